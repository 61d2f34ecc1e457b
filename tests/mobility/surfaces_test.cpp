// Lubrication and slip on the true surfaces of any shape, against answers from outside.
#include "multiblob/blob_models/sampled_slip.hpp"
#include "multiblob/blob_models/squirmer.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/shapes/surface_point.hpp"
#include "support/meshes.hpp"
#include "support/near_contact.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

double error_of(const Eigen::Array2d &ratios)
{
  return (ratios - 1).abs().maxCoeff();
}

Shape spheres_at(const std::vector<Vec3> &centres)
{
  return Shape::union_of_spheres(Eigen::Map<const Points>(centres[0].data(), 3, count(centres)),
                                 Vector::Ones(count(centres)));
}

// Label: long
TEST(Surfaces, FineMeshesHaveTheDragOfTheirSmoothShapes)
{
  for (const char *name : {"spheres_0.02", "sphere_wall_0.02", "three_spheres_0.05",
                           "spheres_1_to_4_0.05", "ellipsoids_0.05", "rods_tip_to_side_0.05"})
    EXPECT_LT(error_of(near_ratios(text("near/", name), {Grid::inscribed, true, 0, 0, true}, 2)),
              0.1)
        << name;
}

// Label: long
TEST(Surfaces, FlatAndLongSpheroidsHaveTheirTrueDragAtAWall)
{
  for (const char *name : {"flat_20_tilt_0_wall_0.1", "flat_2_tilt_45_wall_0.02",
                           "long_5_tilt_10_wall_0.02", "long_10_tilt_90_wall_0.1"})
    EXPECT_LT(error_of(near_ratios(text("sweep/", name), {}, 1)), 0.1) << name;
}

// Label: long
TEST(Surfaces, AnEllipsoidsGridDoesNotOverstateTheDragOfATipOrRimAtAWall)
{
  const Treatment no_lubrication{Grid::inscribed, false};
  EXPECT_LT(near_ratios("sweep/long_20_tilt_10_wall_0.02", no_lubrication, 4)[1], 1);

  // The mobility of these is the first to become indefinite if their rims are fitted coarsely.
  for (const Vec3 &axes : {Vec3(19, 1, 1), Vec3(9.25, 2.25, 1), Vec3(10.48, 1.7, 1)}) {
    const Species ellipsoid = Species::ellipsoid(axes, 0, Grid::inscribed);
    for (const double tilt : {0.0, 0.2, 0.6}) {
      World world = no_lubrication.world();
      world.scene.space.wall = 0;
      const Vec3 down(std::sin(tilt), std::cos(tilt), 0);
      world.add(ellipsoid, {0, 0, axes.cwiseProduct(down).norm() + 1e-3},
                Quat::FromTwoVectors(down, -Vec3::UnitZ()));
      EXPECT_GT(dense::eigenpairs(mobility_of(world)).values[0], 0) << axes.x() << " " << tilt;
    }
  }
}

TEST(Surfaces, ACubeHasItsResistanceAloneAndReynoldssDragAtAWallInAnyUnits)
{
  double first = 0;
  for (const double side : {1.0, 3e-7}) {
    const Species cube = Species::inscribed(Shape::mesh(cube_soup(side)));
    EXPECT_NEAR(cube.kind->resistance()(0, 0) / side, 12.72, 0.13);
    EXPECT_NEAR(cube.kind->resistance()(3, 3) / std::pow(side, 3), 8.06, 0.16);
    World world = Treatment().world();
    world.scene.space.wall = 0;
    world.add(cube, {0, 0, 0.51 * side}, Quat(Eigen::AngleAxisd(0.3, Vec3::UnitZ())));
    const double drag = 1 / (side * world.velocities({Vector::Unit(6, 2)})[2]);
    EXPECT_NEAR(drag / 0.4217e6, 1.05, 0.05); // The edges add a few percent.
    if (first == 0) first = drag;
    EXPECT_NEAR(drag / first, 1, 1e-4);
  }
}

TEST(Surfaces, TwoOfThreeSpheresMayBeOneMolecule)
{
  // The first two bodies of the file move as one, about the point between them.
  const Vec3 arm(1.025, 0, 0);
  Matrix joined = Matrix::Zero(18, 12);
  joined.topLeftCorner<12, 6>() << LubricationTerm::motion_at(-arm),
      LubricationTerm::motion_at(arm);
  joined.bottomRightCorner<6, 6>().setIdentity();
  const Matrix exact =
      dense::inner(joined, dense::product(true_resistance("near/three_spheres_0.05"), joined));
  const Species pair = Species::inscribed(spheres_at({-arm, arm}));
  Random random(1);
  for (int trial = 0; trial < 4; ++trial) {
    World world = Treatment().world();
    world.add(pair, arm, Quat(Eigen::AngleAxisd(random.uniform(0, 2 * pi), Vec3::UnitX())));
    world.add(Treatment().sphere(1), {1.025, 1.77535207776, 0}, random.orientation());
    EXPECT_LT(error_of(dissipation_ratios(world, exact)), 0.05);
  }
}

// Label: long
TEST(Surfaces, AChainOfOverlappingSpheresHasTheDragOfTheRodThatItFills)
{
  std::vector<Vec3> centres;
  for (int k = -20; k <= 20; ++k) centres.emplace_back(k / 10.0, 0, 0);
  World world = Treatment().world();
  world.scene.space.wall = 0;
  world.add(Species::inscribed(spheres_at(centres)), {0, 0, 1.05});
  EXPECT_LT(error_of(dissipation_ratios(world, true_resistance("near/rod_wall_0.05"))), 0.1);
}

// Label: long
TEST(Surfaces, AMeshDoesNotLeakInADenseArray)
{
  const auto [fraction, drag] = zick_homsy_drags[1];
  World world = Treatment().world();
  world.fluid_options.tolerance = 1e-4;
  world.make_periodic(std::cbrt(4 * pi / 3 / fraction));
  world.add(Species::inscribed(Shape::mesh(ellipsoid_soup(Vec3::Ones(), 64))), Vec3::Zero());
  EXPECT_NEAR(1 / (6 * pi * drag * world.velocities({Vector::Unit(6, 0)})[0]), 1, 0.06);
}

// Label: long
TEST(Surfaces, ATermIsSmoothAndDefiniteAndDoesNotDependOnWhichBodyIsFirst)
{
  std::vector<Species> shapes{Species::ellipsoid({1, 1.5, 2}, 1, Grid::inscribed),
                              Species::rod(5, 0.8, 1, Grid::inscribed)};
  for (const int k : {0, 3, 4}) {
    shapes.push_back(judged_meshes()[k]);
    shapes.back().kind = Species::inscribed(*shapes.back().shape).kind;
  }
  Random random(5);
  for (int trial = 0; trial < 20; ++trial) {
    World world = Treatment().world();
    world.add(shapes[trial % 5], Vec3::Zero(), random.orientation());
    const Vec3 away = random.direction();
    world.add(shapes[std::array{0, 2, 3, 4}.at(trial / 5)], 20 * away, random.orientation());
    const double gap = random.logarithmic(1e-3, 0.2);
    for (int k = 0; k < 60; ++k)
      world.scene.bodies[1].pose.position -= (world.judged_gap({0, 1}) - gap) * away;
    EXPECT_GT(dense::eigenpairs(mobility_of(world)).values[0], 0) << trial;

    const Vector motion = random.normals(12);
    const auto dissipation = [&](const Vector &velocities, double time) {
      const LubricatedPair pair{world.scene, {0, 1}, {world.kinds[0].get(), world.kinds[1].get()}};
      const LubricationTerm term =
          pair.moved_term(pair.term(velocities).value(), velocities, time).value();
      return (term.root * term.relative(velocities)).squaredNorm();
    };
    const double power = dissipation(motion, 0);
    EXPECT_NEAR(dissipation(motion, 1e-4 * gap) / power, 1, 5e-3) << trial;
    std::swap(world.scene.bodies[0], world.scene.bodies[1]);
    std::swap(world.kinds[0], world.kinds[1]);
    Vector swapped(12);
    swapped << motion.tail<6>(), motion.head<6>();
    EXPECT_NEAR(dissipation(swapped, 0) / power, 1, 1e-4) << trial;
  }
}

TEST(Surfaces, ASquirmerNearsAWallAtTheSpeedOfTheBisphericalSeries)
{
  const std::array<std::pair<double, double>, 5> speeds{
      {{1, 0.938}, {0.3, 0.741}, {0.1, 0.477}, {0.01, 0.112}, {0.001, 0.018}}};
  Species swimmer = Treatment().sphere(1);
  swimmer.kind = std::make_shared<BlobBody>(squirmer(*swimmer.kind, 1, 1.5, 0));
  for (const auto &[gap, speed] : speeds)
    for (const double radius : {1.0, 2e-6}) {
      World world = Treatment().world();
      world.scene.space.wall = 0;
      world.add(swimmer, {0, 0, radius * (1 + gap)}, Quat(0, 1, 0, 0), radius);
      EXPECT_NEAR(-world.velocities({Vector::Zero(6)})[2] / speed, 1, 0.05) << gap;
    }
}

/// The swimmer whose slip is `field`, given at random points of its surface.
template <class Field>
Species swimmer_of(Species body, const BlobBody &inscribed, const Field &field)
{
  Random random(3);
  Points points(3, 300);
  Points velocities(3, 300);
  for (Index k = 0; k < points.cols(); ++k) {
    const SurfacePoint on = onto_surface(*body.shape, body.shape->bound() * random.direction());
    points.col(k) = on.point;
    velocities.col(k) = field(on);
  }
  body.kind = std::make_shared<BlobBody>(with_surface_slip(
      *body.shape, *body.kind, std::make_shared<SampledSlip>(*body.shape, points, velocities),
      &inscribed));
  return body;
}

Vec3 along_minus_z(const SurfacePoint &on)
{
  return on.normal.z() * on.normal - Vec3::UnitZ();
}

TEST(Surfaces, ASlipOnASphereGivesASquirmersSpeedAndStressletOnEveryGrid)
{
  const auto modes = [](const SurfacePoint &on) -> Vec3 {
    return (1.5 - 2 * on.normal.z()) * along_minus_z(on);
  };
  for (const Grid grid : {Grid::matched, Grid::inscribed})
    for (const int blobs : {12, 42, 162}) {
      const Species swimmer = swimmer_of(Species::sphere(1, blobs, grid),
                                         *Species::sphere(1, 162, Grid::inscribed).kind, modes);
      const BlobBody::Swimming swimming = swimmer.kind->swimming().value();
      EXPECT_LT((swimming.motion - Vec6::Unit(2)).norm(), 0.01) << blobs;
      EXPECT_NEAR((swimming.moment[8] - swimming.moment[0]) / (8 * pi), 1, 0.01);
    }
}

TEST(Surfaces, ASpheroidSwimsAtKellerAndWusSpeed)
{
  // With the slip -(s . z) s, for the eccentricity e, U = t (t - (t^2 - 1) acoth t) and t = 1 / e.
  const double t = 2 / std::sqrt(3.0);
  const double speed = t * (t - (t * t - 1) * std::atanh(1 / t));
  const Species inscribed = Species::ellipsoid({1, 1, 2}, 400, Grid::inscribed);
  for (const Species &body :
       {Species::ellipsoid({1, 1, 2}, 0, Grid::inscribed), Species::ellipsoid({1, 1, 2})})
    EXPECT_NEAR(swimmer_of(body, *inscribed.kind, along_minus_z).kind->swimming().value().motion[2],
                speed, 0.01 * speed);
}

TEST(Surfaces, ASlipThatIsARigidMotionStirsNoFluidEvenInANarrowGap)
{
  const Vec6 rigid = join({0.3, -0.2, 1}, {0.5, 0.4, -0.3});
  const auto field = [&](const SurfacePoint &on) -> Vec3 {
    return rigid.head<3>() + rigid.tail<3>().cross(on.point);
  };
  for (const Species &body : {Species::inscribed(Shape::mesh(cube_soup(2))),
                              Species::ellipsoid({2, 1.5, 1}, 0, Grid::inscribed)}) {
    World world = Treatment().world();
    world.scene.space.wall = 0;
    world.add(swimmer_of(body, *body.kind, field), {0, 0, 1.03});
    EXPECT_LT((world.velocities({Vector::Zero(6)}) + rigid).norm(), 0.05 * rigid.norm());
  }
}

} // namespace
} // namespace multiblob::testing
