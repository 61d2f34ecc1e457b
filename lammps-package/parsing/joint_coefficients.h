#pragma once

#include "parsing/arguments.h"

#include "multiblob/scene/joint.hpp"

namespace multiblob::lammps {

/// Reads three numbers, which messages call `name` followed by X, Y and Z.
Vec3 read_vector(Arguments &words, const std::string &name);

/// The arguments of one `bond_coeff` command of `bond_style joint`, after the bond type.
struct JointCoefficients {
  JointCoefficients(LAMMPS_NS::LAMMPS *lmp, std::vector<std::string> given);

  std::vector<std::string> words; ///< as they were given, for restart and data files
  Joint::Type type;
  Setting length;              ///< of a link; or of a fiber, where it has a sign
  Vec3 point_a = Vec3::Zero(); ///< in the bodies' frames
  Vec3 point_b = Vec3::Zero();
  Vec3 axis = Vec3::Zero(); ///< of a hinge
  Joint::Motor motor = Joint::Motor::none;
  Setting motor_value;
  double bending_modulus = 0;
  double twisting_modulus = 0;
  std::array<Setting, 3> curvature;
};

/// What `bond_style joint` shares with `fix multiblob`, which solves for the joints.
struct JointTypes {
  /// Those of the bond style or its hybrid sub-style, or null if there is no such style.
  static JointTypes *of(LAMMPS_NS::LAMMPS *lmp);

  /// The coefficients of a bond type, or null if it is no joint.
  const JointCoefficients *find(LAMMPS_NS::LAMMPS *lmp, int type) const;

  /// Answers LAMMPS's question for the equilibrium distance, from which it sets the ghost cutoff.
  double atom_distance(int type) const;

  std::map<int, JointCoefficients> coefficients;
  double longest_bond = 0; ///< between the atoms of any joint, as far as the fix has seen

private:
  mutable bool asked_ = false; ///< set by `atom_distance`
};

} // namespace multiblob::lammps
