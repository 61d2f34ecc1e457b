#pragma once

#include "multiblob/ranks/messages.hpp"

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

/// Warnings that a fix gives once for each cause.
class Warnings {
public:
  Warnings(LAMMPS_NS::LAMMPS *lmp, const char *command) : lmp_(lmp), command_(command) {}

  bool given(const std::string &cause) const { return given_.count(cause) > 0; }

  /// The first rank gives it at once, and the others at the next `pass_on`.
  template <class... Parts> void once(const std::string &cause, const Parts &...parts)
  {
    if (!given_.insert(cause).second) return;
    if (lmp_->comm->me == 0)
      lmp_->error->warning(FLERR, text(command_, ": ", parts..., "."));
    else
      waiting_ += text(cause, '\0', parts..., '\0');
  }

  /// Collective.
  void flush(const Communicator &ranks)
  {
    if (!ranks.any(!waiting_.empty())) return;
    const std::vector<char> all =
        collect(ranks, std::vector<char>(waiting_.begin(), waiting_.end()));
    waiting_.clear();
    for (std::size_t next = 0; next < all.size();) {
      const std::string cause(&all[next]);
      const std::string warning(&all[next += cause.size() + 1]);
      next += warning.size() + 1;
      once(cause, warning);
    }
  }

  void announce(const std::string &work) const { lammps::announce(lmp_, command_, work); }

private:
  LAMMPS_NS::LAMMPS *lmp_;
  const char *command_;
  std::set<std::string> given_;
  std::string waiting_; ///< causes and their warnings, each ended by a zero
};

} // namespace multiblob::lammps
