#include "multiblob/ball_grids/ball_packing.hpp"

#include "multiblob/meshes/triangle_mesh.hpp"

namespace multiblob {

namespace {

/// A shell blob's radius over that of the largest ball at its place, and the spacings of the shell
/// and of the core in their blobs' radii. In a sphere these make about its default grid.
constexpr double shell_depth = 0.55;
constexpr double shell_spacing = 0.88;
constexpr double core_spacing = 0.8;

/// The smallest ball, in units of the shape's `thinnest`, and the least spacing in units of that.
constexpr double smallest_ball = 0.4;
constexpr double least_spacing = 1.3;

/// A ball may fall short of its sample by the rest of this share, or facets would stop it.
constexpr double least_share = 0.93;

/// A shell that is coarser than the default by this factor leaks too much to be worth its blobs.
constexpr double coarsest_shell = 1.7;

/// The spacing of the outer blobs, in units of the smallest ball; their depth and their radius, in
/// spacings, as in a matched grid; and the least radius that is worth a blob.
constexpr double outer_spacing = 0.8;
constexpr double outer_depth = 0.15;
constexpr double outer_radius = 0.4;
constexpr double least_outer_radius = 0.15;

/// Candidates are discrete, so they are thinned by this share of the spacing to come to about that.
constexpr double outer_packing = 0.8;

/// An outer blob may reach into the rounded solid by this share of its distance from it.
constexpr double outer_overlap = 0.5;

} // namespace

/// Candidates for blobs, in order of preference, of which those are kept that are far enough apart.
class BallPacking::Layer {
public:
  void offer(const Ball &ball, const Vec3 &place, double spacing)
  {
    balls_.push_back(ball);
    places_.push_back(place);
    spacings_.push_back(spacing);
  }

  /// Returns the number of blobs.
  int add_to(BlobGrid &grid) const
  {
    const std::vector<int> kept = thinned(PointTree(places_), spacings_);
    const int before = grid.size();
    for (int k = 0; k < count(kept); ++k) {
      if (kept[k] != k) continue;
      grid.centres.conservativeResize(3, grid.size() + 1);
      grid.radii.conservativeResize(grid.centres.cols());
      grid.centres.rightCols<1>() = balls_[k].centre;
      grid.radii.tail<1>()[0] = balls_[k].radius;
    }
    return grid.size() - before;
  }

private:
  std::vector<Ball> balls_;
  std::vector<Vec3> places_;
  std::vector<double> spacings_;
};

BallPacking::BallPacking(const Shape &shape, double finest) : shape_(shape)
{
  constexpr double sample_spacing = 0.6; // in the smallest ball's radii
  constexpr double most_samples = 60'000;
  constexpr double samples_in_a_square = 6; // of the spacing
  const double spacing =
      std::max(sample_spacing * finest * smallest_ball * shape.thinnest(),
               std::sqrt(samples_in_a_square * shape.coarse_mesh().area() / most_samples));
  smallest_ = spacing / sample_spacing;
  const TriangleMesh mesh = fine_mesh(shape, [&](const Vec3 & /*p*/) { return spacing; });
  corners_ = mesh.vertices;
  samples_ = surface_samples(shape, mesh);
  for (const SurfaceSample &sample : samples_)
    if (const std::optional<Ball> largest = largest_beneath(sample))
      sites_.push_back({sample, *largest});

  // The largest ball comes first. Then come the rows along sharp edges, and ever larger balls.
  const auto size_class = [&](const Site &site) {
    constexpr double classes = 6; // for each factor of e in the radius
    return std::floor(classes * std::log(site.largest.radius / smallest_) + 0.51);
  };
  std::stable_sort(sites_.begin(), sites_.end(),
                   [&](const Site &p, const Site &q) { return size_class(p) < size_class(q); });
  const auto largest = std::max_element(sites_.begin(), sites_.end(), [&](auto &p, auto &q) {
    return sort_key(p.largest.radius / smallest_) < sort_key(q.largest.radius / smallest_);
  });
  if (largest != sites_.end()) std::rotate(sites_.begin(), largest, largest + 1);
}

BallPacking::Ball BallPacking::ball_beneath(const SurfaceSample &sample, double depth) const
{
  const Vec3 centre = sample.point - depth * sample.normal;
  return {centre, -nearest_surface_point(shape_, centre, sample.part).distance};
}

/// Goes down while the distance to the surface grows with the depth.
std::optional<BallPacking::Ball> BallPacking::largest_beneath(const SurfaceSample &sample) const
{
  const auto fits = [&](double depth) {
    return ball_beneath(sample, depth).radius > least_share * depth;
  };
  double depth = smallest_;
  if (!fits(depth)) return std::nullopt;
  while (fits(2 * depth)) depth *= 2;
  for (const double exponent : {0.5, 0.25, 0.125, 0.0625})
    if (fits(depth * std::exp2(exponent))) depth *= std::exp2(exponent);
  return ball_beneath(sample, depth);
}

BallPacking::Layer BallPacking::core(double coarseness, double smallest) const
{
  Layer layer;
  for (const auto &[sample, ball] : sites_)
    if (ball.radius > least_share * smallest)
      layer.offer(ball, ball.centre,
                  std::max(coarseness * core_spacing * ball.radius, least_spacing * smallest));
  return layer;
}

BallPacking::Layer BallPacking::shell(double coarseness, double smallest) const
{
  constexpr double near_core = 0.8; // a blob of this share of the largest adds nothing to the core
  Layer layer;
  for (const auto &[sample, ball] : sites_) {
    const double usual = shell_depth * ball.radius;
    const double depth = std::max(smallest, std::min(1.0, std::sqrt(coarseness)) * usual);
    if (depth < near_core * ball.radius)
      layer.offer(ball_beneath(sample, depth), sample.point,
                  coarseness * std::max(shell_spacing * usual, least_spacing * smallest));
  }
  return layer;
}

/// Where the surface is farthest from the solid comes first, so that a row runs along each edge.
BallPacking::Layer BallPacking::outer(const RoundedSolid &solid, double smallest) const
{
  const double spacing = outer_spacing * smallest;
  std::vector<std::pair<float, Ball>> candidates;
  for (const Vec3 &corner : corners_) {
    const SurfacePoint near = solid.nearest(corner);
    const double apart = std::min(near.distance, spacing);
    const bool over_solid = apart < spacing;
    const double depth = std::min(outer_depth * spacing, apart / 3);
    const double radius = std::min(outer_radius * spacing, (1 + outer_overlap) * (apart - depth));
    if (radius < least_outer_radius * spacing) continue;
    const Vec3 outwards = over_solid ? near.normal : nearest_surface_point(shape_, corner).normal;
    constexpr double classes = 12.3; // of distance, within which the order is the mesh's
    candidates.push_back(
        {sort_key(std::floor(classes * apart / spacing)), {corner - depth * outwards, radius}});
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const auto &p, const auto &q) { return p.first > q.first; });
  Layer layer;
  for (const auto &[key, ball] : candidates)
    layer.offer(ball, ball.centre, outer_packing * spacing);
  return layer;
}

BallPacking::Packed BallPacking::pack(double coarseness) const
{
  const bool has_shell = coarseness < coarsest_shell;
  const double core_coarseness =
      std::max(1.0, has_shell ? coarseness : coarseness / coarsest_shell);
  const double smallest = std::max(smallest_, smallest_ball * shape_.thinnest() *
                                                  std::min(coarseness, core_coarseness));
  Packed packed{{}, 0, RoundedSolid(shape_, smallest, samples_)};
  if (!packed.solid.is_empty()) {
    core(core_coarseness, smallest).add_to(packed.grid);
    if (has_shell) shell(coarseness, smallest).add_to(packed.grid);
  }
  packed.outer_blobs = outer(packed.solid, smallest).add_to(packed.grid);
  return packed;
}

} // namespace multiblob
