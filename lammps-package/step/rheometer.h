#pragma once

#include "bodies/snapshot.h"
#include "parsing/arguments.h"
#include "parsing/multiblob_settings.h"

#include "multiblob/integrator/integrator.hpp"

#include "fix.h"
#include "pointers.h"

#include <functional>

namespace multiblob::lammps {

/// The state that `fix multiblob/shear` saves for a restart file, or for a fix that replaces it.
struct ShearState {
  double strain = 0;
  double rate = 0; ///< of the last step
};

/// Holds the settings and the output of `fix multiblob/shear`, and tilts the box. The integrator of
/// `fix multiblob` finds the rate. All members but the accessors are collective.
class Rheometer : protected LAMMPS_NS::Pointers {
public:
  static constexpr const char *command = "Fix multiblob/shear";

  Rheometer(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix);
  ~Rheometer() override;
  Rheometer(const Rheometer &) = delete;

  /// The instance that belongs to the fix, or null if there is no such fix.
  static Rheometer *of(LAMMPS_NS::LAMMPS *lmp);

  /// Throws if the box, the fluid or another fix does not allow it.
  void init(const MultiblobSettings &fluid) const;

  /// Asks for the potentials' virial in the next step.
  void request_virial() const;

  /// Reads the rate or the stress for the next step, and the virial. The forces must be complete.
  void evaluate();

  bool sets_stress() const { return sets_stress_; }
  const Mat3 &shear() const { return shear_; }

  /// The flow's gradient for the next step, which is only a guess if the stress is set.
  Mat3 gradient() const { return (sets_stress_ ? state.rate : value_) * shear_; }

  /// What the bodies and the solvent must bear, if the stress is set.
  std::optional<ShearStress> shear_stress(const Snapshot &start) const;

  /// Gives the box the shape that `space` has after its strain.
  void tilt_box(const Space &space);

  /// Takes note of a step that has been committed. `thermal_energy` is kT.
  void record(const Step &step, const Snapshot &start, double viscosity, double thermal_energy);

  /// Replaces a box that is tilted by over half its width by the equivalent one that is not.
  void flip_box();

  /// Element `n` of the first seven of the fix's vector. `virial` gives the bodies' in the last
  /// step.
  double output(int n, const std::function<std::optional<Mat3>()> &virial);

  ShearState state;

private:
  bool has_potentials() const;
  LAMMPS_NS::Compute &pressure() const;
  Mat3 potentials_virial(const Snapshot &start) const;

  LAMMPS_NS::Fix &fix_;
  std::string pressure_id_; ///< of a compute for the potentials' virial
  int flow_axis_ = 0;
  int gradient_axis_ = 1;
  Mat3 shear_ = Mat3::Zero();
  bool sets_stress_ = false;
  Setting setting_;
  double value_ = 0;                ///< the rate, or the stress as a force over an area
  Mat3 atom_virial_ = Mat3::Zero(); ///< of the potentials, for the next step

  // Of the last step:
  double viscosity_ = 0;
  double volume_ = 0;
  Mat3 other_virial_ = Mat3::Zero(); ///< that of the potentials, and N kT
  std::optional<Mat3> stress_;       ///< of the particles; computed on first use
};

} // namespace multiblob::lammps
