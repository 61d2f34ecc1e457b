// A plugin that offers `fix deform/kk` and `fix setforce/kk`, which are the plain fixes under the
// names that they have with "-sf kk". The tests' LAMMPS has no KOKKOS package.
#include "lammps.h"
#include "modify.h"

extern "C" [[gnu::visibility("default")]] void lammpsplugin_init(void *lmp, void * /*handle*/,
                                                                 void * /*registrar*/)
{
  auto &styles = *static_cast<LAMMPS_NS::LAMMPS *>(lmp)->modify->fix_map;
  for (const std::string style : {"deform", "setforce"})
    for (const char *suffix : {"/kk", "/kk/host"}) styles[style + suffix] = styles.at(style);
}
