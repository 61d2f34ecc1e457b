// Internal: not part of the library's interface.
#pragma once

#include "multiblob/joints/joint_memory.hpp"
#include "multiblob/linear_algebra/extrapolated_guess.hpp"

namespace multiblob {

/// Extrapolates the joints' loads from the last steps. Lagged in their place, they leave the far
/// field a far smaller correction to find. That changes a step only within its tolerance.
class JointTrend {
public:
  void record(const JointMemory &memory)
  {
    const Index n = count(memory.entries());
    Vector loads(9 * n); // the forces, and then the torques
    for (Index k = 0; k < n; ++k) {
      const JointForce &force = memory.entries()[k].force;
      loads.segment<3>(3 * k) = force.on_a.head<3>();
      loads.segment<6>(3 * n + 6 * k) = join(force.on_a.tail<3>(), force.on_b.tail<3>());
    }
    if (std::exchange(joints_, n) != n) guess_ = {};
    guess_.record(loads, 3 * n, Communicator::alone());
  }

  void extrapolate(const JointMemory &memory, std::vector<JointForce> &forces) const
  {
    const std::optional<Vector> loads = guess_.next();
    if (!loads || joints_ != count(memory.entries())) return;
    for (JointForce &each : forces) {
      const Vec3 force = loads->segment<3>(3 * Index{each.joint});
      const Vec6 torques = loads->segment<6>(3 * joints_ + 6 * Index{each.joint});
      each.on_a = join(force, torques.head<3>());
      each.on_b = join(-force, torques.tail<3>());
    }
  }

private:
  ExtrapolatedGuess guess_;
  Index joints_ = 0;
};

} // namespace multiblob
