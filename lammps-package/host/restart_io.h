#pragma once

#include "multiblob/formats/restart_record.hpp"

#include "comm.h"
#include "lammps.h"

#include <malloc.h>

#include <cstdio>

namespace multiblob::lammps {

/// Writes a fix's encoded record into a restart file, on rank 0.
inline void write_record(LAMMPS_NS::LAMMPS *lmp, const std::vector<double> &stored, FILE *file)
{
  if (lmp->comm->me != 0) return;
  const int bytes = static_cast<int>(stored.size() * sizeof(double));
  // LAMMPS checks the file for errors when it closes it.
  static_cast<void>(fwrite(&bytes, sizeof(int), 1, file));
  static_cast<void>(fwrite(stored.data(), sizeof(double), stored.size(), file));
}

/// Throws if the record is damaged, or its version is later than `newest`.
inline RestartRecord read_record(char *buffer, int newest)
{
  // LAMMPS allocates the buffer for this record alone, but does not pass its length.
  return RestartRecord::decode(buffer, malloc_usable_size(buffer), newest);
}

} // namespace multiblob::lammps
