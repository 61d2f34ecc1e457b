// The quick form. The long one is "tests/benchmarks/run property".
#include "support/property.hpp"

#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

#include <sstream>

namespace multiblob::testing {
namespace {

void run_stored_case(const std::string &name, PropertyTally &tally)
{
  run_property_case(stored_property_case(name), name, tally);
}

TEST(Property, AJointExemptsOnlyTheImageThatItJoinsInASmallBox)
{
  PropertyTally tally;
  for (const char *name : {"joined_images_spheres", "joined_images_rods"})
    run_stored_case(name, tally);
  EXPECT_EQ(tally.faults(), 0) << tally.remarks;
  EXPECT_EQ(tally.joint_steps, 12);
}

// Label: long
TEST(Property, TheGuaranteeHoldsForRandomShapesSizesStepsAndUnits)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 250; ++seed) run_property_case(seed, tally);
  EXPECT_GT(tally.contact_steps, 1500);
  EXPECT_GT(tally.split_steps, 10);
  EXPECT_GT(tally.friction_steps, 700);
  EXPECT_EQ(tally.remarks, "");
}

// Label: long
TEST(Property, ItHoldsWithLubricationNearContact)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 20; ++seed)
    run_property_case(seed, tally, Scenes::lubricated);
  EXPECT_GT(tally.contact_steps, 20);
  EXPECT_EQ(tally.remarks, "");
}

// Label: long
TEST(Property, ItHoldsInDenseShearedSuspensions)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) run_property_case(seed, tally, Scenes::dense);
  EXPECT_GT(tally.contact_steps, 200);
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

// Label: long
TEST(Property, ItHoldsInASlit)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) run_property_case(seed, tally, Scenes::slit);
  EXPECT_GT(tally.contact_steps, 300);
  EXPECT_EQ(tally.remarks, "");
}

// Label: long
TEST(Property, ItHoldsWithJointsWhichStayClosed)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) run_property_case(seed, tally, Scenes::joined);
  EXPECT_GT(tally.contact_steps, 300);
  EXPECT_GT(tally.joint_steps, 1000);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ItHoldsForEllipsoidsAndMeshes)
{
  PropertyTally tally;
  for (std::uint64_t seed = 23; seed <= 29; ++seed) run_property_case(seed, tally, Scenes::solids);
  run_stored_case("overlapping_cubes", tally);
  EXPECT_GT(tally.contact_steps, 200);
  EXPECT_EQ(tally.remarks, "");
}

// Label: long
TEST(Property, ItHoldsForMeshesThatNeededRepair)
{
  PropertyTally tally;
  for (std::uint64_t seed = 1; seed <= 8; ++seed) run_property_case(seed, tally, Scenes::repaired);
  EXPECT_GT(tally.contact_steps, 50);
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

// Label: long
TEST(Property, LongStepsInSmallShearedBoxesAreNotRefused)
{
  PropertyTally tally;
  run_stored_case("overlaps_from_strain", tally);
  run_stored_case("path_through_many_images", tally);
  EXPECT_GT(tally.split_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

// Label: long
TEST(Property, FrictionThatDoesNotConvergeIsCappedAndNotRefused)
{
  PropertyTally tally;
  run_property_case(13722, tally);              // a critical load, with lubrication
  run_property_case(3486, tally, Scenes::held); // a wedge whose forces grow in every step
  EXPECT_GT(tally.capped_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, SweepsDoNotCycleBetweenFrictionAndAStiffLubricatedGap)
{
  PropertyTally tally;
  run_property_case(113087, tally);
  run_property_case(100932, tally, Scenes::held);
  EXPECT_GT(tally.friction_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ForcesAtOnePlaceWithDifferentNormalsAreReportedApart)
{
  PropertyTally tally;
  run_property_case(187, tally, Scenes::solids);
  EXPECT_GT(tally.friction_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

std::string as_text(const PropertyCase &scene)
{
  std::ostringstream out;
  write_property_case(out, scene);
  return out.str();
}

// Label: long
TEST(Property, LubricatedBodiesInSmallPeriodicBoxesAreNotRefused)
{
  PropertyTally tally;
  for (const char *name : {"indefinite_spheres", "indefinite_rod_and_sphere",
                           "lagged_substeps_rods", "lagged_substeps_spheres"})
    run_stored_case(name, tally);
  EXPECT_GT(tally.split_steps, 0);
  EXPECT_EQ(tally.remarks, "");
}

TEST(Property, ACaseIsReadBackExactly)
{
  for (const Scenes scenes : {Scenes::held, Scenes::slit, Scenes::spread}) {
    const PropertyCase drawn = draw_property_case(4, scenes);
    std::istringstream in("# a comment\n" + as_text(drawn));
    const PropertyCase read = read_property_case(in);
    EXPECT_EQ(as_text(read), as_text(drawn));
    EXPECT_EQ(read.dhat, drawn.dhat);
    EXPECT_EQ(read.bodies.at(0).held, drawn.bodies.at(0).held);
    EXPECT_TRUE(read.random_loads.at(1) == drawn.random_loads.at(1));
  }
}

TEST(Property, ADamagedCaseIsRefused)
{
  const std::string whole = as_text(draw_property_case(4));
  for (const std::string &damaged :
       {whole.substr(0, whole.size() - 40), whole.substr(whole.find("boundary")),
        std::string(whole).insert(whole.find("\nperiod"), "x")}) {
    std::istringstream in(damaged);
    EXPECT_THROW(read_property_case(in), Error);
  }
}

} // namespace
} // namespace multiblob::testing
