#include "parsing/joint_coefficients.h"

#include "bond.h"
#include "force.h"
#include "lammps.h"

namespace multiblob::lammps {

Vec3 read_vector(Arguments &words, const std::string &name)
{
  Vec3 vector;
  for (int d = 0; d < 3; ++d) vector[d] = words.number(name + "XYZ"[d]);
  return vector;
}

JointCoefficients::JointCoefficients(LAMMPS_NS::LAMMPS *lmp, std::vector<std::string> given)
    : words(std::move(given))
{
  using Type = Joint::Type;
  Arguments read(lmp, words);
  type = read.choice<Type>(
      "the kind of joint",
      {{"link", Type::link}, {"ball", Type::ball}, {"hinge", Type::hinge}, {"fiber", Type::fiber}});
  if (type == Type::link) length = read.setting("the length of a link", &Arguments::positive);
  if (type == Type::ball || type == Type::hinge) {
    point_a = read_vector(read, "A");
    point_b = read_vector(read, "B");
  }
  if (type == Type::hinge) axis = read_vector(read, "N");
  if (type == Type::hinge && !read.done()) {
    motor = read.choice<Joint::Motor>(
        "a hinge's motor", {{"speed", Joint::Motor::speed}, {"torque", Joint::Motor::torque}});
    motor_value = read.setting(motor == Joint::Motor::speed ? "the speed" : "the torque");
  }
  if (type == Type::fiber) {
    length.value = read.number("the length L of a fiber");
    if (length.value == 0) throw Error("the length L of a fiber must not be zero");
    point_a.z() = length.value / 2;
    point_b = -point_a;
    bending_modulus = read.not_negative("the bending modulus B");
    twisting_modulus = read.not_negative("the twisting modulus C");
    for (int d = 0, n = read.done() ? 0 : 3; d < n; ++d)
      curvature.at(d) = read.setting(text("the curvature K", "XYZ"[d]));
  }
  read.expect_end();
}

JointTypes *JointTypes::of(LAMMPS_NS::LAMMPS *lmp)
{
  LAMMPS_NS::Bond *style = joint_style(lmp);
  int dimension = 0;
  return style != nullptr ? static_cast<JointTypes *>(style->extract("joint types", dimension))
                          : nullptr;
}

// A hybrid style does not tell a sub-style when it gives one of its types to another. It does pass
// the question for a type's equilibrium distance to the sub-style that now has the type.
const JointCoefficients *JointTypes::find(LAMMPS_NS::LAMMPS *lmp, int type) const
{
  const auto found = coefficients.find(type);
  if (found == coefficients.end()) return nullptr;
  asked_ = false;
  lmp->force->bond->equilibrium_distance(type);
  return asked_ ? &found->second : nullptr;
}

double JointTypes::atom_distance(int type) const
{
  asked_ = true;
  const auto found = coefficients.find(type);
  if (found == coefficients.end()) return longest_bond;
  const JointCoefficients &own = found->second;
  return std::max(
      {longest_bond, std::abs(own.length.value), own.point_a.norm() + own.point_b.norm()});
}

} // namespace multiblob::lammps
