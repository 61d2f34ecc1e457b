#include "multiblob/blob_models/surface_slip.hpp"
#include "multiblob/distance/pair_query.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/lubrication/grid_share.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/lubrication/sphere_correction.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

namespace {

/// The mesh covers the gap up to this many times the range of the correction.
constexpr double depth_in_ranges = 1.5;

/// An edge is at most this many times its distance from the nearest blob's centre, so that the
/// quadrature averages the ripple of the blobs' flow.
constexpr double edge_in_blob_distances = 0.55;

/// A grid is too coarse for a small body whose half-width is below that distance over this factor.
/// A sphere then has 8% too little drag in squeezing.
constexpr double coarsest_grid = 2;

/// The limits of a grid matter in a gap below this share of the thinner body's radius. In a plate
/// that is too thin for any inscribed blob, they matter below this many of its blobs' radii.
constexpr double narrow_gap = 0.5;
constexpr double leaking_radii = 3;

/// The length over which the flow of a model's blobs varies at a point of its surface. The small
/// outer blobs bear too little of a gap's pressure to count.
double blob_distance(const BlobBody &model, const Vec3 &point)
{
  const BlobGrid &grid = model.grid();
  const Index n = grid.size() - (model.outer_blobs() < grid.size() ? model.outer_blobs() : 0);
  return std::sqrt((grid.centres.leftCols(n).colwise() - point)
                       .colwise()
                       .squaredNorm()
                       .cwiseMax(grid.radii.head(n).cwiseAbs2().transpose())
                       .minCoeff());
}

/// One pair, in a frame whose unit of length is the first side's `thinnest`. Its origin is at the
/// closest point of the second side, and a plane is z = 0.
class SurfacePair {
public:
  SurfacePair(const LubricatedPair &lubricated, const Vector &move)
      : lubricated_(lubricated), scene_(lubricated.scene), pair_(lubricated.pair), move_(move),
        closest_(PairQuery(scene_, pair_, move, 0).closest()), range_(lubricated.range())
  {
    // The thinner body carries the mesh. A tie must not depend on the order of a rank's bodies.
    const auto order = [&](int side) {
      const Body &body = scene_.body(side);
      return std::pair(sort_key(body.thinnest() / scene_.thinnest(pair_)), body.id);
    };
    swapped_ = order(pair_.b) < order(pair_.a);
    unit_ = scene_.thinnest(pair_);
    if (pair_.with_wall()) to_frame_ = scene_.body(pair_.b).pose.orientation.conjugate();
    models_ = {lubricated.models[swapped_ ? 1 : 0], lubricated.models[swapped_ ? 0 : 1]};
  }

  std::optional<LubricationTerm> term(double time, std::optional<int> iterations) const
  {
    if (std::abs(closest_.gap) >= range_) return std::nullopt;
    GapSurfaces surfaces = surfaces_at(0, closest_);
    GapMesh mesh(surfaces, [&](int side, const Vec3 &point) { return spacing(side, point); });
    const Contact closest = time == 0 ? closest_ : PairQuery(scene_, pair_, move_, time).closest();
    if (time != 0) mesh.move_to(surfaces = surfaces_at(time, closest));
    const GapFlow flow(mesh);
    const double fade = std::pow(fading(unit_ * surfaces.narrowest, range_), 2);
    if (flow.drag.isZero(0) || fade == 0) return std::nullopt;

    Mat6 drag = flow.drag;
    Vec6 slip_load = slip_work(surfaces, flow);
    if (lubricated_.grids == Grids::coupled) {
      const GridShare share(surfaces.sides, models_, flow, iterations);
      subtract_grids(surfaces, flow, share.forces, drag, slip_load);
      iterations = share.iterations;
    }

    // The term acts at the centre of the gap, which moves smoothly even between flat faces.
    const Mat3 to_lab = to_frame_.conjugate().toRotationMatrix();
    const auto arm = [&](int side) -> Vec3 {
      const Vec3 to_centre = flow.centre - surfaces.sides[swapped_ ? 1 - side : side].offset;
      const bool plane = side == 1 && pair_.with_wall();
      return unit_ * to_lab * (plane ? Vec3(0, 0, to_centre.z()) : to_centre) +
             (side == 0 ? overlap_shift(closest) : Vec3::Zero());
    };
    LubricationTerm term{pair_, arm(0), arm(1), unit_ * surfaces.narrowest, {}};
    Mat6 from_lab = Mat6::Zero();
    from_lab.topLeftCorner<3, 3>() = to_lab.transpose();
    from_lab.bottomRightCorner<3, 3>() = unit_ * to_lab.transpose();
    from_lab = (swapped_ ? -1 : 1) * LubricationTerm::motion_at(-flow.centre) * from_lab;
    drag = from_lab.transpose() * drag * from_lab;
    if (!drag.allFinite() || drag.isZero(0)) return std::nullopt;
    term.set_drag(fade * unit_ * drag, unit_);
    term.slip_load = fade * unit_ * from_lab.transpose() * slip_load;
    term.iterations = iterations.value_or(0);
    term.limit = limit_of(mesh, surfaces, flow.centre);
    return term;
  }

private:
  /// An overlap is measured as a gap of its depth, by moving body a this far.
  static Vec3 overlap_shift(const Contact &closest)
  {
    return 2 * std::max(0.0, -closest.gap) * closest.normal;
  }

  GapSurfaces surfaces_at(double time, const Contact &closest) const
  {
    const Vec3 origin = closest_.arm_a - closest_.gap * closest_.normal; // from a's reference point
    const auto placed = [&](int side, const Vec3 &position) -> PlacedShape {
      const Body &body = scene_.body(side);
      const Quat orientation = moved(body.pose, time * motion_of(move_, side)).orientation;
      const double scale = body.scale / unit_;
      return {body.shape.get(), scale, scale * (to_frame_ * orientation).toRotationMatrix(),
              to_frame_ * (position + time * motion_of(move_, side).head<3>() - origin) / unit_};
    };
    const PlacedShape a = placed(pair_.a, overlap_shift(closest));
    const PlacedShape b = placed(pair_.b, pair_.with_wall() ? origin : -scene_.separation(pair_));
    const double radius = reduced_radius(scene_, pair_);
    const double gap = effective_gap(lubricated_.smoothing.smoothed(closest.gap, radius), radius);
    return {{swapped_ ? b : a, swapped_ ? a : b},
            depth_in_ranges * range_ / unit_,
            (gap - std::abs(closest.gap)) / unit_,
            gap / unit_};
  }

  double spacing(int side, const Vec3 &point) const
  {
    if (lubricated_.grids == Grids::none || models_[side] == nullptr) return infinity;
    return edge_in_blob_distances * blob_distance(*models_[side], point);
  }

  /// The work of the gap's tractions on the slip, which by reciprocity is the load of that slip.
  Vec6 slip_work(const GapSurfaces &surfaces, const GapFlow &flow) const
  {
    Vec6 work = Vec6::Zero();
    for (int side = 0; side < 2; ++side) {
      const SurfaceSlip *slip =
          models_[side] != nullptr ? models_[side]->surface_slip().get() : nullptr;
      const PlacedShape &placed = surfaces.sides[side];
      const auto &[points, normals, forces] = flow.tractions[side];
      for (Index k = 0; slip != nullptr && k < points.cols(); ++k) {
        const Vec3 normal = normals.col(k);
        Vec3 velocity = placed.from_own_normal(
            slip->at(placed.to_own(points.col(k)), placed.to_own_normal(normal)));
        if (slip->is_tangential()) velocity -= velocity.dot(normal) * normal;
        work += forces.middleRows<3>(3 * k).transpose() * velocity;
      }
    }
    return work;
  }

  LubricationTerm::Limit limit_of(const GapMesh &mesh, const GapSurfaces &surfaces,
                                  const Vec3 &centre) const
  {
    using Limit = LubricationTerm::Limit;
    if (!mesh.is_resolved()) return Limit::long_contact;
    if (lubricated_.grids == Grids::none) return Limit::none;
    for (int side = 0; side < 2 && models_[side] != nullptr; ++side) {
      const BlobBody &model = *models_[side];
      const double radius = surfaces.sides[side].scale * model.grid().radii.maxCoeff();
      const bool only_outer = model.outer_blobs() == model.grid().size();
      if (only_outer ? surfaces.narrowest < leaking_radii * radius
                     : !model.inscribed_level() && surfaces.narrowest < narrow_gap)
        return Limit::plain_grid;
    }
    if (models_[1] == nullptr || surfaces.narrowest > narrow_gap) return Limit::none;
    const PlacedShape &large = surfaces.sides[1];
    const double apart = large.scale * blob_distance(*models_[1], large.to_own(centre));
    return apart > coarsest_grid * half_width(*surfaces.sides[0].shape) * surfaces.sides[0].scale
               ? Limit::coarse_grid
               : Limit::none;
  }

  void subtract_grids(const GapSurfaces &surfaces, const GapFlow &flow,
                      const std::array<Matrix, 2> &forces, Mat6 &drag, Vec6 &slip_load) const
  {
    // The smaller body takes most of the relative motion, as it would if the pair were free.
    const double first_share = 1 / (1 + surfaces.sides[0].bound() / surfaces.sides[1].bound());
    Mat6 lacking = Mat6::Zero();
    for (int side = 0; side < 2 && models_[side] != nullptr; ++side) {
      const PlacedShape &placed = surfaces.sides[side];
      const GapFlow::Tractions &own = flow.tractions[side];
      const double root = std::sqrt(placed.scale);
      Mat6 loads = root * dense::inner(models_[side]->rigid(), forces[side]);
      loads.topRows<3>() = placed.frame / placed.scale * loads.topRows<3>();
      loads.bottomRows<3>() = placed.frame * loads.bottomRows<3>();
      loads = -LubricationTerm::motion_at(placed.offset).transpose() * loads;
      for (Index k = 0; k < own.points.cols(); ++k) {
        loads.topRows<3>() += own.forces.middleRows<3>(3 * k);
        loads.bottomRows<3>() += cross_matrix(own.points.col(k)) * own.forces.middleRows<3>(3 * k);
      }
      lacking += (side == 0 ? first_share : first_share - 1) * loads;
      if (const auto &swimming = models_[side]->swimming();
          swimming && models_[side]->surface_slip())
        slip_load -= root * forces[side].transpose() * swimming->slip;
    }
    drag = between_zero_and(drag, (lacking + lacking.transpose()) / 2);
  }

  /// The grids lack between none and all of the drag of any motion, whatever the quadrature finds.
  static Mat6 between_zero_and(const Mat6 &whole, const Mat6 &part)
  {
    Mat6 factor = whole;
    factor.diagonal() *= 1 + 64 * round_off;
    if (!dense::factorise(factor)) return Mat6::Zero();
    const Mat6 lower = factor.triangularView<Eigen::Lower>();
    const dense::Eigenpairs shares =
        dense::eigenpairs(dense::solve_lower(lower, dense::solve_lower(lower, part).transpose()));
    const Mat6 root = lower * Mat6(shares.vectors) *
                      Vec6(shares.values.cwiseMax(0).cwiseMin(1).cwiseSqrt()).asDiagonal();
    return root * root.transpose();
  }

  const LubricatedPair &lubricated_;
  const Scene &scene_;
  Pair pair_;
  const Vector &move_;
  Contact closest_; ///< before the move
  double range_;
  bool swapped_; ///< the first side is the pair's b
  double unit_;
  Quat to_frame_ = Quat::Identity();
  std::array<const BlobBody *, 2> models_{};
};

} // namespace

std::optional<LubricationTerm> surface_lubrication(const LubricatedPair &lubricated,
                                                   const LubricatedPair::Instant &instant)
{
  return SurfacePair(lubricated, instant.move).term(instant.time, instant.iterations);
}

} // namespace multiblob
