#include "multiblob/core/profile.hpp"
#include "multiblob/fluid/coupled_bodies.hpp"

namespace multiblob {

std::vector<Mat3> FluidSystem::lubrication_moments(const Solution &solution) const
{
  const NarrowGaps *narrow = gaps();
  if (narrow == nullptr) return {scene.bodies.size(), Mat3::Zero()};
  std::vector<Mat3> thermal;
  if (solution.drift) thermal = solution.drift->lubrication.moments;
  for (Mat3 &moment : thermal) moment *= options.viscosity;
  return narrow->moments(
      narrow->forces(solution.lubrication_loads, solution.rigid.velocities, options.viscosity),
      std::move(thermal));
}

std::unique_ptr<const FluidSystem> make_fluid_system(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const Communicator &ranks,
                                                     MobilityCache &cache, FluidWarmStart &warm,
                                                     const GapSmoothing &smoothing)
{
  if (!options.joins_bodies()) return isolated_bodies(scene, models, options);
  const Profile::Timer timer(Stage::planning);
  if (!options.coupled) {
    warm = {};
    return lubricated_bodies(scene, models, options, smoothing, cache);
  }
  auto coupled = std::make_unique<CoupledBodies>(scene, models, options, smoothing, ranks, cache);
  coupled->carry_over(warm);
  return coupled;
}

} // namespace multiblob
