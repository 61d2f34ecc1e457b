#include "multiblob/lubrication/lubrication_term.hpp"

#include "multiblob/distance/pair_query.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/lubrication/tube_lubrication.hpp"
#include "multiblob/shapes/surface_point.hpp"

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

/// A side's radius and the level of its grid, as the tables of spheres need them.
GapSide side_of(const Body &body, const BlobBody *model, Grids grids)
{
  if (model == nullptr) return {};
  if (grids == Grids::none) return {body.thinnest(), no_grid};
  return {body.thinnest(), model->inscribed_level().value_or(0)};
}

/// The term of spheres, rods and boomerangs, with each other or with a plane.
std::optional<LubricationTerm> tube_term(const LubricatedPair &lubricated, const Vector &move,
                                         double time)
{
  const auto &[scene, pair, models, grids, smoothing] = lubricated;
  const Body &a = scene.bodies[pair.a];
  const Body &b = scene.body(pair.b);
  const GapSide side_a = side_of(a, models[0], grids);
  const GapSide side_b = side_of(b, models[1], grids);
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
    const Body &own = lubricated.scene.bodies[body];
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

/// The term of bodies that consist of separate spheres: the sum over their pairs of spheres.
std::optional<LubricationTerm> spheres_term(const LubricatedPair &lubricated, const Vector &move,
                                            double time)
{
  const auto &[scene, pair, models, grids, smoothing] = lubricated;
  const auto sphere = [&](int side, int piece) {
    const Body &body = lubricated.scene.body(side == 0 ? lubricated.pair.a : lubricated.pair.b);
    GapSide own = side_of(body, lubricated.models[side], lubricated.grids);
    if (!body.shape->pieces().empty()) own.radius = body.scale * body.shape->pieces()[piece].radius;
    return own;
  };
  std::optional<LubricationTerm> term;
  Mat6 drag = Mat6::Zero();
  for (const Contact &each : PairQuery(scene, pair, move, time).contacts(lubricated.range())) {
    const GapSide a = sphere(0, each.id.pieces()[0]);
    const GapSide b = sphere(1, each.id.pieces()[1]);
    if (std::abs(each.gap) >= unresolved_gap(a, b)) continue;
    const SphereCorrection spheres(a, b);
    const double gap =
        spheres.effective_gap(smoothing.smoothed(each.gap, reduced_radius(a.radius, b.radius)));
    const Vec3 half = each.gap / 2 * each.normal;
    if (!term) term = {pair, each.arm_a - half, each.arm_b + half, gap, Mat6::Zero()};
    term->gap = std::min(term->gap, gap);
    const Mat6 root = root_about(each.normal, spheres.root(gap)) *
                      LubricationTerm::motion_at(each.arm_a - half - term->arm_a);
    drag += root.transpose() * root;
  }
  if (!term || drag.isZero(0)) return std::nullopt;
  term->set_drag(drag, scene.bodies[pair.a].thinnest());
  return term;
}

bool is_tube(const Shape &shape)
{
  return shape.is_round() ||
         (shape.type() == Shape::Type::curve && shape.pieces()[0].kind != Piece::Kind::point);
}

bool has_surface_slip(const BlobBody *model)
{
  return model != nullptr && model->surface_slip() != nullptr;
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

// A leak of mobility C takes the share C W^2 / h^3 of the flow from a gap of half-width W.
double unresolved_gap(const Body &body, const BlobBody &model, Grids grids, double width)
{
  GapSide side = side_of(body, &model, grids);
  if (body.shape->is_round()) return side.unresolved();
  const double own_width = body.scale * half_width(*body.shape);
  if (body.shape->type() == Shape::Type::curve) return GapSide{own_width, side.level}.unresolved();
  if (grids == Grids::coupled)
    side.radius = std::max(side.radius, body.scale * model.grid().radii.maxCoeff());
  return side.unresolved() *
         std::pow(std::max(1.0, std::min(own_width, width) / side.radius), 2.0 / 3);
}

double LubricatedPair::range() const
{
  const Body &a = scene.bodies[pair.a];
  const Body &b = scene.body(pair.b);
  if (models[1] == nullptr) {
    const GapSide side = side_of(a, models[0], grids);
    return unresolved_gap(a, *models[0], grids) * (unresolved_gap(side, {}) / side.unresolved());
  }
  return std::hypot(unresolved_gap(a, *models[0], grids, b.scale * half_width(*b.shape)),
                    unresolved_gap(b, *models[1], grids, a.scale * half_width(*a.shape)));
}

// Spheres have exact tables, and tubes a quadrature on those, which is faster than the general
// method and as accurate. Both are for the standard inscribed grids, and neither knows of slip.
std::optional<LubricationTerm> LubricatedPair::term_at(const Instant &instant) const
{
  const Vector &move = instant.move;
  const double time = instant.time;
  const auto both = [&](const auto &test) {
    const auto passes = [&](int side, const BlobBody *model) {
      return model == nullptr || ((grids == Grids::none || model->inscribed_level()) &&
                                  test(*scene.bodies[side].shape));
    };
    return passes(pair.a, models[0]) && passes(pair.b, models[1]);
  };
  const bool tubes = both(is_tube);
  if (!tubes && !both(std::mem_fn(&Shape::is_separate_spheres)))
    return surface_lubrication(*this, instant);
  std::optional<LubricationTerm> term =
      tubes ? tube_term(*this, move, time) : spheres_term(*this, move, time);
  // Only the drag is wanted after a move.
  if (term && time == 0 && (has_surface_slip(models[0]) || has_surface_slip(models[1])))
    if (const std::optional<LubricationTerm> general = surface_lubrication(*this, instant))
      term->slip_load =
          LubricationTerm::motion_at(general->arm_a - term->arm_a).transpose() * general->slip_load;
  return term;
}

} // namespace multiblob
