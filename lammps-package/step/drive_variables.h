#pragma once

#include "host/atom_columns.h"
#include "parsing/multiblob_settings.h"

#include "pointers.h"

namespace multiblob::lammps {

/// While one lives, LAMMPS's clock stands at the end of the step before, so that variables give
/// what they would have given then.
class PreviousStep {
public:
  explicit PreviousStep(LAMMPS_NS::LAMMPS *lmp);
  ~PreviousStep();
  PreviousStep(const PreviousStep &) = delete;
  PreviousStep &operator=(const PreviousStep &) = delete;

private:
  std::array<LAMMPS_NS::bigint *, 5> clocks_;
  std::array<LAMMPS_NS::bigint, 5> saved_{};
};

/// The numbers of `fix multiblob` that may be variables of the script: eta, temp, torque, flow,
/// poiseuille and move.
class DriveVariables : protected LAMMPS_NS::Pointers {
public:
  DriveVariables(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
                 AtomColumns &columns, const MpiRanks &ranks)
      : Pointers(lmp), settings_(settings), groupbit_(groupbit), columns_(columns), ranks_(ranks)
  {
  }

  /// Throws if a variable is missing or of the wrong style. Has LAMMPS tally what they may need.
  void setup() const;

  /// Works them out for the step to come, from complete forces. Collective.
  void evaluate();

  double viscosity() const { return viscosity_; }
  double temperature() const { return temperature_; }
  const Mat3 &gradient() const { return gradient_; }
  const Eigen::Vector2d &poiseuille() const { return poiseuille_; }
  bool flow_varies() const;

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
  bool any_moves() const;
  bool uses_variables() const;
  int variable_index(const Setting &setting, bool per_atom_allowed) const;
  double value(const Setting &setting) const;

  const MultiblobSettings &settings_;
  int groupbit_;
  AtomColumns &columns_;
  const MpiRanks &ranks_;
  std::vector<Prescription> prescriptions_; ///< of this rank's atoms
  double viscosity_ = 0;
  double temperature_ = 0;
  Mat3 gradient_ = Mat3::Zero();
  Eigen::Vector2d poiseuille_ = Eigen::Vector2d::Zero();
};

} // namespace multiblob::lammps
