// Errors, warnings and progress messages, as LAMMPS's user sees them.
#pragma once

#include "host/host.h"
#include "host/mpi_ranks.h"

#include "comm.h"
#include "error.h"
#include "lammps.h"

#include <cstdio>
#include <new>
#include <set>

namespace multiblob::lammps {

/// Runs `work`, and turns the library's exceptions into LAMMPS errors. It is collective: an Error
/// on any rank stops all ranks. A rank that runs out of memory aborts by itself.
template <class Work> void guarded(LAMMPS_NS::LAMMPS *lmp, const char *command, const Work &work)
{
  try {
    MpiRanks(lmp->world).together(work);
  } catch (const Error &failure) {
    lmp->error->all(FLERR, text(command, ": ", failure.what(), "."));
  } catch (const std::bad_alloc &) {
    lmp->error->one(FLERR, text(command, ": out of memory. Use fewer bodies or blobs."));
  }
}

/// Writes to the screen and the log file, on rank 0 only.
inline void log_message(LAMMPS_NS::LAMMPS *lmp, const std::string &message)
{
  if (lmp->comm->me == 0) LAMMPS_NS::utils::logmesg(lmp, message);
}

/// Announces slow work and flushes the output, so that a long setup shows progress.
inline void announce(LAMMPS_NS::LAMMPS *lmp, const char *command, const std::string &work)
{
  if (lmp->comm->me != 0) return;
  LAMMPS_NS::utils::logmesg(lmp, text(command, ": ", work, " ...\n"));
  for (FILE *stream : {lmp->screen, lmp->logfile})
    if (stream != nullptr) std::fflush(stream);
}

/// Prints a fix's warnings, once for each cause.
class Warnings {
public:
  Warnings(LAMMPS_NS::LAMMPS *lmp, const char *command) : lmp_(lmp), command_(command) {}

  bool given(const std::string &cause) const { return given_.count(cause) > 0; }

  /// Rank 0 prints the warning at once. Other ranks keep it until the next `flush`.
  template <class... Parts> void once(const std::string &cause, const Parts &...parts)
  {
    if (!given_.insert(cause).second) return;
    if (lmp_->comm->me == 0)
      lmp_->error->warning(FLERR, text(command_, ": ", parts..., "."));
    else
      waiting_ += text(cause, '\0', parts..., '\0');
  }

  /// Sends the warnings of the other ranks to rank 0, which prints them. Collective.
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
  std::string waiting_; ///< pairs of a cause and its warning, as null-terminated strings
};

} // namespace multiblob::lammps
