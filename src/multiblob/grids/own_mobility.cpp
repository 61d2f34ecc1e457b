#include "multiblob/grids/own_mobility.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/grids/mirror_class.hpp"
#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

namespace {

/// Extends flows from a body's surface inwards, by fitting Stokeslets that lie outside it.
class InteriorFit {
public:
  /// The points cover a surface of this `area` evenly. The misfit is also kept orthogonal to each
  /// of the `pressures`, which are fields on the surface.
  InteriorFit(const Points &surface, double area, const Points &outside, int mirrors,
              const std::vector<MirrorClass::Field> &pressures = {})
      : mirrors_(mirrors)
  {
    // A flow of wavenumber k along a surface dissipates about 4 k |u|^2 for each unit of its area.
    const double finest = pi * std::sqrt(static_cast<double>(outside.cols()) / area);
    misfit_weight_ = 4 * finest * area / static_cast<double>(surface.cols());
    for (int odd = 0; odd < 8; ++odd)
      if ((odd & ~mirrors) == 0)
        classes_.push_back(
            {odd, {equal_blobs(surface), mirrors, odd}, {equal_blobs(outside), mirrors, odd}});
    parallel_for(count(classes_), 2, [&](int k) {
      Class &each = classes_[k];
      each.pressures = each.surface.reduce(pressures).transpose();
      each.flows = each.surface.mobility(each.sources);
      each.fit = dense::LeastSquares(each.with_fluxes(each.flows));
    });
  }

  /// Returns `Inscription::own_mobility`, or S, for any blobs within the body.
  Matrix own_mobility(const BlobGrid &grid) const
  {
    const BlobGrid all = with_mirror_images(grid, mirrors_);
    Matrix whole = Matrix::Zero(3 * Index{all.size()}, 3 * Index{all.size()});
    for (const Class &each : classes_) {
      const MirrorClass blobs(all, mirrors_, each.odd);
      const Matrix flows = each.surface.mobility(blobs);
      const Matrix strengths = each.fit.solve(each.with_fluxes(flows));
      const Matrix fitted = dense::product(blobs.mobility(each.sources), strengths);
      // The part of the flow that the sources cannot resolve dominates the least mobile modes.
      const Matrix misfit = flows - dense::product(each.flows, strengths);
      blobs.add_to(whole, (fitted + fitted.transpose()) / 2 +
                              misfit_weight_ * dense::inner(misfit, misfit));
    }
    return whole.topLeftCorner(3 * Index{grid.size()}, 3 * Index{grid.size()});
  }

private:
  struct Class {
    int odd;
    MirrorClass surface;
    MirrorClass sources;
    Matrix pressures = {};
    Matrix flows = {}; ///< of the sources, on the surface
    dense::LeastSquares fit = {};

    Matrix with_fluxes(const Matrix &on_surface) const
    {
      Matrix both(on_surface.rows() + pressures.rows(), on_surface.cols());
      both << on_surface, dense::product(pressures, on_surface);
      return both;
    }
  };

  int mirrors_;
  double misfit_weight_;
  std::vector<Class> classes_;
};

InteriorFit fit_for(const Tube &tube, int around)
{
  // The sources must resolve the finest flow of the blobs, and the surface that of the sources.
  const int sources = around + 10;
  const double height = 4 * 2 * pi / sources;
  const auto outwards = [tube](const Vec3 &p) -> Vec3 { return p - tube.at(tube.along(p)); };
  const Points shell = tube_points(tube, sources, {-height});
  std::vector<Index> clear; // of a boomerang's other leg
  for (Index k = 0; k < shell.cols(); ++k)
    if (outwards(shell.col(k)).norm() > 1 + 0.3 * height) clear.push_back(k);

  // A misfit that leaks would drive a flow along the whole tube, so none may cross a section of it.
  std::vector<MirrorClass::Field> pressures;
  for (int cut = 1; cut < tube.half_curve(); ++cut)
    pressures.emplace_back([=](const Vec3 &p) -> Vec3 {
      return std::clamp(tube.along(p) - cut + 0.25, 0.0, 1.0) * outwards(p);
    });
  return {tube_points(tube, sources + 12, {}), 4 * pi * (tube.half_curve() + 1),
          shell(Eigen::all, clear), tube.bent ? all_mirrors ^ axis_bit(0) : all_mirrors, pressures};
}

// M - S is the mobility of blobs in the closed tube with no slip, which decays along it as
// exp(-2.6 s). So each stretch of a long tube can be fitted as the middle of a short one.
// The lengths are in radii, and the benchmark `near` measures the result.
constexpr double band = 4;   ///< M - S is dropped for blobs that are farther apart than this
constexpr double margin = 2; ///< from the blobs of a stretch to any false end or missing bend
constexpr double stretch = 4;

/// Sets the blocks of S for the pairs of blobs in a stretch.
void fill_stretch(Matrix &own, const BlobGrid &grid, const Vector &along, double from, double to,
                  const InteriorFit &fit, const Eigen::Isometry3d &to_fit)
{
  std::vector<Index> members;
  for (Index k = 0; k < along.size(); ++k)
    if (along[k] >= from - band / 2 && along[k] <= to + band / 2) members.push_back(k);
  const Points centres = grid.centres(Eigen::all, members);
  const Matrix fitted = fit.own_mobility({to_fit * centres, grid.radii(members)});
  const Mat3 turn = to_fit.linear();
  for (Index j = 0; j < count(members); ++j)
    for (Index i = 0; i < count(members); ++i) {
      const double s = along[members[i]];
      const double t = along[members[j]];
      if (std::abs(s - t) < band && (s + t) / 2 >= from && (s + t) / 2 <= to)
        own.block<3, 3>(3 * members[i], 3 * members[j]) =
            turn.transpose() * fitted.block<3, 3>(3 * i, 3 * j) * turn;
    }
}

} // namespace

Matrix blob_mobility(const BlobGrid &grid)
{
  Matrix m(3 * Index{grid.size()}, 3 * Index{grid.size()});
  for (Index j = 0; j < grid.size(); ++j)
    for (Index i = 0; i < grid.size(); ++i)
      m.block<3, 3>(3 * i, 3 * j) =
          rpy(grid.centres.col(i) - grid.centres.col(j), grid.radii[i], grid.radii[j]);
  return m;
}

Matrix own_mobility_within(const BlobGrid &grid, const Points &surface, double area,
                           const Points &sources)
{
  return InteriorFit(surface, area, sources, all_mirrors).own_mobility(grid);
}

Matrix own_mobility_in_tube(const BlobGrid &grid, const Tube &tube, int around)
{
  Vector along(grid.size());
  for (int k = 0; k < grid.size(); ++k) along[k] = tube.along(grid.centres.col(k));
  Matrix own = blob_mobility(grid);

  // The middle stretch holds the bend, and the others lie in a straight rod.
  const double reach = band / 2 + margin;
  const double middle = tube.bent ? tube.half_bend() + reach : stretch / 2;
  const double half = tube.half_curve();
  const Tube centre{std::min(tube.length, 2 * (middle + reach - tube.half_bend() + 1)), tube.bent};
  const bool whole = centre.length == tube.length;
  const InteriorFit centre_fit = fit_for(centre, around);
  const Eigen::Translation3d shift(centre.at(0) - tube.at(0));
  const double covered = whole ? half : middle;
  fill_stretch(own, grid, along, -covered, covered, centre_fit, Eigen::Isometry3d(shift));
  if (whole) return own;

  const Tube rod{2 * (stretch / 2 + reach + 1), false};
  const InteriorFit rod_fit = tube.bent ? fit_for(rod, around) : centre_fit;
  for (int k = 0; middle + k * stretch < half; ++k)
    for (const double side : {1, -1}) {
      const double from = middle + k * stretch;
      const double to_tip = std::max(half - from - stretch / 2, rod.half_curve());
      const Vec3 outwards = (tube.at(side * half) - tube.at(side * (half - 1))).normalized();
      Eigen::Isometry3d to_rod = Eigen::Isometry3d::Identity();
      const Vec3 across = tube.bent ? Vec3::UnitZ() : Vec3::UnitX();
      to_rod.linear() << across.transpose(), outwards.cross(across).transpose(),
          outwards.transpose();
      to_rod.translate(to_tip * outwards - tube.at(side * half));
      fill_stretch(own, grid, side * along, from, from + stretch, rod_fit, to_rod);
    }
  return own;
}

} // namespace multiblob
