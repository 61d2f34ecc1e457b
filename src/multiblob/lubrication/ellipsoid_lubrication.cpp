#include "multiblob/distance/pair_query.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/lubrication/tube_lubrication.hpp"
#include "multiblob/shapes/ellipsoid.hpp"

#include <Eigen/Eigenvalues>

namespace multiblob {

namespace {

/// No grid is finer at a tip or a rim than a sphere's of this share of the least semi-axis.
constexpr double finest_share = 0.5;

/// An ellipsoid's grid resolves as much as that of an inscribed ball times this factor. It was
/// fitted to the spheroids of `tests/benchmarks/run near`, and does not affect the leading term.
constexpr double grid_fineness = 0.8;

/// One of the two surfaces at a gap. The default is a plane.
struct LocalSurface {
  GapSide side;
  Mat3 curvature = Mat3::Zero();
};

/// `arm` is from the body's reference point to the surface, whose normal there is `outwards`.
LocalSurface local_surface(const Body &body, const Quat &orientation, int level, const Vec3 &arm,
                           const Vec3 &outwards, double gap)
{
  if (body.shape->type() == Shape::Type::half_space) return {};
  if (body.shape->type() == Shape::Type::ellipsoid) {
    const Vec3 axes = body.shape->semi_axes().value_or(Vec3::Ones());
    const Ellipsoid solid(Vec3::Zero(),
                          body.scale * orientation.toRotationMatrix() * axes.asDiagonal());
    const double radius =
        std::max(solid.inscribed_ball(outwards).radius, finest_share * body.thinnest());
    return {{grid_fineness * radius, level}, solid.curvature(outwards)};
  }
  const CentreCurve curve(*body.shape, {Vec3::Zero(), orientation}, body.scale);
  const auto distance = [&](const Piece &piece) {
    return (piece.at(piece.nearest(arm)) - arm).norm();
  };
  const Piece *piece =
      std::min_element(curve.pieces().begin(), curve.pieces().end(),
                       [&](const Piece &p, const Piece &q) { return distance(p) < distance(q); });
  const double around = 1 / curve.radius();
  const double width =
      std::sqrt(2 * curve.radius() * std::abs(gap) + round_off * arm.squaredNorm());
  const double along =
      curve.curvature(static_cast<int>(piece - curve.pieces().begin()), arm, width) - around;
  const Mat3 across = Mat3::Identity() - outwards * outwards.transpose();
  const Vec3 axis = across * piece->tangent(piece->nearest(arm)).normalized();
  return {{curve.radius(), level}, around * across + (along - around) * axis * axis.transpose()};
}

/// The drag about the middle of a parabolic gap, whose normal points from b to a.
Mat6 paraboloid_drag(const LocalSurface &a, const LocalSurface &b, const Vec3 &normal,
                     const RelativeResistance &spheres)
{
  const double radius = reduced_radius(a.side.radius, b.side.radius);
  Eigen::Matrix<double, 3, 2> plane;
  plane << normal.unitOrthogonal(), normal.cross(normal.unitOrthogonal());
  Eigen::SelfAdjointEigenSolver<Mat2> principal;
  principal.computeDirect(radius * plane.transpose() * (a.curvature + b.curvature) * plane);
  const Eigen::Vector2d &h = principal.eigenvalues();
  const double area = 1 / std::sqrt(h.prod());

  Mat6 drag = Mat6::Zero();
  const auto add = [&](double strength, const Vec6 &mode) {
    drag += strength * mode * mode.transpose();
  };
  add(spheres.squeeze * area * 2 / h.sum(), join(normal, Vec3::Zero()));
  add(spheres.twist * area * h.cwiseInverse().mean(), join(Vec3::Zero(), normal));
  const double rocking = spheres.slide(1, 1);
  if (rocking <= 0) return drag;

  // Like rocking, sliding closes the gap on one side, by the slope of the gap's middle surface.
  const double spheres_slope = (1 / a.side.radius - 1 / b.side.radius) / 2;
  const Mat3 slope = (a.curvature - b.curvature) / 2 +
                     (spheres.slide(0, 1) / rocking - spheres_slope) * Mat3::Identity();
  for (int k = 0; k < 2; ++k) {
    const Vec3 axis = plane * principal.eigenvectors().col(k);
    add(spheres.slide.determinant() / rocking * area, join(axis, Vec3::Zero()));
    add(rocking * area * 5 / (h[k] * (3 * h[k] + 2 * h[1 - k])),
        join(slope * axis, normal.cross(axis)));
  }
  return drag;
}

} // namespace

std::optional<LubricationTerm> ellipsoid_lubrication(const Scene &scene, const Pair &pair,
                                                     int level_a, int level_b, const Vector &move,
                                                     double time, const GapSmoothing &smoothing)
{
  const auto surface = [&](int side, int level, const Vec3 &arm, const Vec3 &outwards, double gap) {
    const Quat orientation = moved(scene.pose(side), time * motion_of(move, side)).orientation;
    return local_surface(scene.body(side), orientation, level, arm, outwards, gap);
  };
  const double widest = unresolved_gap({scene.bodies[pair.a].thinnest(), level_a},
                                       {scene.body(pair.b).thinnest(), level_b});
  const std::vector<Contact> gaps = PairQuery(scene, pair, move, time).contacts(widest);
  if (gaps.empty()) return std::nullopt;
  const auto middle = [](const Contact &each) -> Vec3 {
    return each.arm_a - each.gap / 2 * each.normal;
  };
  const Contact &closest = *std::min_element(
      gaps.begin(), gaps.end(), [](const auto &p, const auto &q) { return p.gap < q.gap; });
  const Vec3 half = closest.gap / 2 * closest.normal;
  LubricationTerm term{pair, middle(closest), closest.arm_b + half, infinity, {}};

  const double radius = reduced_radius(scene, pair);
  Mat6 drag = Mat6::Zero();
  for (const Contact &each : gaps) {
    const LocalSurface a = surface(pair.a, level_a, each.arm_a, -each.normal, each.gap);
    const LocalSurface b = surface(pair.b, level_b, each.arm_b, each.normal, each.gap);
    if (std::abs(each.gap) >= unresolved_gap(a.side, b.side)) continue;
    const SphereCorrection spheres(a.side, b.side);
    const auto effective = [&](const Contact &contact) {
      return spheres.effective_gap(smoothing.smoothed(contact.gap, radius));
    };
    const double gap = effective(each);
    term.gap = std::min(term.gap, gap);
    // The pieces of a boomerang that face one gap share its drag, and the nearest takes most.
    double shares = 0;
    for (const Contact &other : gaps)
      shares += std::pow(gap / effective(other), 2) *
                std::exp(-(middle(other) - middle(each)).squaredNorm() /
                         (4 * scene.thinnest(pair) * gap));
    Mat6 to_gap = Mat6::Identity();
    to_gap.topRightCorner<3, 3>() = -cross_matrix(middle(each) - term.arm_a);
    drag +=
        to_gap.transpose() * paraboloid_drag(a, b, each.normal, spheres.at(gap)) * to_gap / shares;
  }
  if (drag.isZero(0)) return std::nullopt;
  term.set_drag(drag, scene.bodies[pair.a].thinnest());
  return term;
}

} // namespace multiblob
