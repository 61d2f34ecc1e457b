#ifndef LMP_MULTIBLOB_DRIVE_VARIABLES_H
#define LMP_MULTIBLOB_DRIVE_VARIABLES_H

#include "bodies/atom_columns.h"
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

/// The numbers of `fix multiblob` that may be variables of the script: eta, temp, torque and flow.
class DriveVariables : protected LAMMPS_NS::Pointers {
public:
  DriveVariables(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, AtomColumns &columns)
      : Pointers(lmp), settings_(settings), columns_(columns)
  {
  }

  /// Throws if a variable is missing or of the wrong style. Has LAMMPS tally what they may need.
  void setup() const;

  /// Works them out for the step to come, from complete forces. Collective.
  void evaluate();

  double viscosity() const { return viscosity_; }
  double temperature() const { return temperature_; }
  const Mat3 &gradient() const { return gradient_; }
  bool flow_varies() const;

private:
  bool any_named() const;
  int variable_index(const Setting &setting, bool per_atom_allowed) const;
  double value(const Setting &setting) const;

  const MultiblobSettings &settings_;
  AtomColumns &columns_;
  double viscosity_ = 0;
  double temperature_ = 0;
  Mat3 gradient_ = Mat3::Zero();
};

} // namespace multiblob::lammps

#endif
