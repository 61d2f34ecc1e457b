// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/integrator/integrator.hpp"
#include "multiblob/integrator/kick_statistics.hpp"
#include "multiblob/scene/renumbering.hpp"

namespace multiblob {

/// Notices a time step that is too long for the stiffness of the loads.
///
/// A mode with the relaxation rate lambda is multiplied in each Euler step by r = 1 - lambda dt, so
/// it flips and grows if lambda dt > 2. The limit of the Adams-Bashforth scheme is 1. The monitor
/// follows the change g of each body's load from step to step, which hides a steady drift, and to
/// which noise, flow and contact add nothing directly. A *flip* is a step in which g reverses, and
/// the velocity changes with it. Three patterns count as unstable:
///
///  - growth: a few flips, each larger than the last;
///  - a limit cycle: many flips that do not die away, where a nonlinear force has ended the growth;
///  - a rebound: a body runs into a steep potential, and is thrown back much faster in one step.
///
/// A load that the host itself reverses in every step, or for one step only, looks the same.
class StabilityMonitor {
public:
  /// One accepted step. The vectors are body vectors.
  struct Observation {
    const Scene &start;
    const BlobModels &models;
    const Vector &loads;
    const Step &step;
    const IntegratorOptions &options;
    double timestep;
    double thermal_energy;
  };

  /// Returns an owned body whose motion is unstable, if there is one. Collective.
  std::optional<Instability> observe(const Observation &now);

  void renumber(const Renumbering &ids) { ids.apply(tracks_); }

  KickStatistics kicks; ///< of the Brownian steps that have been observed

private:
  /// The consecutive flips of one body.
  struct Oscillation {
    int flips = 0;
    int growing = 0;          ///< the latest flips, for as long as each was larger than the last
    int steady = 0;           ///< and those that kept their size
    double first_size = 0;    ///< of g before the flips, or its usual size if that is larger
    double earlier_size = 0;  ///< of g, two steps ago
    double halfway_size = 0;  ///< of g, halfway through a long run of flips
    double largest_ratio = 1; ///< -r
  };

  /// A body's recent past. Torques are divided by its size, and rotations are multiplied by it.
  struct Track {
    std::int64_t id = 0;
    Vec6 load = Vec6::Zero();
    Vec6 velocity = Vec6::Zero();
    Vec6 change = Vec6::Zero();          ///< g
    double mean_square = 0;              ///< a running mean of g^2
    int samples = -1;                    ///< in that mean; -1 before the first load
    int constant_steps = 0;              ///< in the last run of steps with g = 0
    int varying_steps = 0;               ///< since that run
    double rebound = 0;                  ///< -r, if the last step may have been a rebound
    double kick_error = 0;               ///< of the move that made g, as in `KickStatistics`
    Vec6 steady_velocity = Vec6::Zero(); ///< a running mean, relative to the flow
    int kicks = 0;                       ///< in that mean
    bool touched = false;                ///< whether the last step had a contact force
    Oscillation oscillation = {};
  };

  void follow(const Scene &scene);
  void measure_kick(const Observation &now, int body, const Vec6 &change);
  std::optional<Instability> examine(const Observation &now, int body, const Vec6 &change,
                                     const Vec6 &velocity);

  std::vector<Track> tracks_; ///< of the owned bodies
  double last_peak_ = 0;      ///< the largest g that flipped in the last step, on any rank
  double peak_ = 0;
  Mat3 last_gradient_ = Mat3::Zero();
};

} // namespace multiblob
