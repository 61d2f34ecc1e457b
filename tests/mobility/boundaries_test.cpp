// What must hold for every boundary: symmetry, positive definiteness, noise, and the drift of
// all output.
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/linear_algebra/lanczos.hpp"
#include "multiblob/mobility/suspension.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

#include <map>

namespace multiblob::testing {
namespace {

class Boundary : public ::testing::TestWithParam<std::string> {
protected:
  static bool has(const std::string &word) { return GetParam().find(word) != std::string::npos; }

  /// Two spheres and a short rod, close to each other and to a wall.
  static World lubricated_bodies()
  {
    static const Species sphere = Species::sphere(0.5, 1, Grid::inscribed);
    static const Species rod = Species::rod(1.2, 0.5, 1, Grid::inscribed);
    World world;
    world.fluid_options.viscosity = 0.6;
    world.fluid_options.lubrication = true;
    world.fluid_options.coupled = !has("near");
    world.scene.space.wall = 0;
    if (has("slit")) world.make_layer(5, 0, 2.25);
    world.add(sphere, Vec3(0, 0, 0.55));
    world.add(sphere, Vec3(1.05, 0.1, 0.7));
    world.add(rod, Vec3(-0.3, 0.2, 1.6), Quat(Eigen::AngleAxisd(1, Vec3::UnitX())));
    if (has("near")) // far from round, so that its own Brownian stress shows
      world.add(Species::ellipsoid({0.3, 0.4, 0.9}, 20), Vec3(0.4, -1.1, 1.2),
                Random(3).orientation(), 1.2);
    return world;
  }

  /// A bent triple of unequal blobs, a smaller one that reaches into any wall, and a dumbbell.
  static World close_bodies()
  {
    if (has("lubricated") || has("near")) return lubricated_bodies();
    BlobGrid bent{Points(3, 3), Vec3(0.4, 0.3, 0.5)};
    bent.centres << 0, 0.7, 0, 0, 0, 0.9, 0.1, 0, 0;
    BlobGrid pair{Points(3, 2), Vector::Constant(2, 0.35)};
    pair.centres << -0.4, 0.4, 0.2, 0.2, 0, 0;
    World world;
    Random random(1);
    world.fluid_options.viscosity = 0.6;
    world.fluid_options.coupled = !has("none");
    world.add(Species::cluster(bent), Vec3(0, 0, 1.3), random.orientation());
    world.add(Species::cluster(bent), Vec3(1.3, 0.4, 0.15), Quat::Identity(), 0.7);
    world.add(Species::cluster(pair), Vec3(-0.3, 1.5, 1.6), random.orientation());
    if (has("wall")) world.scene.space.wall = 0;
    if (GetParam() == "layer" || GetParam() == "slit") {
      world.make_layer(7, 0, GetParam() == "slit" ? std::optional(2.3) : std::nullopt);
      world.scene.space.cell(0, 1) = 1.3;
    }
    if (GetParam() == "fast") world.fluid_options.sum = Summation::fast;
    if (GetParam() == "periodic") {
      world.make_periodic(4);
      world.scene.space.cell(0, 1) = 1.3;
    }
    return world;
  }

  static Matrix mobility_of(World world)
  {
    world.fluid_options.tolerance = 1e-9;
    world.velocities({Vector::Zero(18)});
    return world.fluid->solve_many(Matrix::Identity(18, 18), 1e-9);
  }

  /// An Ewald sum costs these few blobs far more than a direct one.
  static int samples()
  {
    if (GetParam() == "fast") return 400;
    if (GetParam() == "lubricated_slit") return 600;
    return has("lubricated") || close_bodies().scene.space.any_periodic() ? 1500 : 6000;
  }

  static World bare_copy(const World &world)
  {
    World copy;
    copy.scene = world.scene;
    copy.kinds = world.kinds;
    copy.fluid_options = world.fluid_options;
    return copy;
  }
};

TEST_P(Boundary, TheMobilityIsSymmetricAndPositiveDefinite)
{
  const Matrix mobility = mobility_of(close_bodies());
  EXPECT_LT((mobility - mobility.transpose()).norm(), 1e-8 * mobility.norm());
  EXPECT_GT(dense::eigenpairs(mobility).values[0], 0);
}

TEST_P(Boundary, LanczosGivesTheSquareRootOfTheBlobsMobility)
{
  const World world = close_bodies();
  Suspension blobs(world.scene, world.kinds, {world.fluid_options.sum});
  Matrix whole;
  blobs.apply(Matrix::Identity(blobs.rows(), blobs.rows()), whole, 1e-10);
  ASSERT_GT(dense::eigenpairs(whole).values[0], 0);
  const Matrix root = dense::square_root(whole);
  const Vector white = Random(2).normals(blobs.rows());
  const auto apply = [&](const Vector &x, double) { return Vector(whole * x); };
  for (const double accuracy : {1e-3, 1e-8})
    EXPECT_LT((square_root_times(apply, white, accuracy) - root * white).norm(),
              2 * accuracy * white.norm());
}

// Label: long
TEST_P(Boundary, TheNoiseHasCovarianceTwoKTMOverDt)
{
  World world = close_bodies();
  world.fluid_options.tolerance = 1e-2;
  Drive drive{Vector::Zero(18)};
  drive.thermal = Thermal{1.3, 0.02, 11, 0, false};
  const Matrix expected = 2 * 1.3 / 0.02 * mobility_of(close_bodies());
  Matrix sum = Matrix::Zero(18, 18);
  for (const int n = samples(); drive.thermal->step < n; ++drive.thermal->step) {
    const Vector velocities = world.velocities(drive);
    sum += velocities * velocities.transpose();
  }
  // Each entry within 4.5 of its standard errors.
  const Matrix variance =
      (expected.diagonal() * expected.diagonal().transpose() + expected.cwiseAbs2()) / samples();
  EXPECT_LT((sum / samples() - expected).cwiseQuotient(variance.cwiseSqrt()).cwiseAbs().maxCoeff(),
            4.5);
}

INSTANTIATE_TEST_SUITE_P(Every, Boundary,
                         ::testing::Values("unbounded", "fast", "wall", "periodic", "none", "layer",
                                           "slit", "lubricated"),
                         [](const auto &boundary) { return boundary.param; });

class Drift : public Boundary {
protected:
  /// Every output that is linear in the loads, by name.
  static std::map<std::string, Vector> outputs(World &world, const Drive &drive)
  {
    std::map<std::string, Vector> all{{"velocities", world.velocities(drive)}};
    const Vector none = 0 * drive.loads;
    const std::vector<Mat3> stresslets = world.fluid->stresslets(none);
    all["stresslets"] =
        Eigen::Map<const Vector>(stresslets[0].data(), 9 * Index{count(stresslets)});
    if (world.scene.any_held()) all["holding loads"] = world.fluid->holding_loads(none);
    if (has("slit")) {
      const auto [on_wall, on_lid] = world.fluid->wall_forces(none);
      all["wall forces"] = join(on_wall, on_lid);
    }
    if (has("held") && world.fluid_options.coupled) {
      Points probes(3, 2); // the second is inside the last lubricated body
      probes << 0.6, -0.2, -0.5, 0.3, 1.1, 1.5;
      all["flow"] = world.fluid->flow_at(probes, none).reshaped();
    }
    return all;
  }
};

// Label: long for unbounded periodic lubricated layer slit lubricated_held lubricated_slit
TEST_P(Drift, TheMeanOfEachOutputIsKTTimesItsDivergence)
{
  World world = close_bodies();
  if (has("held")) {
    world.scene.bodies[0].held = 0b001'010;
    world.scene.bodies[1].held.set();
    world.scene.bodies.back().held = 0b000'100;
  }
  const Index rows = 6 * Index{world.scene.size()};
  std::map<std::string, Vector> expected;
  for (int k = 0; k < rows; ++k)
    for (const double side : {1.0, -1.0}) {
      if (world.scene.bodies[k / 6].held[k % 6]) continue;
      World shifted = bare_copy(world);
      shifted.scene = world.scene.after(side * 1e-3 * Vector::Unit(rows, k));
      shifted.fluid_options.tolerance = 1e-9;
      for (const auto &[name, value] : outputs(shifted, {Vector::Unit(rows, k)}))
        expected.try_emplace(name, 0 * value).first->second += 1.3 * side / 2e-3 * value;
    }

  // The same noise with and without the drift leaves the drift.
  world.fluid_options.tolerance = 1e-4;
  const int n = samples() / 2;
  std::map<std::string, Matrix> found;
  for (int step = 0; step < n; ++step)
    for (const bool drift : {true, false})
      for (const auto &[name, value] :
           outputs(world, {Vector::Zero(rows), Mat3::Zero(), Thermal{1.3, 1e4, 12, step, drift}}))
        found.try_emplace(name, Matrix::Zero(value.size(), n)).first->second.col(step) +=
            (drift ? 1 : -1) * value;
  for (const auto &[name, values] : found) {
    const Vector mean = values.rowwise().mean();
    const Vector error = ((values.colwise() - mean).rowwise().norm() / n).array() + 1e-6;
    const double miss = (mean - expected[name]).cwiseQuotient(error).cwiseAbs().maxCoeff();
    const double size = expected[name].cwiseQuotient(error).cwiseAbs().maxCoeff();
    std::cout << "  " << name << ": " << size << " standard errors, missed by " << miss << '\n';
    EXPECT_LT(miss, 4) << name;
    EXPECT_GT(size, 6) << "the test could not see a missing drift in the " << name;
  }
}

INSTANTIATE_TEST_SUITE_P(Every, Drift,
                         ::testing::Values("unbounded", "wall_held", "periodic", "none",
                                           "none_held", "layer", "slit", "lubricated",
                                           "lubricated_held", "lubricated_slit", "near",
                                           "near_held"),
                         [](const auto &boundary) { return boundary.param; });

} // namespace
} // namespace multiblob::testing
