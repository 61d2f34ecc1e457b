#include "multiblob/core/profile.hpp"
#include "multiblob/fluid/coupled_bodies.hpp"

namespace multiblob {

std::unique_ptr<const FluidSystem> make_fluid_system(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const Communicator &ranks,
                                                     MobilityCache &cache, FluidWarmStart &warm)
{
  if (!options.joins_bodies()) return isolated_bodies(scene, models, options);
  const Profile::Timer timer(Stage::planning);
  if (!options.coupled) {
    warm = {};
    return lubricated_bodies(scene, models, options, cache);
  }
  auto coupled = std::make_unique<CoupledBodies>(scene, models, options, ranks, cache);
  coupled->carry_over(warm);
  return coupled;
}

} // namespace multiblob
