// Meshes with the faults that real files have, against the volumes of their true solids.
#include "multiblob/core/error.hpp"
#include "multiblob/meshes/polyhedron.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// As a file would have it: turned, moved, and in single precision.
TriangleSoup as_saved(TriangleSoup soup, Random &random)
{
  const Quat turn = random.orientation();
  const Vec3 shift = random.in_cube(3);
  for (Vec3 &p : soup.vertices) p = (turn * p + shift).cast<float>().cast<double>();
  return soup;
}

TEST(MeshRepair, BoxesOnALatticeAreTheirUnionThoughTheyShareFacesEdgesAndPlanes)
{
  constexpr int side = 4;
  Random random(1);
  for (int trial = 0; trial < 150; ++trial) {
    TriangleSoup soup;
    std::vector<bool> filled(side * side * side);
    // Every box reaches the floor of the lattice, so none is a cavity within another.
    for (int box = random.whole(2, 6); box > 0; --box) {
      Eigen::Array3i low(random.whole(0, side - 1), random.whole(0, side - 1), 0);
      Eigen::Array3i high;
      for (int d = 0; d < 3; ++d) high[d] = random.whole(low[d] + 1, side);
      add_box(soup, (high - low).cast<double>() / 2, (high + low).cast<double>() / 2,
              random.whole(1, 2));
      for (int k = 0; k < count(filled); ++k) {
        const Eigen::Array3i cell(k % side, k / side % side, k / side / side);
        filled[k] = filled[k] || ((cell >= low).all() && (cell < high).all());
      }
    }
    SCOPED_TRACE(trial);
    const Shape shape = Shape::mesh(trial % 2 == 0 ? soup : as_saved(soup, random));
    EXPECT_NEAR(shape.polyhedron()->volume(), std::count(filled.begin(), filled.end(), true), 1e-3);
    EXPECT_GT(shape.thinnest(), 0.3);
  }
}

TEST(MeshRepair, APointIsInAUnionIfItIsInAnyPart)
{
  Random random(2);
  for (int trial = 0; trial < 40; ++trial) {
    TriangleSoup soup = ellipsoid_soup(Vec3::Ones(), 4 * random.whole(2, 8));
    const Shape ball = Shape::mesh(soup);
    std::vector<std::pair<Eigen::Isometry3d, Vec3>> boxes;
    for (int box = random.whole(1, 4); box > 0; --box) {
      const Vec3 half = Vec3::Constant(0.6) + random.in_cube(0.8);
      const Vec3 centre = random.uniform(0.9, 1.3) * random.direction();
      const Quat turn = random.orientation();
      add_box(soup, half, centre, random.whole(1, 3), turn);
      boxes.emplace_back((Eigen::Translation3d(centre) * turn).inverse(), half);
    }
    SCOPED_TRACE(trial);
    const Shape shape = Shape::mesh(soup);
    for (int k = 0; k < 300; ++k) {
      const Vec3 p = random.in_cube(4);
      bool inside = ball.polyhedron()->contains(p);
      for (const auto &[to_box, half] : boxes)
        inside = inside || ((to_box * p).cwiseAbs() - half).maxCoeff() < 0;
      ASSERT_EQ(shape.polyhedron()->contains(p), inside);
    }
  }
}

TEST(MeshRepair, SlabsThatEncloseAVoidLeaveItEmpty)
{
  TriangleSoup soup;
  for (int face = 0; face < 6; ++face)
    add_box(soup, Vec3::Constant(2) - 1.5 * Vec3::Unit(face % 3),
            (face < 3 ? 1.5 : -1.5) * Vec3::Unit(face % 3));
  const Shape shape = Shape::mesh(soup);
  EXPECT_NEAR(shape.polyhedron()->volume(), 64 - 8, 1e-9);
  EXPECT_FALSE(shape.polyhedron()->contains(Vec3::Zero()));
}

TEST(MeshRepair, SmallHolesAreFilledAndTheLogSaysSoButLargeOnesAreRefused)
{
  Random random(3);
  const TriangleSoup ring = ring_soup(2, 0.7, 48, 24);
  const Shape whole = Shape::mesh(ring);
  EXPECT_EQ(whole.polyhedron()->surface().repairs, "");
  for (int trial = 0; trial < 20; ++trial) {
    TriangleSoup soup = ring;
    for (int hole = 0; hole < 8; ++hole) {
      const auto first = soup.triangles.begin() + random.whole(0, count(soup.triangles) - 6);
      soup.triangles.erase(first, first + random.whole(1, 5));
    }
    const Shape shape = Shape::mesh(as_saved(soup, random));
    EXPECT_NEAR(shape.polyhedron()->volume() / whole.polyhedron()->volume(), 1, 1e-3);
    EXPECT_NE(shape.polyhedron()->surface().repairs.find("small hole"), std::string::npos);
  }
  TriangleSoup cut = ring;
  cut.triangles.resize(cut.triangles.size() / 2);
  EXPECT_THROW(Shape::mesh(cut), Error);
}

TEST(MeshRepair, ACentredMeshHasItsCentroidAtTheOrigin)
{
  TriangleSoup soup;
  add_box(soup, Vec3::Ones(), {10, 0, 0});
  add_box(soup, {0.5, 1, 1}, {11.5, 0, 0});
  const Shape shape = Shape::centred_mesh(soup, 2);
  EXPECT_LT(shape.polyhedron()->centroid().norm(), 1e-12);
  EXPECT_NEAR(shape.bound(), Vec3(3, 2, 2).norm(), 1e-12);
}

} // namespace
} // namespace multiblob::testing
