#include "grids/true_resistances.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

double worst_entry(const Mat6 &resistance, const Mat6 &truth)
{
  const Vec6 roots = truth.diagonal().cwiseSqrt();
  return (resistance - truth).cwiseQuotient(roots * roots.transpose()).cwiseAbs().maxCoeff();
}

// Label: long
TEST(SolidGrids, EllipsoidsHaveTheResistanceOfOberbeckAndJeffery)
{
  const std::vector<std::pair<Vec3, Vec6>> known{
      {{1, 1, 2}, join({25.993, 25.993, 22.695}, {75.646, 75.646, 40.548})},
      {{2, 2, 0.5}, join({25.725, 25.725, 32.700}, {92.645, 92.645, 113.074})},
      {{1, 1.5, 2.5}, join({33.753, 31.284, 28.303}, {150.421, 146.487, 82.500})}};
  for (const auto &[axes, truth] : known) {
    EXPECT_LT(worst_entry(Species::ellipsoid(axes).kind->resistance(), truth.asDiagonal()), 2e-3);
    const Species inscribed = Species::ellipsoid(axes, 0, Grid::inscribed);
    EXPECT_LT(worst_entry(inscribed.kind->resistance(), truth.asDiagonal()), 5e-3);
  }
}

/// A spheroid about z turns in the strain u = (z, 0, x) at Bretherton's B, and Jeffery's period in
/// shear is in proportion to (1 - B^2)^(-1/2).
// Label: long
TEST(SolidGrids, SpheroidsHaveJefferysPeriod)
{
  for (const double r : {0.125, 3.0, 20.0}) {
    const auto motion = Species::ellipsoid({1, 1, r}).kind->flow_motion();
    const double bretherton = motion(4, 2) + motion(4, 6);
    EXPECT_NEAR(2 / std::sqrt(1 - bretherton * bretherton) / (r + 1 / r), 1, 0.01) << r;
  }
}

TEST(SolidGrids, InscribedBlobsAreInside)
{
  const Vec3 axes(2.5, 1, 1.5);
  const BlobGrid grid = inscribed_ellipsoid(axes).grid;
  Random random(1);
  for (int k = 0; k < grid.size(); ++k)
    for (int trial = 0; trial < 100; ++trial)
      ASSERT_LT(
          (grid.centres.col(k) + grid.radii[k] * random.direction()).cwiseQuotient(axes).norm(),
          1 + 1e-8);
}

// Label: long
TEST(SolidGrids, ACubeAndARingHaveTheirTrueResistanceWithinTheErrorGiven)
{
  constexpr double micron = 1e-6;
  const MatchedGrid cube = matched_mesh(Shape::mesh(cube_soup(1), micron));
  const BlobBody in_microns({cube.grid.centres / micron, cube.grid.radii / micron});
  EXPECT_LT(worst_entry(in_microns.resistance(), true_cube()), std::min(cube.error, 0.015));
  const MatchedGrid ring = matched_mesh(Shape::mesh(ring_soup(2, 0.7, 96, 48)));
  EXPECT_LT(worst_entry(BlobBody(ring.grid).resistance(), true_ring()),
            std::min(ring.error, 0.015));
}

// Label: long
TEST(SolidGrids, NoBlobOfAThinPlateCanPassThroughAWallThatItLiesOn)
{
  TriangleSoup plate = cube_soup(2);
  for (Vec3 &vertex : plate.vertices) vertex.z() *= 0.01;
  const MatchedGrid matched = matched_mesh(Shape::mesh(plate), 100);
  EXPECT_LE(matched.grid.centres.row(2).cwiseAbs().maxCoeff(), 0.01 + 1e-8);
  EXPECT_LT(matched.error, 0.15);
}

TEST(SolidGrids, WhatHasNoGridIsRefused)
{
  EXPECT_THROW(matched_ellipsoid({1, 1, 21}), Error);
  EXPECT_THROW(inscribed_ellipsoid({1, 0, 2}), Error);
  EXPECT_THROW(matched_mesh(Shape::sphere(1)), Error);
}

} // namespace
} // namespace multiblob::testing
