#include "support/world.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "support/random_joints.hpp"

#include <algorithm>

namespace multiblob::testing {

namespace {

std::shared_ptr<BlobBody> kind_of(const MatchedGrid &matched)
{
  return std::make_shared<BlobBody>(matched.grid);
}

std::shared_ptr<BlobBody> kind_of(const InscribedGrid &inscribed)
{
  return std::make_shared<BlobBody>(inscribed.grid, inscribed.inscription);
}

/// Every image of a pair whose bounding spheres are `within` reach. `inverse` is the cell's.
template <class Visit>
void for_images(const Scene &scene, const Mat3 &inverse, int a, int b, double within,
                const Visit &visit)
{
  const double reach = scene.bodies[a].bound() + scene.bodies[b].bound() + within;
  const Vec3 direct = scene.separation({a, b});
  if (!scene.space.any_periodic() && direct.squaredNorm() > reach * reach) return;
  std::array<int, 3> low{};
  std::array<int, 3> high{};
  for (int d = 0; d < 3; ++d) {
    if (!scene.space.periodic[d]) continue;
    const double apart = inverse.row(d).dot(direct);
    const double span = reach * inverse.row(d).norm();
    low[d] = static_cast<int>(std::ceil(apart - span));
    high[d] = static_cast<int>(std::floor(apart + span));
    if (low[d] > high[d]) return;
  }
  for (int x = low[0]; x <= high[0]; ++x)
    for (int y = low[1]; y <= high[1]; ++y)
      for (int z = low[2]; z <= high[2]; ++z) {
        const Pair pair{a, b, {x, y, z}};
        if (!(pair == Pair{a, a}) && scene.separation(pair).norm() < reach) visit(pair);
      }
}

template <class Visit> void for_all_pairs(const Scene &scene, double within, const Visit &visit)
{
  const Mat3 inverse = scene.space.cell.inverse();
  for (int a = 0; a < scene.size(); ++a)
    for (int b = a; b < scene.size(); ++b)
      for_images(scene, inverse, a, b, within, [&](const Pair &pair) {
        if (!judged_joined(scene, pair)) visit(pair);
      });
}

/// With `up` at -1, the same for the figure upside down.
double lowest_point(const judge::Figure &figure, double up)
{
  double least = infinity;
  for (const judge::Strand &s : figure) {
    double lowest = up * s.support(-up * Vec3::UnitZ()).z();
    const double u = up * (s.from - s.centre).z();
    const double v = up * (s.to - s.centre).z();
    if (s.bend > 0 && u < 0 && v < 0) lowest = up * s.centre.z() - std::hypot(u, v);
    least = std::min(least, lowest - s.radius);
  }
  return least;
}

/// The gap between a pair's wall and a figure about a point at this height.
double wall_gap(const Space &space, const Pair &pair, double height, const judge::Figure &figure)
{
  if (pair.b == Pair::lid) return space.lid.value_or(0) - height + lowest_point(figure, -1);
  return height + lowest_point(figure, 1) - space.wall.value_or(0);
}

} // namespace

Vector Random::normals(Index n)
{
  Vector numbers(n);
  for (double &x : numbers) x = std::normal_distribution<>()(engine_);
  return numbers;
}

Vec3 Random::in_cube(double side)
{
  Vec3 point;
  for (double &x : point) x = uniform(-side / 2, side / 2);
  return point;
}

Species Species::sphere(double radius, int blobs, Grid grid)
{
  return {std::make_shared<Shape>(Shape::sphere(radius)),
          grid == Grid::matched ? kind_of(matched_sphere(radius, blobs))
                                : kind_of(inscribed_sphere(radius, blobs)),
          judge::sphere(radius)};
}

Species Species::rod(double length, double radius, int blobs, Grid grid)
{
  return {std::make_shared<Shape>(Shape::rod(length, radius)),
          grid == Grid::matched ? kind_of(matched_rod(length, radius, blobs))
                                : kind_of(inscribed_rod(length, radius, blobs)),
          judge::rod(length, radius)};
}

Species Species::boomerang(double length, double radius, int blobs, Grid grid)
{
  return {std::make_shared<Shape>(Shape::boomerang(length, radius)),
          grid == Grid::matched ? kind_of(matched_boomerang(length, radius, blobs))
                                : kind_of(inscribed_boomerang(length, radius, blobs)),
          judge::boomerang(length, radius)};
}

Species Species::ellipsoid(const Vec3 &semi_axes, int blobs, Grid grid)
{
  return {std::make_shared<Shape>(Shape::ellipsoid(semi_axes)),
          grid == Grid::matched ? kind_of(matched_ellipsoid(semi_axes, blobs))
                                : kind_of(inscribed_ellipsoid(semi_axes, blobs)),
          judge::ellipsoid(semi_axes)};
}

Species Species::inscribed(const Shape &shape, double thinnest)
{
  return {std::make_shared<Shape>(shape), kind_of(inscribed_solid(shape, 0, thinnest)), {}};
}

Species Species::cluster(const BlobGrid &grid)
{
  judge::Figure figure;
  for (int k = 0; k < grid.size(); ++k)
    figure.push_back(judge::sphere(grid.radii[k], grid.centres.col(k))[0]);
  return {std::make_shared<Shape>(Shape::union_of_spheres(grid.centres, grid.radii)),
          std::make_shared<BlobBody>(grid), figure};
}

void World::add(const Species &species, const Vec3 &position, const Quat &orientation, double scale)
{
  scene.bodies.push_back({scene.size() + 1, species.shape, {position, orientation}, scale});
  kinds.push_back(species.kind);
  figures.push_back(judge::scaled(species.figure, scale));
}

bool World::add_at_random(const Species &species, double side, double gap, Random &random,
                          double scale)
{
  add(species, Vec3::Zero(), Quat::Identity(), scale);
  const int last = scene.size() - 1;
  const Mat3 inverse = scene.space.cell.inverse();
  for (int attempt = 0; attempt < 2000; ++attempt) {
    scene.bodies[last].pose.position = random.in_cube(side);
    scene.bodies[last].pose.orientation = random.orientation();
    bool free = true;
    for (const Pair &wall : scene.wall_pairs(last))
      free = free && Placement(scene, wall).gap() >= gap;
    for (int other = 0; free && other <= last; ++other)
      for_images(scene, inverse, other, last, gap,
                 [&](const Pair &pair) { free = free && Placement(scene, pair).gap(gap) >= gap; });
    if (free) return true;
  }
  scene.bodies.pop_back();
  kinds.pop_back();
  figures.pop_back();
  return false;
}

void World::make_periodic(double side)
{
  scene.space.cell = side * Mat3::Identity();
  scene.space.periodic = {true, true, true};
}

void World::make_layer(double side, double wall, std::optional<double> lid)
{
  scene.space = {side * Mat3::Identity(), {true, true, false}, Mat3::Zero(), wall, lid};
}

Vector World::velocities(const Drive &drive)
{
  if (!fluid) fluid = make_fluid(fluid_options);
  fluid->place(scene, kinds);
  return fluid->velocities(drive);
}

Correction World::step(const Drive &drive, double timestep)
{
  return step_with(velocities(drive), timestep);
}

Correction World::step_with(const Vector &trial_velocities, double timestep)
{
  Correction correction = correct_step(scene, trial_velocities, timestep, *fluid, contact, memory);
  take(correction);
  return correction;
}

std::vector<Substep> World::path_of(const Correction &step)
{
  return step.split ? step.substeps : std::vector<Substep>{{step.move, step.strain}};
}

void World::take(const Correction &step)
{
  before = scene;
  last_path = path_of(step);
  scene.space.strain = step.strain;
  scene = scene.after(step.move);
}

Correction World::step_as_host(Drive drive, double timestep)
{
  const Scheme scheme = drive.thermal      ? Scheme::brownian
                        : contact.midpoint ? Scheme::adams_bashforth
                                           : Scheme::euler;
  integrator->options = {fluid_options, scheme, contact};
  if (ranks > 1) return step_on_ranks(integrator->options, drive, timestep);
  before = scene;
  Correction step = integrator->step(scene, kinds, std::move(drive), timestep);
  flag_pairs(before, contact, integrator->state.contact, step);
  last_path = path_of(step);
  return step;
}

double World::judged_gap(const Pair &pair, double cutoff) const
{
  // Measured from the first body, as distant bodies would otherwise lose digits.
  const Pose &a = scene.bodies[pair.a].pose;
  const judge::Figure first = judge::placed(figures[pair.a], Vec3::Zero(), a.orientation);
  if (!pair.with_wall())
    return judge::gap(first,
                      judge::placed(figures[pair.b], -scene.separation(pair),
                                    scene.bodies[pair.b].pose.orientation),
                      cutoff);
  return std::min(cutoff, wall_gap(scene.space, pair, a.position.z(), first));
}

double World::judged_smallest_gap() const
{
  double smallest = 1e300;
  for (int a = 0; a < scene.size(); ++a)
    for (const Pair &wall : scene.wall_pairs(a)) smallest = judged_gap(wall, smallest);
  for_all_pairs(scene, 2 * contact.dhat + scene.bodies[0].bound(),
                [&](const Pair &pair) { smallest = judged_gap(pair, smallest); });
  return smallest;
}

bool World::path_was_clear() const
{
  Scene now = before;
  for (const Substep &substep : last_path) {
    now.space.strain = substep.strain;
    if (!substep_is_clear(now, substep.move)) return false;
    now = now.after(substep.move);
  }
  // The substeps must lead to where the bodies are.
  for (int i = 0; i < now.size(); ++i) {
    const Body &body = scene.bodies[i];
    const double turn = now.bodies[i].pose.orientation.angularDistance(body.pose.orientation);
    if ((now.bodies[i].pose.position - body.pose.position).norm() > 1e-9 * body.bound() ||
        (!body.shape->is_round() && turn > 1e-9))
      return false;
  }
  return true;
}

bool World::substep_is_clear(const Scene &start, const Vector &move) const
{
  double longest = 0;
  for (int i = 0; i < start.size(); ++i) longest = std::max(longest, six(move, i).head<3>().norm());
  bool clear = true;
  for (int i = 0; start.space.wall && i < start.size(); ++i) {
    const Body &body = start.bodies[i];
    const Vec3 turn = six(move, i).tail<3>();
    const int samples = 2 + static_cast<int>(20 * turn.norm() * body.bound() / body.thinnest());
    for (int k = 0; k <= samples; ++k) {
      const double time = 1.0 * k / samples;
      const Quat turned(Eigen::AngleAxisd(time * turn.norm(), turn.normalized()));
      const double height = body.pose.position.z() + time * six(move, i).z();
      const judge::Figure figure =
          judge::placed(figures[i], Vec3::Zero(), turned * body.pose.orientation);
      for (const Pair &wall : start.wall_pairs(i))
        clear = clear && wall_gap(start.space, wall, height, figure) >= -0.101 * body.thinnest();
    }
  }
  longest += start.space.strain.norm() * start.extent(); // an image's drift
  for_all_pairs(start, 2 * longest, [&](const Pair &pair) {
    const auto motion = [&](int i, const Vec3 &position, const Vec3 &drift) {
      return judge::Motion{figures[i], position, start.bodies[i].pose.orientation,
                           six(move, i).head<3>() + drift, six(move, i).tail<3>()};
    };
    clear =
        clear && !judge::passes_through(motion(pair.a, Vec3::Zero(), Vec3::Zero()),
                                        motion(pair.b, -start.separation(pair), start.drift(pair)),
                                        0.101 * start.thinnest(pair));
  });
  return clear;
}

Vector World::pull_to_centre(double force) const
{
  Vector loads = Vector::Zero(6 * Index{scene.size()});
  for (int i = 0; i < scene.size(); ++i)
    six(loads, i).head<3>() = -force * scene.bodies[i].pose.position.normalized();
  return loads;
}

Vector World::random_forces(double force, Random &random) const
{
  Vector loads = Vector::Zero(6 * Index{scene.size()});
  for (int i = 0; i < scene.size(); ++i) six(loads, i).head<3>() = force * random.direction();
  return loads;
}

World random_spheres(int bodies, double volume_fraction, int blobs, Random &random)
{
  World world;
  const Species sphere = Species::sphere(1, blobs);
  const double side = std::cbrt(bodies * 4 * pi / 3 / volume_fraction);
  for (int i = 0; i < bodies; ++i) world.add_at_random(sphere, side, 0, random);
  return world;
}

World jammed(const Species &species, int bodies, double side, double dhat, Random &random)
{
  World world;
  world.contact.dhat = dhat;
  world.fluid_options.coupled = false;
  for (int i = 0; i < bodies; ++i) world.add_at_random(species, side, dhat, random);
  const double radius = species.shape->thinnest();
  const double force = 1 / species.kind->mobility()(0, 0);
  for (int step = 0; step < 8 * side / radius; ++step)
    world.step({world.pull_to_centre(force)}, 0.05 * radius);
  world.fluid_options.coupled = true;
  world.fluid.reset();
  world.memory = {};
  return world;
}

} // namespace multiblob::testing
