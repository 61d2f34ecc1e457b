// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/joints/joint_geometry.hpp"

namespace multiblob {

/// The part of a step over which the joints act: all of it, or a substep.
struct JointInterval {
  /// Zero leaves out elasticity and motors, so that the joints are only closed.
  double duration = 0;
  double from = 0; ///< as shares of the whole step
  double to = 1;

  /// The joints' mean forces are this share of those at the end, and the rest of the lagged ones.
  /// It is 1 for the backward Euler method, and about 2/3 for backward differences of second order.
  double implicit_share = 1;

  std::optional<Thermal> thermal = std::nullopt;
};

/// What a joint's six coordinates c and their impulses p must obey at the end of an interval:
///
///     c - (c0 + `change`) + `compliance` p = 0
///
/// c0 are those of the closed joint at rest at the start; for a speed motor, its angle then. Where
/// the compliance is infinite, p is `fixed_impulses`.
struct JointLaw {
  JointLaw(const PlacedJoint &placed, const JointInterval &interval);

  Vec6 change = Vec6::Zero();
  Vec6 compliance = Vec6::Constant(infinity);
  Vec6 fixed_impulses = Vec6::Zero();
};

/// Whether a motor or a change of length forces a motion on a joint, whatever resists it.
bool is_driven(const Joint &joint);

/// The energy that a fiber stores, if its coordinates differ from those at rest by `error`.
double elastic_energy(const PlacedJoint &placed, const Vec6 &error);

} // namespace multiblob
