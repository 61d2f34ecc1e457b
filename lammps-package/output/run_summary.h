#pragma once

#include "host/mpi_ranks.h"
#include "multiblob/core/profile.hpp"
#include "multiblob/scene/scene.hpp"

#include <iomanip>

namespace multiblob::lammps {

/// What `fix multiblob` prints after a run: where the time went, and how the ranks shared the work.
/// Every line has a word in it, because readers of log files take rows of numbers for thermo
/// output.
class RunSummary {
public:
  RunSummary() = default;
  explicit RunSummary(int halos_so_far) : halos_(halos_so_far) {}

  void add(const Scene &scene)
  {
    ++steps_;
    if (!scene.halo) return;
    ++distributed_steps_;
    owned_ = std::max(owned_, scene.owned());
    ghosts_ = std::max(ghosts_, scene.ghosts);
  }

  /// Collective. Empty if no step was taken.
  std::string report(const MpiRanks &ranks, const Profile &profile, int halos_so_far) const
  {
    if (steps_ == 0) return {};
    const std::string times = timing(ranks, profile);
    if (distributed_steps_ == 0) return times;
    std::array<double, 3> most{1.0 * owned_, 1.0 * ghosts_,
                               (MpiRanks::bytes_sent() - bytes_) / distributed_steps_};
    ranks.maximum(most.data(), most.size());
    return text(times, "Fix multiblob, on the busiest rank:\n  bodies: ", std::llround(most[0]),
                " and ", std::llround(most[1]),
                " ghosts at most\n  bytes sent in a step: ", std::llround(most[2]),
                "\n  new halos: ", halos_so_far - halos_, "\n");
  }

private:
  std::string timing(const MpiRanks &ranks, const Profile &profile) const
  {
    constexpr int stages = static_cast<int>(Stage::other) + 1;
    constexpr std::array<std::array<const char *, 2>, stages> names{
        {{"planning", "sums"},
         {"blob products", "products"},
         {"mobility solves", "iterations"},
         {"lubrication solves", "iterations"},
         {"noise", "iterations"},
         {"contact", "iterations"},
         {"verification", "pairs"},
         {"other", nullptr}}};
    Eigen::Array<double, stages, 2> means;
    for (int k = 0; k < stages; ++k)
      means.row(k) << profile[static_cast<Stage>(k)].seconds,
          static_cast<double>(profile[static_cast<Stage>(k)].count);
    ranks.sum(means.data(), means.size());
    means /= ranks.size();
    const double total = means.col(0).sum();
    std::string table = text("Fix multiblob timing breakdown: ", std::setprecision(4), total,
                             " s in ", std::llround(steps_), " step(s)\n");
    for (int k = 0; k < stages; ++k) {
      const auto [stage, unit] = names.at(k);
      table += text("  ", std::left, std::setw(19), stage, std::right, std::fixed,
                    std::setprecision(4), std::setw(11), means(k, 0), " s", std::setprecision(1),
                    std::setw(7), 100 * means(k, 0) / total, "%");
      if (unit != nullptr)
        table += text(std::fixed, std::setprecision(1), std::setw(11), means(k, 1) / steps_, " ",
                      unit, " per step");
      table += "\n";
    }
    return table;
  }

  double steps_ = 0;
  double distributed_steps_ = 0;
  int owned_ = 0;
  int ghosts_ = 0;
  int halos_ = 0;
  double bytes_ = MpiRanks::bytes_sent();
};

} // namespace multiblob::lammps
