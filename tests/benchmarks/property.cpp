// The long form of the property test: property [CONTACT_STEPS [FIRST_SEED]]
#include "support/property.hpp"

#include <iostream>

int main(int argc, char **argv)
{
  const long wanted = argc > 1 ? std::stol(argv[1]) : 1000000;
  const std::uint64_t first = argc > 2 ? std::stoul(argv[2]) : 1;
  multiblob::testing::PropertyTally tally;
  std::uint64_t seed = first;
  for (long reported = 0; tally.contact_steps < wanted; ++seed) {
    run_property_case(seed, tally);
    std::cout << tally.remarks << std::flush;
    tally.remarks.clear();
    if (tally.contact_steps < reported + wanted / 20) continue;
    reported = tally.contact_steps;
    std::cerr << reported << " of " << wanted << " contact steps\n";
  }
  std::cout << "seeds " << first << " to " << seed - 1 << ": " << tally.contact_steps
            << " contact steps, " << tally.split_steps << " split, " << tally.refused
            << " refused, " << tally.below_dhat << " below dhat, " << tally.passed_through
            << " passed through, " << tally.not_finite << " not finite, " << tally.ajar
            << " ajar\n";
  return tally.below_dhat + tally.passed_through + tally.not_finite + tally.ajar == 0 ? 0 : 1;
}
