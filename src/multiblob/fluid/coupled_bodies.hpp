// Internal: not part of the library's interface.
#pragma once

#include "multiblob/fluid/fluid_system.hpp"

namespace multiblob {

/// "hydro full": all bodies interact through the fluid. Its output is in coupled_output.cpp.
class CoupledBodies : public FluidSystem {
public:
  CoupledBodies(const Scene &scene, const BlobModels &models, const FluidOptions &options,
                const GapSmoothing &smoothing, const Communicator &ranks, MobilityCache &cache);

  /// Keeps those guesses from the last placement that are still of use.
  void carry_over(FluidWarmStart &warm) const;

  Solution solve(Drive given, FluidWarmStart &warm) const override;
  Solution with_loads(Solution solution, const Vector &loads,
                      std::optional<FluidWarmStart::Response> &guess) const override;
  std::unique_ptr<MobilityOperator> mobility(FluidWarmStart &warm) const override;

  std::vector<Mat3> stresslets(const Solution &solution) const override;
  const NarrowGaps *gaps() const override { return &system_.gaps; }
  Vector holding_loads(const Solution &solution) const override;
  Points disturbance_at(const Solution &solution, const Points &probes) const override;
  std::array<Vec3, 2> disturbance_on_walls(const Solution &solution) const override;

private:
  class Mobility;

  /// The whitened velocity that the fluid has without the blobs, minus that which the blobs must
  /// give it while the free components rest.
  Vector slip_under(const Solution &solution) const;
  void absorb_last_correction(const Drive &drive, FluidWarmStart &warm) const;
  /// Replaces `response` by that to `loads`, for which it is also the initial guess.
  void respond(const Vector &loads, double accuracy,
               std::optional<FluidWarmStart::Response> &response) const;
  /// The norm of the velocities that loads cause through the sparse resistance alone.
  double speed_under(const Vector &loads) const;

  MobilitySystem system_;
};

} // namespace multiblob
