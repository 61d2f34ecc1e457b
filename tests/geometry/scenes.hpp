#pragma once

#include "support/world.hpp"

namespace multiblob::testing {

/// Shapes alone: no grid is needed to measure a gap.
inline std::vector<Species> bare_shapes(double unit)
{
  const auto species = [](Shape shape, judge::Figure figure) {
    return Species{std::make_shared<Shape>(std::move(shape)), nullptr, std::move(figure)};
  };
  Random random(5);
  const BlobGrid cloud{unit * random.normals(60).reshaped(3, 20),
                       unit * Vector::LinSpaced(20, 0.1, 0.4)};
  return {species(Shape::sphere(0.7 * unit), judge::sphere(0.7 * unit)),
          species(Shape::rod(5 * unit, 0.3 * unit), judge::rod(5 * unit, 0.3 * unit)),
          species(Shape::boomerang(4 * unit, 0.5 * unit), judge::boomerang(4 * unit, 0.5 * unit)),
          species(Shape::boomerang(2 * unit, unit), judge::boomerang(2 * unit, unit)),
          Species::cluster(cloud)};
}

inline World two_of(const Species &a, const Species &b, double side, Random &random)
{
  World world;
  for (const Species *species : {&a, &b}) {
    const Vec3 position = random.in_cube(side);
    world.add(*species, position, random.orientation());
  }
  return world;
}

/// Rods of many sizes in a cube, which may overlap.
inline Scene scattered(int bodies, double side, Random &random)
{
  Scene scene;
  const auto rod = std::make_shared<Shape>(Shape::rod(1, 0.2));
  for (int i = 0; i < bodies; ++i) {
    const Vec3 position = random.in_cube(side);
    scene.bodies.push_back(
        {i + 1, rod, {position, random.orientation()}, random.logarithmic(0.3, 3)});
  }
  return scene;
}

} // namespace multiblob::testing
