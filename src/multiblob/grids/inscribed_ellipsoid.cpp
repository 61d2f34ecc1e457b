#include "multiblob/grids/grand_resistance.hpp"
#include "multiblob/grids/grid_size.hpp"
#include "multiblob/grids/mirror_class.hpp"
#include "multiblob/grids/own_mobility.hpp"
#include "multiblob/grids/patches.hpp"
#include "multiblob/shapes/ellipsoid.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// Returns as many points as cover the surface at this `spacing`, lifted by `height` along its
/// normal. They are spread evenly on a surface that is `spread` above it, so they crowd where the
/// normals fan out, at a rim or a tip.
Points over_octant(const Vec3 &axes, double spacing, double spread = 0, double height = 0)
{
  const Ellipsoid solid(Vec3::Zero(), axes.asDiagonal());
  Points points = patches_on_octant(axes.array() + spread,
                                    in_octant(ellipsoid_area(axes) / (spacing * spacing)))
                      .centroids;
  for (auto point : points.colwise()) {
    const Vec3 normal = max_separation(Vec3(point), solid).normal;
    point = solid.support(normal) + height * normal;
  }
  return points;
}

/// Lengths are in units of the least semi-axis. The benchmark `shapes` measures the result.
struct InscribedLevel {
  double depth;   ///< of the shell, where the body is thickest
  double spacing; ///< of the shell
  double least;   ///< the smallest blob radius, at a tip or rim, which the sources must resolve
  int core;       ///< about the most blobs that its core may have
  double sources; ///< the spacing of those that fit the flow within
};
constexpr std::array<InscribedLevel, inscribed_levels> inscribed_ellipsoids{
    {{0.55, 1.0, 0.28, 300, 0.35}, {0.4, 0.55, 0.25, 300, 0.31}, {0.24, 0.31, 0.18, 1000, 0.21}}};

constexpr int most_on_level_one = 900; ///< by default: enough for the longest spheroid
constexpr int default_sheet = 700;
constexpr int fewest_in_a_sheet = 100; ///< with fewer, some would have no neighbour

/// More sources would take over twenty seconds to fit.
constexpr double most_sources = 2600;

/// Balls that touch the surface from within: a core of those that touch it twice, and a shell.
class InscribedBalls {
public:
  InscribedBalls(const Vec3 &axes, double least_radius)
      : axes_(axes), solid_(Vec3::Zero(), axes.asDiagonal()), least_radius_(least_radius)
  {
  }

  /// The true flow's singularities fill the focal ellipse, of semi-axes (a_i^2 - 1)^(1/2). It is
  /// filled from its centre and then from its rim inwards, with at most about this many `balls`.
  void add_core(int balls)
  {
    constexpr double closest = 0.7; // in radii; a smaller spacing of the balls gains no accuracy
    const double spacing =
        std::max(closest, std::sqrt(2 * pi * axes_.prod() * std::log(1 / least_radius_) / balls));
    Index longest = 0;
    Index thinnest = 0;
    axes_.maxCoeff(&longest);
    axes_.minCoeff(&thinnest);
    const Index middle = 3 - longest - thinnest;
    const Vec3 focal = (axes_.array().square() - 1).sqrt();
    const auto steps = [&](Index axis) {
      return static_cast<int>(4 * focal[axis] / least_radius_);
    };
    std::vector<std::pair<double, Vec3>> candidates;
    for (int i = 0; i <= steps(longest); ++i)
      for (int j = 0; j <= steps(middle); ++j) {
        const Eigen::Array2d share(1.0 * i / std::max(1, steps(longest)),
                                   1.0 * j / std::max(1, steps(middle)));
        const Vec3 centre = share[0] * focal[longest] * Vec3::Unit(longest) +
                            share[1] * focal[middle] * Vec3::Unit(middle);
        if (const double radius = share.square().sum() <= 1 ? depth_of(centre) : 0;
            radius >= least_radius_)
          candidates.emplace_back(radius, centre);
      }
    std::stable_sort(candidates.begin() + 1, candidates.end(),
                     [](const auto &p, const auto &q) { return p.first < q.first; });
    for (const auto &[radius, centre] : candidates) {
      const Eigen::ArrayXd apart = (octant_.centres.colwise() - centre).colwise().norm();
      const bool clear_of_images =
          (centre.array() == 0 || 2 * centre.array() >= spacing * radius).all();
      if (clear_of_images && (apart >= spacing * (octant_.radii.array() + radius) / 2).all())
        add(centre);
    }
  }

  /// Where the body thins towards a tip or a rim, the shell rises with it.
  void add_shell(double spacing, double depth)
  {
    const Points surface = over_octant(axes_, spacing);
    for (const auto point : surface.colwise()) {
      const Vec3 normal = point.cwiseQuotient(axes_.cwiseAbs2()).normalized();
      const double room = solid_.inscribed_ball(normal).radius;
      const double own = std::max(depth * room, least_radius_);
      if (own < 0.8 * room) add(point - own * normal);
    }
  }

  BlobGrid grid() const { return with_mirror_images(octant_, all_mirrors); }

private:
  /// Measures from a point slightly aside, because the search would stay on a plane of symmetry.
  double depth_of(const Vec3 &centre) const
  {
    constexpr double nudge = 1e-4;
    return -max_separation(Vec3(centre + nudge * axes_.cwiseAbs2().cwiseInverse()), solid_).gap -
           2 * nudge;
  }

  void add(const Vec3 &centre)
  {
    octant_.centres.conservativeResize(3, octant_.size() + 1);
    octant_.radii.conservativeResize(octant_.centres.cols());
    octant_.centres.rightCols<1>() = centre;
    octant_.radii.tail<1>()[0] = depth_of(centre);
  }

  Vec3 axes_;
  Ellipsoid solid_;
  double least_radius_;
  BlobGrid octant_;
};

BlobGrid inscribed_blobs(const Vec3 &axes, int level)
{
  const InscribedLevel &own = inscribed_ellipsoids[level];
  InscribedBalls balls(axes, own.least);
  balls.add_core(own.core);
  balls.add_shell(own.spacing, own.depth);
  return balls.grid();
}

/// The points of an octant at which the flow within is fitted to sources at this `height`. If they
/// missed a part of the misfit, the mobility could be indefinite when that part touches something.
Points fitting_points(const Vec3 &axes, double spacing, double height)
{
  const Points even = over_octant(axes, spacing);
  std::vector<Vec3> points(even.colwise().begin(), even.colwise().end());
  // The even points avoid the planes of symmetry, where the smallest blobs touch the surface.
  constexpr double first_row = 0.75; // its greatest distance from such a plane, in spacings
  for (const auto point : even.colwise())
    for (int axis = 0; axis < 3; ++axis) {
      const Vec3 on_plane = point - point[axis] * Vec3::Unit(axis);
      if (point[axis] < first_row * spacing)
        points.emplace_back(on_plane / on_plane.cwiseQuotient(axes).norm());
    }
  // They are also too few for the sources that fan out around a rim or a tip.
  const Points crowded = over_octant(axes, spacing, height);
  points.insert(points.end(), crowded.colwise().begin(), crowded.colwise().end());
  return Eigen::Map<const Points>(points[0].data(), 3, count(points));
}

Inscription fitted_inscription(const BlobGrid &grid, const Vec3 &axes, int level)
{
  // These are in units of the sources' spacing.
  constexpr double surface_spacing = 0.6;
  constexpr double source_height = 3;
  const double spacing = inscribed_ellipsoids[level].sources;
  const double height = source_height * spacing;
  const auto all_over = [](const Points &octant) {
    return with_mirror_images(equal_blobs(octant), all_mirrors).centres;
  };
  const Points surface = fitting_points(axes, surface_spacing * spacing, height);
  Matrix own = own_mobility_within(grid, all_over(surface), ellipsoid_area(axes),
                                   all_over(over_octant(axes, spacing, height, height)));
  // This share of each blob's mobility covers the fit's error. It costs about 0.1% of the drag.
  constexpr double margin = 4e-4;
  own.diagonal() += margin * blob_mobility(grid).diagonal();
  return {own, level};
}

/// A body that is too broad to fit becomes a sheet of blobs as thick as itself. Their mobility
/// exceeds that of the true surface, so the problem stays definite, but the drag is a little low.
InscribedGrid sheet_of_blobs(const Vec3 &axes, int blobs)
{
  constexpr double least_radius = 0.12;
  InscribedBalls balls(axes, least_radius);
  balls.add_core(blobs);
  const BlobGrid grid = balls.grid();
  return {grid, {blob_mobility(grid), 0}};
}

InscribedGrid inscribed_unit_ellipsoid(const Vec3 &axes, int blobs)
{
  const auto fits = [&](int level) {
    return level < inscribed_levels &&
           ellipsoid_area(axes) < most_sources * std::pow(inscribed_ellipsoids[level].sources, 2);
  };
  if (!fits(0))
    return sheet_of_blobs(axes, blobs > 0 ? std::max(blobs, fewest_in_a_sheet) : default_sheet);
  int level = 0;
  BlobGrid grid = inscribed_blobs(axes, 0);
  for (; fits(level + 1); ++level) {
    const BlobGrid finer = inscribed_blobs(axes, level + 1);
    if (blobs > 0 ? grid.size() + finer.size() >= 2 * blobs
                  : level > 0 || finer.size() > most_on_level_one)
      break;
    grid = finer;
  }
  return {grid, fitted_inscription(grid, axes, level)};
}

} // namespace

InscribedGrid inscribed_ellipsoid(const Vec3 &semi_axes, int blobs, double *error)
{
  check_blob_request(blobs);
  const Vec3 axes = unit_axes(semi_axes);
  InscribedGrid made =
      axes.maxCoeff() == 1 ? inscribed_sphere(1, blobs) : inscribed_unit_ellipsoid(axes, blobs);
  if (error != nullptr)
    *error = rigid_error(grand_resistance(made.grid, made.inscription.own_mobility),
                         ellipsoid_resistance(axes));
  made.grid.centres *= semi_axes.minCoeff();
  made.grid.radii *= semi_axes.minCoeff();
  made.inscription.own_mobility /= semi_axes.minCoeff();
  return made;
}

} // namespace multiblob
