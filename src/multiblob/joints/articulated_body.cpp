#include "multiblob/joints/articulated_body.hpp"

namespace multiblob {

namespace {

// The long form of the property test shows whether these numbers have steps refused, and the
// benchmark `fibers` shows their cost.

/// The regularisation of an equality. Rounding changes the matrix by 1e-16 over this, and a stiff
/// fiber of n bodies converges slowly once (5 / n)^4 falls below it.
constexpr double least_regularisation = 1e-11;

/// Redundant rows contradict each other while their joints are open, which would cause large
/// impulses. So their regularisation is this share of the opening in radii (Wright 1998).
constexpr double regularisation_per_opening = 0.03;

/// One iteration turns a body or a link by at most this angle, so that the linearisation holds. The
/// matrix is made again once they have turned by the second, or if an iteration has not cut the
/// correction by the third number.
constexpr double most_rotation = 0.5;
constexpr double stale_rotation = 0.02;
constexpr double least_contraction = 0.1;
constexpr int most_newton_iterations = 40;

/// Compression can make the matrix indefinite on the way. Its diagonal is then shifted, by the
/// first number times a power of the second. A step that ends so is longer than the time of
/// buckling.
constexpr double first_shift = 0.5;
constexpr double shift_growth = 3;
constexpr double largest_shift = 1e3;

/// Below this angle, the midpoint rule gives the change of a joint's coordinates to within
/// rounding. Their difference would have far fewer digits, and so would the velocities of a short
/// step.
constexpr double tiny_rotation = 1e-5;

/// At a singular configuration, Newton's method only halves its correction in each iteration. One
/// that leaves more than this share of it is taken as a sign of that.
constexpr double singular_contraction = 0.25;

// In shares of the opening that a joint may have:
constexpr double standing_error = 0.25; ///< what a step may keep of an earlier error
constexpr double solver_error = 0.25;   ///< the largest correction that may be left undone
constexpr double most_slack = 0.4;      ///< what `keep_openings` may add in a step
constexpr double accepted_error = 0.65; ///< the largest residual

/// A short step removes earlier errors only up to this share of its own tolerance, because the
/// removal is a false velocity.
constexpr double restored_share = 0.1;

} // namespace

ArticulatedBody::ArticulatedBody(const Scene &scene, ConstraintSystem &system, PlacedGroup placed,
                                 const JointInterval &interval, const JointTolerance &tolerance,
                                 const JointForce *lagged)
    : scene_(scene), system_(system), group_(*placed.group),
      articulation_(system.add_articulation(group_, placed.bodies)), interval_(interval),
      accuracy_(tolerance.relative)
{
  const auto held = [&](int i) { return scene.bodies[i].held.any(); };
  may_be_redundant_ =
      group_.has_loop() || std::count_if(placed.bodies.begin(), placed.bodies.end(), held) > 1;
  joints_.reserve(placed.joints.size());
  for (const PlacedJoint &joint : placed.joints) {
    const JointLaw law(joint, interval);
    State &each = joints_.emplace_back(
        State{joint, law, joint.allowed_opening(tolerance.window, tolerance.extent),
              law.fixed_impulses, Vec12::Zero()});
    measure_start(each);
    if (lagged == nullptr) continue;
    const JointForce &last = *lagged++;
    const double implicit_time = interval.implicit_share * interval.duration;
    each.impulses =
        (law.compliance.array() < infinity).select(implicit_time * last.multipliers, each.impulses);
    each.explicit_loads << last.on_a, last.on_b;
    articulation_.add_lagged(count(joints_) - 1, implicit_time * last.on_a,
                             implicit_time * last.on_b);
    each.explicit_loads *= interval.duration - implicit_time;
  }
}

/// A joint keeps some of the opening that it starts with. That of a point is kept in the first
/// body's frame, in which redundant joints agree on it.
void ArticulatedBody::measure_start(State &each)
{
  PlacedJoint &placed = each.placed;
  each.start = JointGeometry(placed).coordinates;
  Vec6 error = each.start - placed.closed(interval_.from);
  if (placed.joint->type == Joint::Type::hinge) error[5] = 0;
  if (const double opening = placed.opening(error); opening > 0 && interval_.duration > 0) {
    began_open_ = began_open_ || opening > each.allowed_opening;
    const double restored =
        restored_share * accuracy_ * travel(each, placed.motion(scene_, system_.move()));
    const double removed = std::clamp(opening - standing_error * each.allowed_opening,
                                      std::min(restored, opening), opening);
    const double share = (interval_.to - interval_.from) / (1 - interval_.from) * removed / opening;
    if (placed.joint->type != Joint::Type::link) {
      placed.arm_a -= (1 - share) * error.head<3>();
      each.start.head<3>() *= share;
    }
    error.head(placed.joint->type == Joint::Type::hinge ? 5 : 3) *= share;
  }
  each.start_error = error - each.law.change;
}

void ArticulatedBody::measure(State &each)
{
  const double twist =
      (each.geometry ? each.geometry->coordinates : each.start)[5] / each.placed.radius;
  Vec6 change = each.geometry.emplace(each.placed, each.point, twist).coordinates - each.start;
  if (bending(each, each.point) < tiny_rotation)
    change = each.point.isZero(0) ? Vec6(Vec6::Zero())
                                  : JointGeometry(each.placed, each.point / 2, twist)
                                        .directions()
                                        .transpose()
                                        .lazyProduct(each.point);
  each.error = each.start_error + change;
  if (each.placed.depends_on_turns() && !each.point.isZero(0))
    each.pullbacks = {turn_jacobian(-each.point.segment<3>(3)),
                      turn_jacobian(-each.point.tail<3>())};
}

/// At first order the torques are averaged as they turn with their bodies. The step then minimises
/// a function, and converges however far a body spins. The second order needs those at the end.
Vec12 ArticulatedBody::loads_of(const State &each) const
{
  Vec12 loads = each.geometry.value().loads(each.impulses);
  if (interval_.implicit_share == 1) each.pull_back(loads);
  return loads;
}

PairLoads ArticulatedBody::whole_impulses(const State &each) const
{
  const Vec12 loads = each.explicit_loads + loads_of(each);
  return {loads.head<6>(), loads.tail<6>()};
}

/// About how far a motion carries a joint's points and its bodies' surfaces.
double ArticulatedBody::travel(const State &each, const Vec12 &motion)
{
  const double reach = each.placed.reach * each.placed.reach;
  return std::sqrt(
      std::max(motion.head<3>().squaredNorm() + reach * motion.segment<3>(3).squaredNorm(),
               motion.segment<3>(6).squaredNorm() + reach * motion.tail<3>().squaredNorm()));
}

/// The largest angle by which a change of the motion turns anything that the joint depends on.
double ArticulatedBody::bending(const State &each, const Vec12 &change)
{
  const PlacedJoint &placed = each.placed;
  double squared = 0;
  if (placed.depends_on_turns())
    squared = std::max(change.segment<3>(3).squaredNorm(), change.tail<3>().squaredNorm());
  if (placed.joint->type == Joint::Type::link)
    squared = std::max(squared, (change.head<3>() - change.segment<3>(6)).squaredNorm() /
                                    std::pow(placed.joint->length, 2));
  return std::sqrt(squared);
}

/// Takes the points of linearisation and the impulses towards the last solve's. Returns the share
/// of the way that they have gone.
double ArticulatedBody::advance_points()
{
  double angle = 0;
  for (const State &each : joints_)
    angle = std::max(angle, bending(each, each.placed.motion(scene_, system_.move()) - each.point));
  const double share = std::min(1.0, most_rotation / angle);
  for (int k = 0; k < count(joints_); ++k) {
    State &each = joints_[k];
    const Vec12 motion = each.placed.motion(scene_, system_.move());
    each.point = share < 1 ? Vec12(each.point + share * (motion - each.point)) : motion;
    each.impulses += share * articulation_.impulse_change(k);
  }
  return share;
}

double ArticulatedBody::needed_regularisation() const
{
  return std::max(least_regularisation,
                  may_be_redundant_ ? regularisation_per_opening * error_ : 0);
}

/// Makes the matrix, and extrapolates the residuals and the loads from the points to the move.
bool ArticulatedBody::factorise(bool with_stiffness, double shift, std::vector<Vec6> &residuals,
                                Vector &loads)
{
  regularisation_ = needed_regularisation();
  articulation_.clear_matrix(shift);
  for (int k = 0; k < count(joints_); ++k) {
    State &each = joints_[k];
    const JointGeometry &geometry = each.geometry.value();
    JointBlock block{geometry.directions(), each.law.compliance};
    each.pull_back(block.gradients);
    block.by_strain = block.gradients.transpose() * system_.strain_motion(each.placed.pair);
    const Vec12 beyond = each.placed.motion(scene_, system_.move()) - each.point;
    residuals[k] += block.gradients.transpose().lazyProduct(beyond);
    if (with_stiffness && !each.impulses.isZero(0)) {
      Mat12 derivative = geometry.load_derivative(each.impulses);
      each.pull_back(derivative);
      derivative.transposeInPlace();
      each.pull_back(derivative);
      const Vec12 lost =
          block.stiffness.emplace(-(derivative + derivative.transpose()) / 2).lazyProduct(beyond);
      PairLoads{lost.head<6>(), lost.tail<6>()}.add_to(loads, group_.edges[k][0],
                                                       group_.edges[k][1], -1);
    }
    articulation_.add_joint(k, block, each.placed.radius, regularisation_);
    each.factorised = each.point;
  }
  system_.work += count(joints_);
  return articulation_.factorise();
}

ArticulatedBody::Progress ArticulatedBody::linearise(bool new_matrix, bool with_stiffness)
{
  Progress found{0, 0, 0};
  error_ = 0;
  double size = 0;
  double strongest = 0;
  std::vector<Vec6> residuals(joints_.size());
  Vector loads = Vector::Zero(6 * Index{count(group_.bodies)});
  for (int k = 0; k < count(joints_); ++k) {
    State &each = joints_[k];
    measure(each);
    const Vec6 &error = each.error;
    const auto compliance = each.law.compliance.array();
    residuals[k] =
        (compliance < infinity).select(error.array() + compliance * each.impulses.array(), 0);
    const Vec12 both = loads_of(each);
    PairLoads{both.head<6>(), both.tail<6>()}.add_to(loads, group_.edges[k][0], group_.edges[k][1]);

    const double opening =
        std::max(each.placed.opening(error), compliance[5] == 0 ? std::abs(error[5]) : 0);
    error_ = std::max(error_, opening / each.placed.radius);
    if (const double share = opening / each.allowed_opening; share > found.opening)
      std::tie(found.opening, worst_) = std::pair(share, k);
    found.motion = std::max(found.motion, travel(each, each.point));
    size = std::max(size, each.placed.reach + each.placed.joint->length);
    strongest = std::max(strongest, each.impulses.lpNorm<Eigen::Infinity>());
    new_matrix = new_matrix || bending(each, each.point - each.factorised) > stale_rotation;
  }

  // With too little regularisation, the impulses would leap.
  if (new_matrix || needed_regularisation() > 2 * regularisation_) {
    const std::vector<Vec6> first_residuals = residuals;
    const Vector first_loads = loads;
    shift_ = shift_ > first_shift ? shift_ / shift_growth : 0;
    while (!factorise(with_stiffness, shift_, residuals, loads)) {
      shift_ = std::max(first_shift, shift_growth * shift_);
      if (shift_ > largest_shift) return {std::nan(""), 0, 0};
      std::tie(residuals, loads) = std::tie(first_residuals, first_loads);
    }
  }
  system_.set_state(articulation_, std::move(residuals), loads);
  linearised_ = true;
  rounding_ =
      32 * round_off *
      (std::min(size, found.motion / tiny_rotation) + strongest * articulation_.compliance());
  for (int k = 0; k < count(joints_); ++k) {
    Vec12 change;
    change << articulation_.move_change(group_.edges[k][0]),
        articulation_.move_change(group_.edges[k][1]);
    const double length = travel(joints_[k], change);
    if (!(length <= found.correction)) found.correction = length;
  }
  return found;
}

/// The correction that may be left undone.
double ArticulatedBody::goal(const Progress &progress) const
{
  double wanted = accuracy_ * progress.motion;
  for (const State &each : joints_)
    wanted =
        std::min(wanted, each.placed.joint->as_placed ? 0 : solver_error * each.allowed_opening);
  return std::max(wanted, rounding_);
}

void ArticulatedBody::linearise_once()
{
  for (State &each : joints_) each.point = each.placed.motion(scene_, system_.move());
  if (!std::isfinite(linearise(true, false).correction))
    throw Error("", joint_name(scene_, worst_joint()), " cannot be closed: it is folded back");
}

/// A chain that is taut between two clamps has no finite tension under a sideways load, nor has a
/// flat sheet. A little slack makes such a problem regular, so the joints keep their present
/// openings, of which the widest is this share of what it may be.
void ArticulatedBody::keep_openings(double widest)
{
  slack_ += widest;
  for (State &each : joints_)
    for (int k = 0; k < 5; ++k)
      if (each.law.compliance[k] == 0 && !each.placed.joint->as_placed)
        each.start_error[k] -= each.error[k];
}

ArticulatedBody::Status ArticulatedBody::close()
{
  moved_ = 0;
  if (linearised_ && !articulation_.relaxed) return Status::closed;
  double last = infinity;
  bool slow = false;
  for (int iteration = 1; iteration <= most_newton_iterations; ++iteration) {
    // The first point is the start of the step, because the given move may be far from the last.
    const bool at_move = linearised_ && advance_points() == 1;
    const bool new_matrix = !at_move || slow || shift_ > 0;
    Progress now = linearise(new_matrix, true);
    if (may_be_redundant_ && at_move && new_matrix && slack_ + now.opening <= most_slack &&
        now.correction > std::max(goal(now), singular_contraction * last)) {
      keep_openings(now.opening);
      now = linearise(true, true);
    }
    if (!std::isfinite(now.correction)) return Status::unconverged;

    // Rounding and contradictions between rows both end the convergence.
    const State &worst = joints_[worst_];
    const bool stalled = new_matrix && now.correction > last / 2 &&
                         now.correction <= solver_error * worst.allowed_opening;
    if (at_move && (now.correction <= goal(now) || stalled)) {
      articulation_.unsolved = false;
      if (slack_ + now.opening <= accepted_error)
        return shift_ > 0 ? Status::buckles : Status::closed;
      if (now.correction <= solver_error * worst.allowed_opening && iteration > 3 &&
          now.correction >= last / 2)
        return Status::torn;
    }
    slow = at_move && now.correction > least_contraction * last;
    last = now.correction;
    moved_ += now.correction;
    system_.relax(articulation_);
  }
  return shift_ > 0 ? Status::buckles : Status::unconverged;
}

void ArticulatedBody::report(std::vector<JointForce> &forces)
{
  std::vector<Vec6> impulses(joints_.size());
  for (int k = 0; k < count(joints_); ++k)
    impulses[k] = joints_[k].impulses += articulation_.impulse_change(k);
  // Of all the forces that redundant joints could share, the least are reported.
  if (may_be_redundant_ && std::isfinite(linearise(true, false).correction)) {
    const std::vector<Vec6> stress = articulation_.self_stress(articulation_.self_stress(impulses));
    for (int k = 0; k < count(joints_); ++k) joints_[k].impulses -= stress[k];
  }
  for (const State &each : joints_) {
    const PlacedJoint &placed = each.placed;
    if (placed.joint->type == Joint::Type::fiber && placed.joint->twisting > 0 &&
        !interval_.thermal && std::abs(each.error[5]) > pi * placed.radius)
      throw Error("", joint_name(scene_, *placed.joint), " is twisted by more than half a turn, ",
                  "and would lose a whole turn. Make the fiber of more and shorter pieces");
    const PairLoads loads = PairLoads().add(1 / interval_.duration, whole_impulses(each));
    forces.push_back({placed.index, loads.on_a, loads.on_b,
                      each.geometry.value().restarted(each.impulses) /
                          (interval_.implicit_share * interval_.duration),
                      placed.separation * loads.on_a.head<3>().transpose(),
                      bending(each, each.point)});
  }
}

} // namespace multiblob
