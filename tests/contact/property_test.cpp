// The quick form. The long one is "tests/benchmarks/run property".
#include "support/property.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Property, TheGuaranteeHoldsForRandomShapesSizesStepsAndUnits)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 250; ++seed) run_property_case(seed, tally);
  EXPECT_GT(tally.contact_steps, 1500);
  EXPECT_GT(tally.split_steps, 10);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsWithLubricationNearContact)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 20; ++seed)
    run_property_case(seed, tally, Scenes::lubricated);
  EXPECT_GT(tally.contact_steps, 20);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsAmongHeldAndDrivenBodies)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) run_property_case(seed, tally, Scenes::held);
  EXPECT_GT(tally.contact_steps, 400);
  EXPECT_GT(tally.crushes, 0);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsInASlit)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) run_property_case(seed, tally, Scenes::slit);
  EXPECT_GT(tally.contact_steps, 300);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsForEllipsoidsAndMeshes)
{
  PropertyTally tally;
  for (std::uint64_t seed = 23; seed <= 29; ++seed) run_property_case(seed, tally, Scenes::solids);
  run_property_case(273, tally, Scenes::solids); // cubes overlap by a third of their width
  EXPECT_GT(tally.contact_steps, 200);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsOnSeveralRanks)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed < 30; ++seed) run_property_case(seed, tally, Scenes::spread);
  EXPECT_GT(tally.contact_steps, 150);
  EXPECT_GT(tally.split_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, LongStepsInSmallShearedBoxesAreNotRefused)
{
  PropertyTally tally;
  run_property_case(3485, tally);  // the strain alone makes overlaps
  run_property_case(20298, tally); // a path of a hundred radii meets many images
  EXPECT_GT(tally.split_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

} // namespace
} // namespace multiblob::testing
