#include "multiblob/contact/corrector.hpp"

namespace multiblob {

Correction solve_step(const Scene &scene, const Vector &velocities, double timestep,
                      MobilityOperator &mobility, const ContactOptions &options,
                      ContactMemory &memory, const HostStep &host)
{
  ContactMemory next = memory;
  Correction step = solve_step_in_place(scene, velocities, timestep, mobility, options, next, host);
  memory = std::move(next);
  return step;
}

} // namespace multiblob
