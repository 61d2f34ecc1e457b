#include "multiblob/joints/joint_laws.hpp"

#include "multiblob/brownian/random_normals.hpp"

namespace multiblob {

namespace {

/// A fiber's stiffness, for coordinates that are lengths.
Vec3 stiffness_of(const PlacedJoint &placed)
{
  const Joint &joint = *placed.joint;
  if (joint.type != Joint::Type::fiber) return Vec3::Zero();
  return Vec3(joint.bending, joint.bending, joint.twisting) / (placed.radius * placed.radius);
}

/// The backward Euler method damps the thermal motion of stiff modes too much. Random rest angles,
/// with the variance that the angles have in equilibrium, make up for that at any time step (Maxian
/// and Donev 2023). The measure sin(t) of a bend t adds kT / 3 to its stiffness.
Vec3 thermal_rest_angles(const Joint &joint, const Thermal &thermal)
{
  const Vec6 normals = six_random_normals(NoiseStream::joint_noise, thermal, joint.name[0],
                                          joint.name[1], static_cast<int>(joint.name[2]));
  const double bend = std::sqrt(thermal.energy / (joint.bending + thermal.energy / 3));
  const double twist = joint.twisting > 0 ? std::sqrt(thermal.energy / joint.twisting) : 0;
  return Vec3(bend, bend, twist).cwiseProduct(normals.head<3>());
}

} // namespace

JointLaw::JointLaw(const PlacedJoint &placed, const JointInterval &interval)
{
  const Joint &joint = *placed.joint;
  compliance.head(joint.type == Joint::Type::link ? 1 : 3).setZero();
  if (joint.type == Joint::Type::hinge) compliance.segment<2>(3).setZero();
  if (interval.duration == 0) return;
  if (joint.type == Joint::Type::link) change[0] = (interval.to - interval.from) * joint.growth;
  const double implicit_time = interval.implicit_share * interval.duration;

  if (joint.type == Joint::Type::hinge && joint.motor == Joint::Motor::torque)
    fixed_impulses[5] = implicit_time * joint.motor_value / placed.radius;
  if (joint.type == Joint::Type::hinge && joint.motor == Joint::Motor::speed) {
    compliance[5] = 0;
    change[5] = placed.radius * interval.duration * joint.motor_value;
  }

  const Vec3 stiffness = stiffness_of(placed);
  for (int k = 0; k < 3; ++k)
    if (stiffness[k] > 0) compliance[3 + k] = 1 / (implicit_time * stiffness[k]);
  if (interval.thermal && !stiffness.isZero(0))
    change.tail<3>() = placed.radius * thermal_rest_angles(joint, *interval.thermal);
}

bool is_driven(const Joint &joint)
{
  return (joint.type == Joint::Type::link && joint.growth != 0) ||
         (joint.type == Joint::Type::hinge && joint.motor == Joint::Motor::speed &&
          joint.motor_value != 0);
}

double elastic_energy(const PlacedJoint &placed, const Vec6 &error)
{
  return stiffness_of(placed).dot(error.tail<3>().cwiseAbs2()) / 2;
}

} // namespace multiblob
