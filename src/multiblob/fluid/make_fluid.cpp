#include "multiblob/fluid/lone_fluid.hpp"
#include "multiblob/fluid/stokes_fluid.hpp"

namespace multiblob {

std::unique_ptr<Fluid> make_fluid(const FluidOptions &options, const Communicator &ranks)
{
  if (options.coupled) return std::make_unique<StokesFluid>(options, ranks);
  return std::make_unique<LoneFluid>(options);
}

} // namespace multiblob
