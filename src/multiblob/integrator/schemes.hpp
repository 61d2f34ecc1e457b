// Internal: not part of the library's interface.
#pragma once

#include "multiblob/integrator/integrator.hpp"

namespace multiblob {

/// What distinguishes one scheme of time integration. The base class is the forward Euler scheme.
///
/// Where contact forces persist from step to step, the last ones are "lagged": they join the loads
/// of the mobility solve, so that the contact solver has only their change to find.
class TimeScheme {
public:
  /// The terms of one step. With u the velocity under no contact and f the lagged forces:
  struct Terms {
    double timestep;
    Mat3 gradient;                ///< of the background flow
    std::optional<Vector> lagged; ///< f, if the options allow lagging
    Vector solved = {}; ///< u + N f, and the trial velocity, if the scheme needs them later
    Vector trial = {};
  };

  static const TimeScheme &of(Scheme scheme);
  virtual ~TimeScheme() = default;

  /// Whether the last step's contact forces are a good guess for this one's.
  virtual bool forces_persist() const { return true; }
  /// Whether contact normals are taken at the middle of the step, and not at its start.
  virtual bool midpoint_normals() const { return false; }

  /// Checks the drive, and completes it.
  virtual void prepare(Drive &drive, double timestep) const;
  virtual Vector lagged_forces(const Scene &start, const IntegratorState &state) const;
  /// Takes the solved velocities to those of the trial step.
  virtual void extrapolate(const Scene &start, const IntegratorState &state, Vector &velocities,
                           Terms &terms) const;
  /// Updates the state after an accepted step. `opened` says that a gap began below `dhat`.
  virtual void record(const Scene &start, const Scene &end, const Step &step, const Terms &terms,
                      bool opened, IntegratorState &state) const;
};

} // namespace multiblob
