// LAMMPS with the multiblob styles, for a LAMMPS library that was built without the PLUGIN package.
#include "host/host.h"
#include "styles.h"

#include "input.h"
#include "lammps.h"

#include <dlfcn.h>

#include <exception>
#include <iostream>

namespace {

void add_styles(LAMMPS_NS::LAMMPS *lmp)
{
  multiblob::lammps::for_each_style(
      [&](const char *kind, const char *name, const char * /*description*/, void (*creator)()) {
        multiblob::lammps::register_style(lmp, kind, name, creator);
      });
}

} // namespace

/// `clear` makes LAMMPS's lists of styles anew, and then calls this member. Defining it here puts
/// it ahead of the shared library's own, so that the styles come back.
void LAMMPS_NS::LAMMPS::post_create()
{
  add_styles(this);
  reinterpret_cast<void (*)(LAMMPS *)>(dlsym(RTLD_NEXT, "_ZN9LAMMPS_NS6LAMMPS11post_createEv"))(
      this);
}

int main(int argc, char **argv)
{
  MPI_Init(&argc, &argv);
  try {
    LAMMPS_NS::LAMMPS lmp(argc, argv, MPI_COMM_WORLD);
    add_styles(&lmp); // a library that binds its own calls has passed the definition above by
    lmp.input->file();
  } catch (const std::exception &failure) { // LAMMPS has printed its own errors already
    std::cerr << failure.what() << '\n';
    return 1;
  }
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return 0;
}
