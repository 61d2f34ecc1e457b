// Internal: not part of the library's interface.
#pragma once

#include "multiblob/fluid/fluid_system.hpp"

namespace multiblob {

/// "hydro none": each body moves as if it were alone in unbounded fluid. No blob is ever placed.
class IsolatedBodies : public FluidSystem {
public:
  using FluidSystem::FluidSystem;

  Solution solve(Drive drive, FluidWarmStart &warm) const override;
  Solution with_loads(Solution solution, const Vector &loads,
                      std::optional<FluidWarmStart::Response> &guess) const override;
  std::unique_ptr<MobilityOperator> mobility(FluidWarmStart &warm) const override;
  std::vector<Mat3> stresslets(const Solution &solution) const override;
  Vector holding_loads(const Solution &solution) const override;
  Points disturbance_at(const Solution &solution, const Points &probes) const override;
  std::array<Vec3, 2> disturbance_on_walls(const Solution &solution) const override;

private:
  ModelFrame frame(int body) const { return {scene.bodies[body], *models[body]}; }
  /// A body's velocity if nothing were held, with or without the thermal drift.
  Vec6 free_velocity(const Solution &solution, int body, bool drift) const;
  /// The effect of the drive on a held body, as a load on it while its free components rest.
  Vec6 load_at_rest(const Solution &solution, int body) const;
  Vec6 holding_load(const Solution &solution, int body) const;
};

} // namespace multiblob
