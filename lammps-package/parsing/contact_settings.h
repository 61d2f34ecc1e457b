#ifndef LMP_MULTIBLOB_CONTACT_SETTINGS_H
#define LMP_MULTIBLOB_CONTACT_SETTINGS_H

#include "parsing/arguments.h"

#include "multiblob/contact/paper/options.hpp"

namespace multiblob::lammps {

/// The arguments of `fix contact/barrier`.
struct ContactSettings {
  ContactOptions options; ///< `dhat` is zero until an initial one is measured
  bool initial = false;
  bool relax = false;

  explicit ContactSettings(Arguments words);
};

} // namespace multiblob::lammps

#endif
