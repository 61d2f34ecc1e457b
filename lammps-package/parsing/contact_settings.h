#pragma once

#include "parsing/arguments.h"

#include "multiblob/contact/paper/options.hpp"

namespace multiblob::lammps {

/// Parses and holds the arguments of `fix contact/barrier`. A new keyword goes in the constructor.
struct ContactSettings {
  ContactOptions options; ///< `dhat` is zero until an initial one is measured
  bool initial = false;
  bool relax = false;

  ContactSettings(Arguments words, int ntypes);
};

} // namespace multiblob::lammps
