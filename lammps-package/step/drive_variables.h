#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// The numbers of `fix multiblob` that may be variables of the script: eta, temp, torque, flow,
/// poiseuille and move.
class DriveVariables : public FixComponent {
public:
  using FixComponent::FixComponent;

  /// Throws if a variable is missing or of the wrong style. Has LAMMPS tally what they may need.
  void setup() const;

  /// Works them out for the step to come, from complete forces. Collective.
  void evaluate();

  // The results of the last `evaluate`.
  double viscosity = 0;
  double temperature = 0;
  Mat3 gradient = Mat3::Zero();
  Eigen::Vector2d poiseuille = Eigen::Vector2d::Zero();

  /// The velocities of the held components, as a body vector; or empty, if all are at rest.
  /// A molecule has the mean of the values that its atoms were given. Collective.
  Vector prescribed(const Scene &scene) const;

  /// The viscosity at this moment, outside the order of a step. Throws unless it is positive.
  double current_viscosity() const;

private:
  /// What `fixed` and `move` ask of one atom.
  struct Prescription {
    std::int64_t body;
    std::bitset<6> components;
    std::array<double, 6> motion;
  };

  /// Sets a number for each local atom, `stride` apart.
  void evaluate_for_atoms(const Setting &setting, double *first, int stride) const;
  void evaluate_holds();
  template <class Visit> void for_each_variable(const Visit &visit) const;
  bool uses_variables() const;
  int variable_index(const Setting &setting, bool per_atom_allowed) const;
  double value(const Setting &setting) const;

  std::vector<Prescription> prescriptions_; ///< of this rank's atoms
};

} // namespace multiblob::lammps
