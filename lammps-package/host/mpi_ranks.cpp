#include "host/mpi_ranks.h"

#include "multiblob/core/error.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace multiblob::lammps {

MpiRanks::MpiRanks(MPI_Comm world) : world_(world)
{
  MPI_Comm_rank(world, &rank_);
  MPI_Comm_size(world, &size_);
}

void MpiRanks::sum(double *values, std::size_t length) const
{
  const std::size_t chunk = 1U << 26U;
  for (std::size_t done = 0; done < length; done += chunk)
    MPI_Allreduce(MPI_IN_PLACE, values + done, static_cast<int>(std::min(chunk, length - done)),
                  MPI_DOUBLE, MPI_SUM, world_);
}

void MpiRanks::swap_blocks(double *values, std::size_t length) const
{
  if (size_ == 1) return;
  if (length > std::numeric_limits<int>::max())
    throw Error("the grid is too large for ", size_, " ranks to share. Use more of them");
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, values, static_cast<int>(length), MPI_DOUBLE,
               world_);
}

double MpiRanks::max(double value) const
{
  max(&value, 1);
  return value;
}

void MpiRanks::max(double *values, int length) const
{
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, values, length, MPI_DOUBLE, MPI_MAX, world_);
}

void MpiRanks::gather_bytes(const void *own, std::size_t items, std::size_t item_size,
                            const std::function<void *(std::size_t)> &room_for) const
{
  const int mine = static_cast<int>(items);
  std::vector<int> counts(size_);
  MPI_Allgather(&mine, 1, MPI_INT, counts.data(), 1, MPI_INT, world_);
  std::vector<int> starts(size_ + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);

  MPI_Datatype item{};
  MPI_Type_contiguous(static_cast<int>(item_size), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Allgatherv(own, mine, item, room_for(starts.back()), counts.data(), starts.data(), item,
                 world_);
  MPI_Type_free(&item);
}

std::string MpiRanks::on_first(const std::function<std::string()> &work) const
{
  std::string result; // its last character tells an answer from a message
  try {
    if (rank_ == 0) result = work() + '+';
  } catch (const Error &failure) {
    result = std::string(failure.what()) + '-';
  }
  const std::vector<char> shared = gather(std::vector<char>(result.begin(), result.end()));
  result.assign(shared.begin(), shared.end() - 1);
  if (shared.back() == '-') throw Error(result.c_str());
  return result;
}

} // namespace multiblob::lammps
