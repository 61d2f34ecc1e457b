// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/drift.hpp"
#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/scene/joint.hpp"

namespace multiblob {

/// What joints add to the thermal drift, so that the bodies sample the limit of stiff springs.
///
/// That drift is kT div N, where N is the mobility with the joints. Let w and m be the loads and
/// the move of a `DriftSample`, and J^T p the joints' loads in answer to w. The derivative of N w
/// along m then has two parts that the joints do not undo. One is the change of the fluid's
/// response to w + J^T p. The other is the response to the change of J^T, at fixed p.
///
/// For isolated bodies the mean of the second is computed exactly, and is Fixman's force. Only the
/// difference that the fluid makes is sampled, because the whole would be noisy in long chains.
///
/// All that is sampled for coupled bodies has the same mean if m is projected onto the motions that
/// keep the joints closed. That spares the noise of the steep mobility between touching bodies.
struct JointDrift {
  DriftProbe probe; ///< w + J^T p, and m
  Vector loads;     ///< the change of J^T p, for the own bodies

  /// Only `virial` is set: its change along the move. They are in the order of `JointRows::report`.
  std::vector<JointForce> forces;
};

/// Collective. `probe` is from `draw_drift_probe`.
JointDrift joint_drift(const Scene &scene, MobilityOperator &mobility, const Thermal &thermal,
                       const DriftProbe &probe);

} // namespace multiblob
