#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// Evaluates the arguments of `fix multiblob` that may be LAMMPS variables: eta, temp, torque,
/// flow, poiseuille and move.
class DriveVariables : public FixComponent {
public:
  using FixComponent::FixComponent;

  /// Throws if a variable is missing or of the wrong style. Schedules the computes that they use.
  void setup() const;

  /// Evaluates the arguments for the next step. The forces must be complete. Collective.
  void evaluate();

  // The results of the last `evaluate`.
  double viscosity = 0;
  double temperature = 0;
  Mat3 gradient = Mat3::Zero();
  Eigen::Vector2d poiseuille = Eigen::Vector2d::Zero();

  /// The velocities of the held components, as a body vector; or empty, if all are at rest.
  /// A molecule has the mean of the values that its atoms were given. Collective.
  Vector prescribed(const Scene &scene) const;

  /// Evaluates the viscosity now, for a compute. Throws unless it is positive.
  double current_viscosity() const;

  // These serve for any setting, and throw if its variable is missing or of the wrong style.
  int variable_index(const Setting &setting, bool per_atom_allowed) const;
  bool is_per_atom(const Setting &setting) const;
  double value(const Setting &setting) const;

  /// Evaluates `setting` for each owned atom, and stores the values `stride` apart.
  void evaluate_for_atoms(const Setting &setting, double *first, int stride) const;

private:
  /// The motion that `fixed` and `move` prescribe for one atom.
  struct Prescription {
    std::int64_t body;
    std::bitset<6> components;
    std::array<double, 6> motion;
  };

  void evaluate_holds();
  template <class Visit> void for_each_variable(const Visit &visit) const;
  bool uses_variables() const;

  std::vector<Prescription> prescriptions_; ///< for the owned atoms
};

} // namespace multiblob::lammps
