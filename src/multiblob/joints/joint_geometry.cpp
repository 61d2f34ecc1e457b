#include "multiblob/joints/joint_geometry.hpp"

namespace multiblob {

namespace {

/// No joint is left open by more than this share of the thinner body's radius.
constexpr double opening_in_radii = 1e-6;

/// The step of the finite difference of the angles' gradients, in radians. Its error only slows
/// Newton's method, and changes the thermal drift by this share.
constexpr double angle_step = 1e-6;

Quat rotated_by(const Quat &orientation, const Vec3 &rotation)
{
  return moved({Vec3::Zero(), orientation}, join(Vec3::Zero(), rotation)).orientation;
}

/// A rotation by the bend t between two halves of the twist s has the quaternion
///
///     (w, z) = cos(t/2) (cos(s/2), sin(s/2)),     (x, y) = sin(t/2) (the axis of the bend)
struct Bend {
  explicit Bend(const Quat &q) : cosine_squared(q.w() * q.w() + q.z() * q.z()), axis(q.x(), q.y())
  {
    const double squared = axis.squaredNorm();
    constexpr double small = 1e-4; // below it, the series is exact to rounding
    if (squared < small) {
      ratio = 2 + squared * (1.0 / 3 + squared * (3.0 / 20 + squared * 5 / 56));
      slope = 2.0 / 3 + squared * (3.0 / 5 + squared * 15 / 28);
      return;
    }
    const double sine = std::sqrt(squared);
    const double cosine = std::sqrt(cosine_squared);
    ratio = 2 * std::atan2(sine, cosine) / sine;
    slope = (2 / cosine - ratio) / squared;
  }

  double cosine_squared;
  Eigen::Vector2d axis;
  double ratio; ///< t / sin(t/2)
  double slope; ///< its derivative with respect to sin(t/2), over sin(t/2)
};

Vec3 angles_of(const Quat &q, const Bend &bend, double last_twist)
{
  const double twist = 2 * std::atan2(q.z(), q.w());
  return {bend.ratio * q.x(), bend.ratio * q.y(),
          twist + 4 * pi * std::rint((last_twist - twist) / (4 * pi))};
}

/// The gradients of the three angles with respect to a further rotation, as columns.
Mat3 angle_gradients(const Quat &q, const Bend &bend)
{
  Eigen::Matrix<double, 3, 2> of_axis;
  of_axis << q.w(), -q.z(), q.z(), q.w(), -q.y(), q.x();
  Mat3 gradients;
  gradients.leftCols<2>() =
      (bend.ratio * of_axis + bend.slope * (of_axis * bend.axis) * bend.axis.transpose()) / 2;
  gradients.col(2) << (q.w() * q.y() + q.z() * q.x()) / bend.cosine_squared,
      (q.z() * q.y() - q.w() * q.x()) / bend.cosine_squared, 1;
  return gradients;
}

} // namespace

PlacedJoint::PlacedJoint(const Scene &scene, int index, int a, int b)
    : joint(&scene.joints->list()[index]), index(index), pair(joined_pair(scene, *joint, a, b)),
      radius(scene.thinnest(pair)), separation(scene.separation(pair)),
      frame_a(scene.bodies[a].pose.orientation.normalized()),
      frame_b(scene.bodies[b].pose.orientation.normalized())
{
  arm_a = frame_a * joint->point_a;
  arm_b = frame_b * joint->point_b;
  reach = std::max({arm_a.norm(), arm_b.norm(), scene.bodies[a].bound(), scene.bodies[b].bound()});
  if (!has_angles()) return;
  frame_a *= joint->frame_a;
  frame_b *= joint->frame_b;
  Quat rest = Quat::Identity();
  if (joint->type == Joint::Type::fiber && !joint->rest.isZero(0)) {
    rest = rotated_by(rest, joint->rest);
    rest_angles = angles_of(rest, Bend(rest), 0);
  }
  const Quat relative = frame_a.conjugate() * frame_b;
  if (relative.w() * rest.w() + relative.z() * rest.z() < 0) frame_b.coeffs() *= -1;
}

Vec6 PlacedJoint::closed(double time) const
{
  const double length =
      joint->type == Joint::Type::link ? joint->length - (1 - time) * joint->growth : 0;
  return join({length, 0, 0}, radius * rest_angles);
}

Vec12 PlacedJoint::motion(const Scene &scene, const Vector &move) const
{
  Vec12 both;
  both << six(move, pair.a), six(move, pair.b);
  both.segment<3>(6) += scene.drift(pair);
  return both;
}

double PlacedJoint::opening(const Vec6 &error) const
{
  const double bend = joint->type == Joint::Type::hinge ? error.segment<2>(3).norm() : 0;
  return std::max(error.head<3>().norm(), bend);
}

double PlacedJoint::allowed_opening(double window, double extent) const
{
  return std::max(256 * round_off * extent, std::min(window, opening_in_radii * radius));
}

std::vector<PlacedGroup> own_joint_groups(const Scene &scene)
{
  std::vector<PlacedGroup> placed;
  if (!scene.joints) return placed;
  for (const JointGroup &group : scene.joints->graph()->groups()) {
    if (!group.is_solved_in(scene)) continue;
    PlacedGroup &own = placed.emplace_back(PlacedGroup{&group, {}, {}});
    own.bodies.reserve(group.bodies.size());
    for (const std::int64_t id : group.bodies)
      if (own.bodies.emplace_back(scene.index_of(id)) < 0)
        throw Error("", scene.name_of_id(id), " has a joint, but is not among the bodies");
    own.joints.reserve(group.joints.size());
    for (int k = 0; k < count(group.joints); ++k)
      own.joints.emplace_back(scene, group.joints[k], own.bodies[group.edges[k][0]],
                              own.bodies[group.edges[k][1]]);
  }
  return placed;
}

JointGeometry::JointGeometry(const PlacedJoint &start, const Vec12 &motion, double last_twist)
    : start_(&start), arm_a_(start.arm_a), arm_b_(start.arm_b)
{
  if (start.depends_on_turns()) {
    const Quat turn_a = rotated_by(Quat::Identity(), motion.segment<3>(3));
    const Quat turn_b = rotated_by(Quat::Identity(), motion.tail<3>());
    turn_ = turn_a.toRotationMatrix();
    arm_a_ = turn_ * arm_a_;
    arm_b_ = turn_b * arm_b_;
    if (start.has_angles()) {
      const Quat frame = turn_a * start.frame_a;
      frame_ = frame.toRotationMatrix();
      relative_ = frame.conjugate() * (turn_b * start.frame_b);
      const Bend bend(relative_);
      coordinates.tail<3>() = start.radius * angles_of(relative_, bend, last_twist);
      axes_ = start.radius * angle_gradients(relative_, bend);
    }
  }
  const Vec3 apart = start.separation + motion.head<3>() - motion.segment<3>(6) + arm_a_ - arm_b_;
  if (start.joint->type != Joint::Type::link) {
    coordinates.head<3>() = turn_.transpose() * apart;
    arm_a_ -= apart;
    return;
  }
  coordinates[0] = apart.norm();
  line_ = coordinates[0] > 0 ? Vec3(apart / coordinates[0]) : Vec3::UnitX();
}

Vec3 JointGeometry::force(const Vec6 &multipliers) const
{
  return start_->joint->type == Joint::Type::link ? Vec3(multipliers[0] * line_)
                                                  : Vec3(turn_ * multipliers.head<3>());
}

Vec6 JointGeometry::restarted(const Vec6 &multipliers) const
{
  if (start_->joint->type == Joint::Type::link) return multipliers;
  return join(force(multipliers), multipliers.tail<3>());
}

Vec3 JointGeometry::moment(const Vec6 &multipliers) const
{
  return start_->has_angles() ? Vec3(frame_ * (axes_ * multipliers.tail<3>())) : Vec3::Zero();
}

Vec12 JointGeometry::loads(const Vec6 &multipliers) const
{
  const Vec3 on_a = force(multipliers);
  const Vec3 torque = moment(multipliers);
  Vec12 both;
  both << on_a, arm_a_.cross(on_a) - torque, -on_a, torque - arm_b_.cross(on_a);
  return both;
}

Eigen::Matrix<double, 12, 6> JointGeometry::directions() const
{
  Eigen::Matrix<double, 12, 6> columns = Eigen::Matrix<double, 12, 6>::Zero();
  if (start_->joint->type == Joint::Type::link)
    columns.col(0) = loads(Vec6::Unit(0));
  else
    columns.leftCols<3>() << turn_, cross_matrix(arm_a_) * turn_, -turn_,
        -cross_matrix(arm_b_) * turn_;
  if (start_->has_angles()) {
    columns.block<3, 3>(9, 3) = frame_ * axes_;
    columns.block<3, 3>(3, 3) = -columns.block<3, 3>(9, 3);
  }
  return columns;
}

Mat12 JointGeometry::load_derivative(const Vec6 &multipliers) const
{
  Mat12 derivative = Mat12::Zero();
  const Mat3 crossed = cross_matrix(force(multipliers));
  derivative.block<3, 3>(9, 9) = -crossed * cross_matrix(arm_b_);
  if (start_->joint->type != Joint::Type::link) { // The force turns with the first body.
    derivative.middleCols<3>(3) << -crossed, -cross_matrix(arm_a_) * crossed, crossed,
        cross_matrix(arm_b_) * crossed;
    derivative.block<3, 3>(3, 0) = crossed;
    derivative.block<3, 3>(3, 6) = -crossed;
    derivative.block<3, 3>(3, 9) = -derivative.block<3, 3>(9, 9);
  } else if (coordinates[0] > 0) { // It turns with the link.
    derivative.block<3, 3>(3, 3) = crossed * cross_matrix(arm_a_);
    const Vec3 across = line_.unitOrthogonal();
    for (const Vec3 &direction : {across, Vec3(line_.cross(across))}) {
      Vec12 load;
      load << direction, arm_a_.cross(direction), -direction, -arm_b_.cross(direction);
      for (int j = 0; j < 12; ++j)
        derivative.col(j) += multipliers[0] / coordinates[0] * load[j] * load;
    }
  }
  if (!start_->has_angles() || multipliers.tail<3>().isZero(0)) return derivative;

  // The moment turns with the first body, and changes with the relative rotation.
  if (!axes_derivatives_) {
    std::array<Mat3, 3> &slopes = axes_derivatives_.emplace();
    for (int k = 0; k < 3; ++k) {
      const Quat q = rotated_by(relative_, angle_step * Vec3::Unit(k));
      slopes.at(k) = (start_->radius * angle_gradients(q, Bend(q)) - axes_) / angle_step;
    }
  }
  Mat3 by_b;
  for (int k = 0; k < 3; ++k) by_b.col(k) = axes_derivatives_->at(k) * multipliers.tail<3>();
  by_b = frame_ * by_b * frame_.transpose();
  const Mat3 by_a = -cross_matrix(moment(multipliers)) - by_b;
  derivative.block<3, 3>(3, 3) -= by_a;
  derivative.block<3, 3>(3, 9) -= by_b;
  derivative.block<3, 3>(9, 3) += by_a;
  derivative.block<3, 3>(9, 9) += by_b;
  return derivative;
}

} // namespace multiblob
