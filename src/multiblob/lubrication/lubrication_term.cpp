#include "multiblob/lubrication/lubrication_term.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/distance/pair_query.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/lubrication/tube_lubrication.hpp"

namespace multiblob {

namespace {

/// The root of the drag between spheres, in the lab frame. It turns with the normal, and so does
/// not depend on a choice of tangents.
Mat6 root_about(const Vec3 &normal, const RelativeResistance &root)
{
  const Mat3 along = normal * normal.transpose();
  const Mat3 across = Mat3::Identity() - along;
  const Mat3 turn = cross_matrix(normal);
  Mat6 whole;
  whole << root.squeeze * along + root.slide(0, 0) * across, -root.slide(0, 1) * turn,
      root.slide(1, 0) * turn, root.twist * along + root.slide(1, 1) * across;
  return whole;
}

} // namespace

void LubricationTerm::set_drag(Mat6 drag, double size)
{
  const Vec6 unit = join(Vec3::Ones(), Vec3::Constant(size * size));
  drag.diagonal() += 64 * round_off * drag.diagonal().cwiseQuotient(unit).sum() * unit;
  dense::factorise(drag);
  root = drag.transpose().triangularView<Eigen::Upper>();
}

Vec6 LubricationTerm::relative_in_flow(const Mat3 &gradient) const
{
  const Mat3 strain = (gradient + gradient.transpose()) / 2;
  if (is_body(pair.b)) return join(strain * (arm_b - arm_a), Vec3::Zero());
  const Mat3 spin = gradient - strain;
  return join(gradient * arm_b - strain * arm_a, {spin(2, 1), spin(0, 2), spin(1, 0)});
}

double reduced_radius(const Scene &scene, const Pair &pair)
{
  return reduced_radius(scene.bodies[pair.a].thinnest(), scene.body(pair.b).thinnest());
}

std::optional<LubricationTerm> lubrication_term(const Scene &scene, const Pair &pair, int level_a,
                                                int level_b, const Vector &move, double time,
                                                const GapSmoothing &smoothing)
{
  const Body &a = scene.bodies[pair.a];
  const Body &b = scene.body(pair.b);
  MULTIBLOB_ASSERT(a.shape->type() != Shape::Type::mesh && b.shape->type() != Shape::Type::mesh);
  if (a.shape->type() == Shape::Type::ellipsoid || b.shape->type() == Shape::Type::ellipsoid)
    return ellipsoid_lubrication(scene, pair, level_a, level_b, move, time, smoothing);
  const GapSide side_a{a.thinnest(), level_a};
  const GapSide side_b{b.thinnest(), level_b};
  const Contact closest = PairQuery(scene, pair, move, time).closest();
  if (std::abs(closest.gap) >= unresolved_gap(side_a, side_b)) return std::nullopt;

  const SphereCorrection spheres(side_a, side_b);
  const double gap =
      spheres.effective_gap(smoothing.smoothed(closest.gap, reduced_radius(scene, pair)));
  const Vec3 half = closest.gap / 2 * closest.normal;
  LubricationTerm term{pair, closest.arm_a - half, closest.arm_b + half, gap, {}};
  const bool plane = b.shape->type() == Shape::Type::half_space;
  if (a.shape->is_round() && (b.shape->is_round() || plane)) { // a plane is an infinite sphere
    term.root = root_about(closest.normal, spheres.root(gap));
    return term;
  }

  // The curves are placed about the term's point. Beside a plane they are in the plane's frame.
  const Quat to_frame = plane ? b.pose.orientation.conjugate() : Quat::Identity();
  const auto curve = [&](int body, const Vec3 &arm) {
    const Body &own = scene.bodies[body];
    const Quat orientation = moved(own.pose, time * six(move, body)).orientation;
    return CentreCurve(*own.shape, {to_frame * -arm, to_frame * orientation}, own.scale);
  };
  const CentreCurve first = curve(pair.a, term.arm_a);
  const Mat6 drag = plane ? rotated(tube_drag(first, -closest.gap / 2, spheres, gap - closest.gap),
                                    b.pose.orientation.toRotationMatrix())
                          : tube_drag(first, curve(pair.b, term.arm_b), spheres, gap - closest.gap);
  if (drag.isZero(0)) return std::nullopt;
  term.set_drag(drag, a.thinnest());
  return term;
}

} // namespace multiblob
