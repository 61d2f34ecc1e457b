#ifndef LMP_MULTIBLOB_RANK_TALLY_H
#define LMP_MULTIBLOB_RANK_TALLY_H

#include "host/mpi_ranks.h"

#include "multiblob/scene/scene.hpp"

namespace multiblob::lammps {

/// How the ranks have shared the steps of one run in which the bodies were spread over them.
class RankTally {
public:
  RankTally() = default;
  explicit RankTally(int halos_so_far) : halos_(halos_so_far) {}

  void add(const Scene &scene)
  {
    if (!scene.halo) return;
    ++steps_;
    owned_ = std::max(owned_, scene.owned());
    ghosts_ = std::max(ghosts_, scene.ghosts);
  }

  /// Collective. Empty if there was no such step.
  std::string summary(const MpiRanks &ranks, int halos_so_far) const
  {
    if (steps_ == 0) return {};
    std::array<double, 3> most{1.0 * owned_, 1.0 * ghosts_,
                               (MpiRanks::bytes_sent() - bytes_) / steps_};
    ranks.maximum(most.data(), most.size());
    return text("Fix multiblob, on the busiest rank:\n  bodies: ", std::llround(most[0]), " and ",
                std::llround(most[1]),
                " ghosts at most\n  bytes sent in a step: ", std::llround(most[2]),
                "\n  new halos: ", halos_so_far - halos_, "\n");
  }

private:
  double steps_ = 0;
  int owned_ = 0;
  int ghosts_ = 0;
  int halos_ = 0;
  double bytes_ = MpiRanks::bytes_sent();
};

} // namespace multiblob::lammps

#endif
