#include "multiblob/guarantee/verify_step.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"

namespace multiblob {

namespace {

/// Two computations of a position agree if they differ by less than this fraction of a radius,
/// which is far more than their rounding, and far less than `path_depth`.
constexpr double same_place = 1e-6;

/// Whether two orientations put the body's centre curve in one place. For a row of spheres, they
/// may differ by a turn about the row.
bool same_curve(const Body &body, const Quat &p, const Quat &q)
{
  const Mat3 difference = body.scale * (p.toRotationMatrix() - q.toRotationMatrix());
  const double allowed = same_place * body.thinnest();
  if (difference.norm() * body.shape->bound() <= allowed) return true;
  const std::vector<Piece> &pieces = body.shape->pieces();
  return body.shape->type() == Shape::Type::curve &&
         std::all_of(pieces.begin(), pieces.end(), [&](const Piece &piece) {
           return (difference * piece.origin).norm() + (difference * piece.u).norm() +
                      (difference * piece.v).norm() <=
                  allowed;
         });
}

Vector move_between(const Scene &before, const Scene &after, const Vector *hint)
{
  Vector move(6 * Index{before.size()});
  if (hint != nullptr && hint->size() != move.size()) hint = nullptr;
  for (int i = 0; i < before.size(); ++i) {
    const Pose &from = before.bodies[i].pose;
    const Body &to = after.bodies[i];
    Vec3 turn = Vec3::Zero();
    if (!to.shape->is_round()) {
      const bool hinted = hint != nullptr && same_curve(to, to.pose.orientation,
                                                        moved(from, six(*hint, i)).orientation);
      turn = hinted ? Vec3(six(*hint, i).tail<3>())
                    : turn_between(from.orientation, to.pose.orientation);
    }
    six(move, i) = join(to.pose.position - from.position, turn);
  }
  return move;
}

/// `before` with the swelling and the strain that lead to `after`, unless it already has them.
std::optional<Scene> start_of_path(const Scene &before, const Scene &after)
{
  const Space &space = before.space;
  const Mat3 unexplained =
      periodic_edges(after.space.cell - space.cell - space.strain * space.cell, space);
  const auto same = [](const Body &p, const Body &q) {
    return p.shape == q.shape && p.scale == q.scale && p.solid == q.solid;
  };
  if (unexplained.norm() <= 16 * round_off * space.cell.norm() &&
      std::equal(before.bodies.begin(), before.bodies.end(), after.bodies.begin(), same))
    return std::nullopt;
  Scene start = before;
  start.space.strain += unexplained * space.cell.inverse();
  for (int i = 0; i < start.size(); ++i) {
    Body &body = start.bodies[i];
    const Body &grown = after.bodies[i];
    body.swell += std::max(0.0, grown.bound() - body.bound());
    body.shape = grown.shape;
    body.scale = grown.scale;
    body.solid = grown.solid;
  }
  return start;
}

/// Whether a step moves any held component, or changes a size or the box.
bool drives(const Scene &start, const Vector &move)
{
  const bool strained = !start.space.strain.isZero(0);
  for (int i = 0; i < start.size(); ++i) {
    const Body &body = start.bodies[i];
    if (body.held.any() &&
        (strained || body.swell > 0 || body.free_part(six(move, i)) != six(move, i)))
      return true;
  }
  return false;
}

/// The prescribed pairs that may come within `range`, of those that start apart.
std::vector<Pair> driven_pairs(const Scene &start, const Vector &move, double range)
{
  Scene released = start;
  for (Body &body : released.bodies) {
    body.solid = body.solid && (body.immovable() || (start.space.wall && body.height_held()));
    body.held.reset();
  }
  std::optional<std::vector<Pair>> near =
      NeighborList(released, move, range).near(released, move, range);
  if (!near) throw Error("the step is too long to be verified");
  const auto exempt = [&](const Pair &pair) {
    const double touching = same_place * start.thinnest(pair);
    return !start.prescribed(pair) || gap_of(start, pair, touching) < touching;
  };
  near->erase(std::remove_if(near->begin(), near->end(), exempt), near->end());
  return std::move(*near);
}

/// The least gap at which a pair may end.
double least_final_gap(const Scene &start, const Pair &pair, double dhat)
{
  if (!start.prescribed(pair)) return dhat;
  const double touching = same_place * start.thinnest(pair);
  // The margin keeps rounding from refusing bodies that move together at a gap of dhat.
  return gap_of(start, pair) >= dhat + touching ? std::max(dhat, touching) : touching;
}

std::optional<Violation> verify_substeps(const Scene &before, const Scene &after, double dhat,
                                         const std::vector<Substep> &substeps)
{
  Scene now = start_of_path(before, after).value_or(before);
  std::optional<Violation> first;
  for (const Substep &substep : substeps) {
    if (substep.move.size() != 6 * Index{now.size()})
      throw Error("a substep must move the bodies of its step");
    now.space.strain = substep.strain;
    Scene next = &substep == &substeps.back() ? after : after_substep(now, substep);
    const std::optional<Violation> found = verify_step(now, next, dhat, {&substep.move});
    if (!first) first = found;
    now = std::move(next);
  }
  return first;
}

} // namespace

Scene after_substep(Scene scene, const Substep &substep)
{
  scene.space.strain = substep.strain;
  Scene next = scene.after(substep.move);
  next.margin -= margin_used(scene, substep.move);
  return next;
}

std::optional<Violation> verify_step(const Scene &before, const Scene &after, double dhat,
                                     const StepHints &hints)
{
  const auto same_id = [](const Body &p, const Body &q) { return p.id == q.id; };
  if (!std::equal(before.bodies.begin(), before.bodies.end(), after.bodies.begin(),
                  after.bodies.end(), same_id))
    throw Error("the two ends of a step must hold the same bodies");
  if (hints.substeps != nullptr && !hints.substeps->empty())
    return verify_substeps(before, after, dhat, *hints.substeps);
  const Vector move = move_between(before, after, hints.move);
  if (!move.allFinite()) throw Error("a position or an orientation is not finite");
  const std::optional<Scene> changed = start_of_path(before, after);
  const Scene &start = changed ? *changed : before;
  require_halo(start, move, dhat);

  std::optional<std::vector<Pair>> listed;
  if (hints.neighbors != nullptr) listed = hints.neighbors->near(start, move, dhat);
  if (!listed) listed = NeighborList(start, move, dhat).near(start, move, dhat);
  if (!listed) throw Error("the step is too long to be verified");
  std::vector<Pair> &pairs = *listed;
  if (drives(start, move))
    for (const Pair &pair : driven_pairs(start, move, dhat)) pairs.push_back(pair);

  Profile::count(Stage::verification, count(pairs));
  std::vector<char> passed(pairs.size());
  parallel_for(count(pairs), 2000, [&](int k) {
    const Pair &pair = pairs[k];
    const double least = least_final_gap(start, pair, dhat);
    const double travel = Path::travel(start, pair, move);
    const double radius = start.thinnest(pair);
    const double gap = gap_of(after, pair, least + travel);
    const auto clear = [&] {
      return Path(start, pair, move, gap_of(start, pair, travel), gap)
          .clear(path_depth * radius, (safe_path_depth + same_place) * radius);
    };
    passed[k] =
        static_cast<char>(gap >= least && (gap - travel >= -path_depth * radius || clear()));
  });

  std::optional<Violation> worst;
  for (int k = 0; k < count(pairs); ++k) {
    if (passed[k] != 0) continue;
    const double gap = gap_of(after, pairs[k]);
    if (worst && worst->gap <= gap) continue;
    const bool on_path = gap >= least_final_gap(start, pairs[k], dhat);
    worst = {pairs[k], gap, on_path,
             after.name(pairs[k]) + (on_path   ? " pass through each other"
                                     : gap < 0 ? text(" overlap by ", -gap)
                                               : text(" have a gap of only ", gap))};
    if (const Pair &pair = pairs[k]; start.prescribed(pair)) {
      const bool first =
          six(move, pair.a).head<3>().norm() >= motion_of(move, pair.b).head<3>().norm();
      worst->reason = text(start.name(first ? pair.a : pair.b), " is driven against ",
                           start.name(first ? pair.b : pair.a), ", which cannot give way");
    }
  }
  return worst;
}

} // namespace multiblob
