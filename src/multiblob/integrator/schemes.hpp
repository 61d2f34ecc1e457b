// Internal: not part of the library's interface.
#pragma once

#include "multiblob/integrator/integrator.hpp"

namespace multiblob {

/// The terms of one step. u is the velocity with no contact, and N the mobility.
struct StepTerms {
  double timestep;
  Mat3 gradient;                ///< of the background flow
  std::optional<Vector> lagged; ///< the lagged forces f, if the options allow lagging
  Vector solved = {};           ///< u + N f, and the trial velocity, if the scheme needs them later
  Vector trial = {};
  double thermal_energy = 0;
  bool lubricated = false;
};

/// The forward Euler scheme, from which the other schemes differ where they override it.
///
/// Where contact forces persist from step to step, the last ones are "lagged": they join the loads
/// of the mobility solve, so that the contact solver has only their change to find.
class EulerScheme {
public:
  virtual ~EulerScheme() = default;

  virtual bool forces_persist() const { return true; }
  /// Whether contact normals are taken at the middle of the step, and not at its start.
  virtual bool midpoint_normals() const { return false; }

  /// Checks the drive, and completes it.
  virtual void prepare(Drive &drive, double /*timestep*/) const
  {
    if (drive.thermal && drive.thermal->energy > 0)
      throw Error("a drive with thermal noise needs the Brownian scheme");
  }

  virtual Vector lagged_forces(const Scene &start, const IntegratorState &state) const
  {
    return state.contact.transient ? Vector::Zero(6 * Index{start.size()})
                                   : state.contact.forces(start);
  }

  /// The step from which lubrication learns how its gaps curve, if the scheme needs that.
  virtual std::optional<RepeatedStep> last_step(const Scene &start, const IntegratorState &state,
                                                double timestep) const
  {
    return state.velocities.repeated(start, timestep);
  }

  /// As in `JointInterval`.
  virtual double implicit_share(const Scene &, const IntegratorState &, double /*timestep*/) const
  {
    return 1;
  }

  /// Takes the solved velocities to those of the trial step.
  virtual void extrapolate(const Scene &, const IntegratorState &, Vector &, StepTerms &) const {}

  /// Updates the state after an accepted step, which has `opened` a gap that began below `dhat`.
  virtual void record(const Scene & /*start*/, const Scene &end, const Step &step,
                      const StepTerms &terms, bool opened, IntegratorState &state) const
  {
    if (terms.lubricated && forces_persist() && !opened)
      state.velocities.record(end, step.velocities, step.forces, terms.gradient, terms.timestep);
    else
      state.velocities = {};
  }
};

/// The Euler-Maruyama scheme. The fluid adds the noise and the thermal drift to its solve.
class BrownianScheme : public EulerScheme {
public:
  bool forces_persist() const override { return false; }

  std::optional<RepeatedStep> last_step(const Scene &, const IntegratorState &,
                                        double) const override
  {
    return std::nullopt; // the thermal drift allows for curvature
  }

  void prepare(Drive &drive, double timestep) const override
  {
    if (!drive.thermal) return;
    if (!(timestep > 0)) throw Error("temp needs a positive time step");
    drive.thermal->timestep = timestep;
  }
};

/// The two-step Adams-Bashforth scheme of `VelocityHistory`. Where the last step shows no trend
/// that will last, it takes one step of first order. All the rules for that are here.
class AdamsBashforthScheme : public EulerScheme {
public:
  bool midpoint_normals() const override { return true; }

  Vector lagged_forces(const Scene &start, const IntegratorState &state) const override
  {
    return state.velocities.forces(start);
  }

  std::optional<RepeatedStep> last_step(const Scene &, const IntegratorState &,
                                        double) const override
  {
    return std::nullopt; // the extrapolation allows for curvature
  }

  double implicit_share(const Scene &start, const IntegratorState &state,
                        double timestep) const override
  {
    return state.velocities.implicit_share(start, timestep);
  }

  void extrapolate(const Scene &start, const IntegratorState &state, Vector &velocities,
                   StepTerms &terms) const override
  {
    // Without the forces that the history includes, their loss would look like a trend.
    const bool forces_lost = !terms.lagged && start.ranks().any(state.velocities.has_forces());
    terms.solved = velocities;
    if (!forces_lost)
      velocities += state.velocities.extrapolation(start, terms.solved, terms.timestep);
    terms.trial = velocities;
  }

  void record(const Scene &start, const Scene &end, const Step &step, const StepTerms &terms,
              bool opened, IntegratorState &state) const override
  {
    if (terms.lagged)
      state.velocities.record(end, terms.solved + (step.move / terms.timestep - terms.trial),
                              step.forces, terms.gradient, terms.timestep);
    else
      state.velocities.record(end, terms.solved, {}, terms.gradient, terms.timestep);

    // Transient forces are no trend, and nor are those that open a gap, or begin or end a swelling.
    const auto swells = [](const Body &body) { return body.swell > 0; };
    const bool swelling =
        start.ranks().any(std::any_of(start.bodies.begin(), start.bodies.end(), swells));
    if (std::exchange(state.swelling, swelling) != swelling || opened || state.contact.transient)
      state.velocities = {};
  }
};

} // namespace multiblob
