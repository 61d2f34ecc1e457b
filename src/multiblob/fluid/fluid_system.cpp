#include "multiblob/fluid/fluid_system.hpp"

#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/coupled_bodies.hpp"
#include "multiblob/fluid/isolated_bodies.hpp"

namespace multiblob {

std::unique_ptr<const FluidSystem> FluidSystem::make(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const Communicator &ranks,
                                                     MobilityCache &cache, WarmStart &warm)
{
  check_viscosity(options.viscosity);
  if (!options.coupled) return std::make_unique<IsolatedBodies>(scene, models, options);
  auto coupled = std::make_unique<CoupledBodies>(scene, models, options, ranks, cache);
  coupled->carry_over(warm);
  return coupled;
}

Solution FluidSystem::with_loads(Solution solution, const Vector &loads,
                                 std::optional<WarmStart::Response> & /*guess*/) const
{
  solution.added_loads = summed_on_owners(scene, loads / options.viscosity);
  return solution;
}

} // namespace multiblob
