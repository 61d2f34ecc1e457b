#ifndef LMP_MULTIBLOB_WARNINGS_H
#define LMP_MULTIBLOB_WARNINGS_H

#include "multiblob/core/error.hpp"

#include "comm.h"
#include "error.h"
#include "lammps.h"

#include <set>

namespace multiblob::lammps {

/// Warnings that a fix gives once for each cause. Every rank must find the same causes.
class Warnings {
public:
  Warnings(LAMMPS_NS::LAMMPS *lmp, const char *command) : lmp_(lmp), command_(command) {}

  bool given(const std::string &cause) const { return given_.count(cause) > 0; }

  template <class... Parts> void once(const std::string &cause, const Parts &...parts)
  {
    if (given_.insert(cause).second && lmp_->comm->me == 0)
      lmp_->error->warning(FLERR, text(command_, ": ", parts..., "."));
  }

private:
  LAMMPS_NS::LAMMPS *lmp_;
  const char *command_;
  std::set<std::string> given_;
};

} // namespace multiblob::lammps

#endif
