#pragma once

#include "multiblob/integrator/integrator.hpp"

#include <algorithm>
#include <iomanip>

namespace multiblob::lammps {

/// What contact has done during one run.
struct ContactSummary {
  std::int64_t steps = 0;
  std::int64_t corrected = 0;
  std::int64_t solves = 0;
  std::int64_t newton = 0;
  std::int64_t split = 0;
  std::int64_t fell_back = 0;
  std::int64_t listed = 0; ///< steps whose pairs all came from LAMMPS's neighbour list
  int most_solves = 0;
  double smallest_gap = infinity;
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
    fell_back += step.fell_back ? 1 : 0;
    solves += step.solves;
    most_solves = std::max(most_solves, step.solves);
    smallest_gap = std::min(smallest_gap, step.smallest_gap);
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
        " (dhat ", dhat, ")\n  steps settled by projection: ", corrected - newton - split,
        "\n  steps that needed Newton's method: ", newton, "\n  split steps: ", split,
        fell_back > 0 ? text("\n  steps that nlopt left to the native solver: ", fell_back) : "",
        "\n  steps served by the neighbor list: ", listed,
        "\n  share of the time: ", std::setprecision(3),
        100 * seconds / std::max(now - started, 1e-9), "%\n");
  }
};

} // namespace multiblob::lammps
