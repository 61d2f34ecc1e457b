#include "multiblob/integrator/schemes.hpp"

#include <algorithm>
#include <utility>

namespace multiblob {

void TimeScheme::prepare(Drive &drive, double /*timestep*/) const
{
  if (drive.thermal && drive.thermal->energy > 0)
    throw Error("a drive with thermal noise needs the Brownian scheme");
}

Vector TimeScheme::lagged_forces(const Scene &start, const IntegratorState &state) const
{
  return state.contact.forces(start);
}

void TimeScheme::extrapolate(const Scene &, const IntegratorState &, Vector &, Terms &) const {}

void TimeScheme::record(const Scene &, const Scene &, const Step &, const Terms &, bool,
                        IntegratorState &state) const
{
  state.velocities = {};
}

namespace {

/// The Euler-Maruyama scheme. The fluid adds the noise and the thermal drift to its solve.
class BrownianScheme : public TimeScheme {
public:
  bool forces_persist() const override { return false; }

  void prepare(Drive &drive, double timestep) const override
  {
    if (!drive.thermal) return;
    if (!(timestep > 0)) throw Error("temp needs a positive time step");
    drive.thermal->timestep = timestep;
  }
};

/// The two-step Adams-Bashforth scheme of `VelocityHistory`. Where the last step shows no trend
/// that will last, it takes one step of first order. All the rules for that are here.
class AdamsBashforthScheme : public TimeScheme {
public:
  bool midpoint_normals() const override { return true; }

  Vector lagged_forces(const Scene &start, const IntegratorState &state) const override
  {
    return state.velocities.forces(start);
  }

  void extrapolate(const Scene &start, const IntegratorState &state, Vector &velocities,
                   Terms &terms) const override
  {
    // Without the forces that the history includes, their loss would look like a trend.
    const bool forces_lost = !terms.lagged && start.ranks().any(state.velocities.has_forces());
    terms.solved = velocities;
    if (!forces_lost)
      velocities += state.velocities.extrapolation(start, terms.solved, terms.timestep);
    terms.trial = velocities;
  }

  void record(const Scene &start, const Scene &end, const Step &step, const Terms &terms,
              bool opened, IntegratorState &state) const override
  {
    if (terms.lagged)
      state.velocities.record(end, terms.solved + (step.move / terms.timestep - terms.trial),
                              step.forces, terms.gradient, terms.timestep);
    else
      state.velocities.record(end, terms.solved, {}, terms.gradient, terms.timestep);

    // Forces that act for one step only are no trend: those that open a gap, that begin or end a
    // swelling, that are found in substeps, or that squeeze a body out.
    const auto swells = [](const Body &body) { return body.swell > 0; };
    const bool swelling =
        start.ranks().any(std::any_of(start.bodies.begin(), start.bodies.end(), swells));
    if (std::exchange(state.swelling, swelling) != swelling || opened || step.split ||
        step.squeezed)
      state.velocities = {};
  }
};

} // namespace

const TimeScheme &TimeScheme::of(Scheme scheme)
{
  static const TimeScheme euler;
  static const AdamsBashforthScheme adams_bashforth;
  static const BrownianScheme brownian;
  const std::array<const TimeScheme *, 3> schemes{&euler, &adams_bashforth, &brownian};
  return *schemes.at(static_cast<int>(scheme));
}

} // namespace multiblob
