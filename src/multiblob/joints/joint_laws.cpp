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

  // The backward Euler method damps the thermal motion of stiff modes too much. A random rest angle
  // of variance kT / stiffness makes up for that at any time step (Maxian and Donev 2023).
  const Vec3 stiffness = stiffness_of(placed);
  if (stiffness.isZero(0)) return;
  Vec6 noise = Vec6::Zero();
  if (const std::optional<Thermal> &thermal = interval.thermal)
    noise = std::sqrt(thermal->energy) * six_random_normals(NoiseStream::joint_noise, *thermal,
                                                            joint.name[0], joint.name[1],
                                                            static_cast<int>(joint.name[2]));
  for (int k = 0; k < 3; ++k) {
    if (stiffness[k] == 0) continue;
    compliance[3 + k] = 1 / (implicit_time * stiffness[k]);
    change[3 + k] = noise[k] / std::sqrt(stiffness[k]);
  }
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
