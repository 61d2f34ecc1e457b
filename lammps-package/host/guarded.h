#pragma once

#include "host/host.h"
#include "host/mpi_ranks.h"

#include "multiblob/core/error.hpp"

#include "error.h"
#include "lammps.h"

#include <new>

namespace multiblob::lammps {

/// The one place where the library's exceptions become LAMMPS errors. It is collective: an Error on
/// any rank stops them all. Running out of memory is a rank's own affair.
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

/// Throws if a restart file's record is of a format that is later than `newest`.
inline void check_restart_format(double format, int newest)
{
  if (!(format >= 1 && format <= newest))
    throw Error("the restart file holds its state in format ", format,
                ", and this version reads formats up to ", newest, ". Update multiblob");
}

} // namespace multiblob::lammps
