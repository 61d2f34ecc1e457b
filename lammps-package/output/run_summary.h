#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/integrator/integrator.hpp"

#include <iomanip>

namespace multiblob::lammps {

/// Collects the summary that `fix multiblob` prints after a run: the timing, and the ranks' load.
/// Every line contains a word, because log parsers take rows of numbers for thermo output.
class RunSummary {
public:
  void add(const Scene &scene)
  {
    ++steps_;
    if (!scene.halo) return;
    ++distributed_steps_;
    owned_ = std::max(owned_, scene.owned());
    ghosts_ = std::max(ghosts_, scene.ghosts);
  }

  /// Returns the summary, which is empty if no step was taken. Collective.
  std::string report(const MpiRanks &ranks, const Profile &profile, int new_halos) const
  {
    if (steps_ == 0) return {};
    std::string times = timing(ranks, profile);
    if (distributed_steps_ == 0) return times;
    std::array<double, 3> most{1.0 * owned_, 1.0 * ghosts_,
                               (MpiRanks::bytes_sent() - bytes_) / distributed_steps_};
    ranks.maximum(most.data(), most.size());
    return text(times, "Fix multiblob, on the busiest rank:\n  bodies: ", std::llround(most[0]),
                " and ", std::llround(most[1]),
                " ghosts at most\n  bytes sent in a step: ", std::llround(most[2]),
                "\n  new halos: ", new_halos, "\n");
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
  double bytes_ = MpiRanks::bytes_sent();
};

/// Collects the summary that `fix contact/barrier` prints after a run.
struct ContactSummary {
  std::int64_t steps = 0;
  std::int64_t corrected = 0;
  std::int64_t solves = 0;
  std::int64_t newton = 0;
  std::int64_t split = 0;
  std::int64_t fell_back = 0;
  std::int64_t friction_capped = 0;
  std::int64_t listed = 0; ///< steps whose pairs all came from LAMMPS's neighbor list
  int most_solves = 0;
  double smallest_gap = infinity;          ///< at the end of a step
  double smallest_after_change = infinity; ///< after another fix has added or resized bodies
  double straight_work = 0; ///< see `Correction`; summed over the steps that strain the box
  double strain_work = 0;   ///< of the box against the contacts and the joints
  double seconds = 0;
  double started = 0;

  void add(const Step &step, bool from_lammps_list)
  {
    ++steps;
    seconds += step.contact_seconds;
    corrected += step.corrected ? 1 : 0;
    listed += from_lammps_list ? 1 : 0;
    newton += step.newton ? 1 : 0;
    split += step.split ? 1 : 0;
    friction_capped += step.friction_capped ? 1 : 0;
    fell_back += step.fell_back ? 1 : 0;
    solves += step.corrected ? step.solves : 0;
    most_solves = std::max(most_solves, step.solves);
    smallest_gap = std::min(smallest_gap, step.smallest_gap);
  }

  /// A warning if straight steps have made much of the contacts' stress; or "".
  std::string stress_warning() const
  {
    constexpr double tolerated_share = 0.1;
    if (!(straight_work > tolerated_share * std::abs(strain_work))) return {};
    return text(
        "the strain of a step is too large for so dense a flow: about ",
        std::lround(100 * std::min(1.0, straight_work / std::abs(strain_work))),
        "% of the contact stress is an error of the time step, and falls in proportion to it");
  }

  std::string report(double dhat, double now) const
  {
    const double each =
        static_cast<double>(solves) / static_cast<double>(std::max<std::int64_t>(1, corrected));
    return text(
        "Fix contact/barrier summary:\n  steps with contact: ", corrected, " of ", steps,
        "\n  solves for each: ", std::setprecision(3), each, " on average, ", most_solves,
        " at most\n  smallest gap: ", std::setprecision(8),
        smallest_gap < infinity ? text(std::setprecision(8), smallest_gap) : "none to measure",
        " (dhat ", dhat, ")",
        smallest_after_change < std::min(dhat, smallest_gap)
            ? text("\n  another fix added or changed bodies, and left a gap of ",
                   std::setprecision(8), smallest_after_change, " until the next step")
            : "",
        "\n  steps settled by projection: ", corrected - newton - split,
        "\n  steps that needed Newton's method: ", newton, "\n  split steps: ", split,
        fell_back > 0 ? text("\n  steps that nlopt left to the native solver: ", fell_back) : "",
        friction_capped > 0 ? text("\n  steps in which Coulomb's law did not converge, and some "
                                   "friction was less than its bound: ",
                                   friction_capped)
                            : "",
        "\n  steps served by the neighbor list: ", listed,
        "\n  share of the time: ", std::setprecision(3),
        100 * seconds / std::max(now - started, 1e-9), "%\n");
  }
};

} // namespace multiblob::lammps
