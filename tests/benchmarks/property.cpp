#include "support/property.hpp"

#include "benchmarks.hpp"

#include <iostream>

namespace multiblob::testing {

bool property(long contact_steps, std::uint64_t first_seed, Scenes scenes)
{
  PropertyTally tally;
  std::uint64_t seed = first_seed;
  for (long reported = 0; tally.integrator_steps < contact_steps; ++seed) {
    constexpr double slow = 1; // seconds
    if (const double took = seconds([&] { run_property_case(seed, tally, scenes); }, 1);
        took > slow)
      std::cerr << "seed " << seed << " took " << took << " s\n";
    std::cout << tally.remarks << std::flush;
    tally.remarks.clear();
    if (tally.integrator_steps < reported + contact_steps / 20) continue;
    reported = tally.integrator_steps;
    std::cerr << reported << " of " << contact_steps << " contact steps\n";
  }
  std::cout << "seeds " << first_seed << " to " << seed - 1 << ": " << tally.contact_steps
            << " contact steps, " << tally.integrator_steps << " of them by the Integrator, "
            << tally.newton_steps << " along gradients, " << tally.split_steps << " split, "
            << tally.refused << " refused, " << tally.below_dhat << " below dhat, "
            << tally.passed_through << " passed through, " << tally.not_finite << " not finite, "
            << tally.ajar << " ajar, " << tally.strayed << " strayed, " << tally.crushes
            << " stopped as a crush, " << tally.jams << " as a jam; " << tally.friction_steps
            << " steps with friction, " << tally.capped_steps << " of them capped and "
            << tally.unlawful << " unlawful; " << tally.joint_steps << " steps with joints, "
            << tally.opened << " of them left open\n";
  return tally.faults() == 0;
}

} // namespace multiblob::testing
