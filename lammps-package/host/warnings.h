#ifndef LMP_MULTIBLOB_WARNINGS_H
#define LMP_MULTIBLOB_WARNINGS_H

#include "multiblob/core/error.hpp"

#include "comm.h"
#include "error.h"
#include "lammps.h"

#include <cstdio>
#include <set>

namespace multiblob::lammps {

/// Says at once what slow work is beginning, so that a long set-up shows that it is alive.
inline void announce(LAMMPS_NS::LAMMPS *lmp, const char *command, const std::string &work)
{
  if (lmp->comm->me != 0) return;
  LAMMPS_NS::utils::logmesg(lmp, text(command, ": ", work, " ...\n"));
  for (FILE *stream : {lmp->screen, lmp->logfile})
    if (stream != nullptr) std::fflush(stream);
}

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

  void announce(const std::string &work) const { lammps::announce(lmp_, command_, work); }

private:
  LAMMPS_NS::LAMMPS *lmp_;
  const char *command_;
  std::set<std::string> given_;
};

} // namespace multiblob::lammps

#endif
