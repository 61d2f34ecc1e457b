#include "host/host.h"
#include "styles.h"

/// The entry point of `plugin load`.
extern "C" void lammpsplugin_init(void *lmp, void *handle, void *registrar)
{
  using namespace multiblob::lammps;
  if (!host_matches(lmp)) return;
  for_each_style([&](const char *kind, const char *name, const char *description, auto creator) {
    register_plugin_style(lmp, handle, registrar, kind, name, description, creator);
  });
}
