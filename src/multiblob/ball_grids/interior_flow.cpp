#include "multiblob/ball_grids/interior_flow.hpp"

#include "multiblob/core/rpy.hpp"
#include "multiblob/grids/mirror_class.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

namespace {

// These lengths are in units of the distance from the surface to the nearest blob's centre, which
// is the length over which the blobs' flow varies there.
constexpr double sample_spacing = 0.3;
constexpr double point_spacing = 0.42;
constexpr double source_spacing = 0.75;
constexpr double source_height = 1.6;

/// The sources are thinned as if they were at this share of their height, which spreads some of
/// them around a sharp edge.
constexpr double thinning_height = 0.3;

/// That length is taken to be at least this share of the body's `thinnest`, and more if the fit
/// would otherwise have more sources than blobs, and more than this many. They take ten seconds.
constexpr double shortest_length = 0.25;
constexpr double affordable_sources = 1300;

Matrix mobility_between(const BlobGrid &targets, const BlobGrid &sources)
{
  Matrix m(3 * Index{targets.size()}, 3 * Index{sources.size()});
  for (Index j = 0; j < sources.size(); ++j)
    for (Index i = 0; i < targets.size(); ++i)
      m.block<3, 3>(3 * i, 3 * j) =
          rpy(targets.centres.col(i) - sources.centres.col(j), targets.radii[i], sources.radii[j]);
  return m;
}

/// A source above a sample. In a hollow it is lowered until it is clear of the other surfaces.
std::optional<Vec3> source_above(const RoundedSolid &solid, const SurfaceSample &sample,
                                 double length)
{
  constexpr double clear_share = 0.7;
  for (const double share : {1.0, 0.7, 0.5, 0.3}) {
    const double height = share * source_height * length;
    Vec3 source = sample.point + height * sample.normal;
    if (solid.nearest(source, sample.part).distance > clear_share * height) return source;
  }
  return std::nullopt;
}

} // namespace

InteriorFlow::InteriorFlow(const RoundedSolid &solid, BlobGrid grid) : grid_(std::move(grid))
{
  const Shape &shape = solid.shape();
  const PointTree centres({grid_.centres.colwise().begin(), grid_.centres.colwise().end()});
  double shortest = std::max(grid_.radii.minCoeff(), shortest_length * shape.thinnest());
  const auto length_at = [&](const Vec3 &p) {
    return std::max(shortest, centres.nearest(p).first);
  };
  std::vector<SurfaceSample> samples = surface_samples(
      shape, fine_mesh(shape, [&](const Vec3 &p) { return sample_spacing * length_at(p); }));
  for (SurfaceSample &sample : samples) sample = solid.rounded(sample);
  const auto sources_needed = [&] {
    double sum = 0;
    for (const SurfaceSample &sample : samples)
      sum += sample.area / std::pow(source_spacing * length_at(sample.point), 2);
    return sum;
  };
  while (sources_needed() > std::max(affordable_sources, 1.0 * grid_.size())) shortest *= 1.1;

  std::vector<Vec3> places;
  std::vector<double> spacings;
  std::vector<Vec3> sources;
  std::vector<Vec3> source_places;
  std::vector<double> source_spacings;
  for (const SurfaceSample &sample : samples) {
    const double length = length_at(sample.point);
    places.push_back(sample.point);
    spacings.push_back(point_spacing * length);
    if (const std::optional<Vec3> source = source_above(solid, sample, length)) {
      sources.push_back(*source);
      source_places.emplace_back(sample.point + thinning_height * (*source - sample.point));
      source_spacings.push_back(source_spacing * length);
    }
  }

  const std::vector<int> point_of = thinned(PointTree(places), spacings);
  std::vector<double> areas(samples.size());
  for (int k = 0; k < count(samples); ++k) areas[point_of[k]] += samples[k].area;
  std::vector<double> weights;
  for (int k = 0; k < count(samples); ++k) {
    if (point_of[k] != k) continue;
    points_.push_back(samples[k]);
    // A flow of wavenumber k along a surface dissipates about 4 k |u|^2 for each unit of its area.
    const double finest = pi * point_spacing / (source_spacing * spacings[k]);
    weights.push_back(std::sqrt(4 * finest * areas[k]));
  }
  weights_ = Eigen::Map<Vector>(weights.data(), count(weights));

  const std::vector<int> source_of = thinned(PointTree(source_places), source_spacings);
  std::vector<int> kept;
  for (int k = 0; k < count(sources); ++k)
    if (source_of[k] == k) kept.push_back(k);
  sources_ =
      equal_blobs(Eigen::Map<Points>(sources[0].data(), 3, count(sources))(Eigen::all, kept));

  constexpr double regularisation = 1e-12; // relative: a uniform pressure of sources makes no flow
  flows_ = on_surface(sources_);
  factor_ = dense::gram(flows_);
  factor_.diagonal() *= 1 + regularisation;
  if (!dense::factorise(factor_)) throw Error("the flow within the body cannot be fitted");
}

Matrix InteriorFlow::on_surface(const BlobGrid &blobs) const
{
  Points places(3, count(points_));
  for (int k = 0; k < count(points_); ++k) places.col(k) = points_[k].point;
  Matrix flows = mobility_between(equal_blobs(places), blobs);
  flows.array().colwise() *= weights_.transpose().replicate(3, 1).reshaped().array();
  return flows;
}

Matrix InteriorFlow::own_mobility() const
{
  const Matrix flows = on_surface(grid_);
  const Matrix fitted = dense::solve_lower(factor_, dense::inner(flows_, flows));
  const Matrix smooth =
      dense::inner(dense::solve_lower(factor_, mobility_between(sources_, grid_)), fitted);
  // The part of the flow that the sources cannot resolve dominates the least mobile modes.
  return (smooth + smooth.transpose()) / 2 + dense::gram(flows) - dense::gram(fitted);
}

Points InteriorFlow::at_blobs(const std::function<Vec3(const SurfaceSample &)> &velocity) const
{
  Points given(3, count(points_));
  for (int k = 0; k < count(points_); ++k) given.col(k) = weights_[k] * velocity(points_[k]);
  const Matrix strengths = dense::solve_factorised(factor_, dense::inner(flows_, given.reshaped()));
  return dense::product(mobility_between(grid_, sources_), strengths).reshaped(3, grid_.size());
}

} // namespace multiblob
