#pragma once

#include "multiblob/brownian/drift_probe.hpp"
#include "multiblob/brownian/thermal.hpp"
#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/mobility/repeated_step.hpp"

#include <optional>

namespace multiblob {

struct FluidOptions {
  double viscosity = 1;
  double tolerance = 1e-6; ///< relative 2-norm error of the body velocities
  bool coupled = true;     ///< false leaves out the far field: each body has its drag in isolation
  bool advect = false;     ///< a background flow carries the centres along, and does nothing else
  Summation sum = Summation::automatic;
  /// Adds the drag that inscribed grids lack in narrow gaps, between them and at the wall. With no
  /// far field, it adds what the isolated bodies lack, whatever their grids.
  bool lubrication = false;

  /// Whether a force on one body moves others.
  bool joins_bodies() const { return coupled || lubrication; }
};

/// A shear stress that the suspension is to bear, with its solvent and its contacts.
struct ShearStress {
  Mat3 shear =
      Mat3::Zero(); ///< the flow's gradient at a unit rate: one entry off the diagonal is 1
  double stress = 0;
};

/// All that moves the bodies during one step.
struct Drive {
  Vector loads; ///< a body vector of forces and torques; those on ghosts are ignored
  Mat3 gradient = Mat3::Zero(); ///< of the background flow, `u = gradient * x`
  std::optional<Thermal> thermal = std::nullopt;
  /// The lagged contact forces, which the `Integrator` sets; or empty. A correction is about to
  /// revise them, so their response needs only the accuracy of that correction.
  Vector carried = {};
  /// A body vector with the velocities of the components that are held; its others are ignored.
  /// Empty keeps them at rest.
  Vector prescribed = {};
  /// In a slit: adds to the background a parabolic flow, with this velocity along x and y in the
  /// middle.
  Eigen::Vector2d poiseuille = Eigen::Vector2d::Zero();
  /// In a periodic box: makes the shear rate an unknown of the step. `gradient`, and the scene's
  /// strain, must then be those of a guess at it, such as the last step's rate.
  std::optional<ShearStress> shear_stress = std::nullopt;
  /// The `Integrator` sets this if the contact solver may be left to finish the solve.
  bool may_be_unfinished = false;
  /// The `Integrator` sets this, so that lubrication resists the true change of a curved gap.
  std::optional<RepeatedStep> last_step = std::nullopt;
  /// The `Integrator` sets this if only joints have lagged forces, so that no less than the whole
  /// tolerance is asked of their correction.
  bool only_joints_carried = false;
  /// The `Integrator` sets this with joints and noise: see `JointDrift`.
  std::optional<DriftProbe> joined_probe = std::nullopt;
};

} // namespace multiblob
