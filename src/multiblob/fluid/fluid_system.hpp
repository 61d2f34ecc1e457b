// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/drift.hpp"
#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/fluid/background.hpp"
#include "multiblob/linear_algebra/extrapolated_guess.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

namespace multiblob {

/// The fluid's response to one drive. It is for unit viscosity, and its vectors have no ghosts.
struct Solution {
  Drive drive;                                      ///< from `relative_drive`
  BackgroundFlow flow;                              ///< the background flow of that drive
  RigidSolution rigid = {};                         ///< isolated bodies have only its velocities
  std::optional<Vector> added_loads = std::nullopt; ///< from `FluidSystem::with_loads`

  // For coupled or lubricated bodies:
  Vector net_loads = {};                    ///< the loads of the rigid problem
  std::vector<Vec6> lubrication_loads = {}; ///< of each lubrication term, where U is zero

  /// If the solve is unfinished: its residual, for the contact solver and `with_loads` to remove.
  std::optional<Vector> residual = std::nullopt;

  /// With thermal drift: what the output needs for its mean, unless that is known exactly.
  std::optional<DriftSample> drift = std::nullopt;
};

/// Initial guesses that pass from one solve to the next. They change an answer only within its
/// tolerance. A caller that must not affect later answers at all passes a copy of `response`.
struct FluidWarmStart {
  /// The last solve for loads alone, such as contact forces.
  struct Response {
    Vector loads;
    RigidSolution solution;
  };
  std::optional<Response> response;
  ExtrapolatedGuess driven; ///< of y followed by U

  // The guesses are valid for as long as these stay the same.
  BlobModels preconditioners;
  std::vector<std::bitset<6>> held;
  std::shared_ptr<const Halo> halo;

  ExtrapolatedGuess sheared = {}; ///< as `driven`, for the unit shear rate of a prescribed stress

  /// Of y for the change of the joints' forces, where the solve for their lagged forces is
  /// finished.
  ExtrapolatedGuess joint_corrections = {};
  Vector next_correction = {}; ///< its guess for this step; or empty
};

/// The fluid around one placement of the bodies. It never changes, and its output is a function of
/// a `Solution`. There is one subclass for each model of hydrodynamics. The scene and the blob
/// models must outlive it. With a halo, all that solves is collective, and may throw ThinHalo.
class FluidSystem {
public:
  FluidSystem(const Scene &scene, const BlobModels &models, const FluidOptions &options)
      : scene(scene), models(models), options(options)
  {
    check_viscosity(options.viscosity);
  }
  virtual ~FluidSystem() = default;

  /// Takes a `relative_drive`. Throws if the solve does not converge.
  virtual Solution solve(Drive drive, FluidWarmStart &warm) const = 0;

  /// The solution with further loads, such as contact forces, on all bodies of the scene.
  virtual Solution with_loads(Solution solution, const Vector &loads,
                              std::optional<FluidWarmStart::Response> &guess) const = 0;

  /// The mobility matrix, for the contact solver. Its solves use and update `warm`.
  virtual std::unique_ptr<MobilityOperator> mobility(FluidWarmStart &warm) const = 0;

  /// For each body, the symmetric, traceless first moment of the forces that it exerts on the
  /// fluid. With thermal drift, this and all other output has the right mean over the noise.
  virtual std::vector<Mat3> stresslets(const Solution &solution) const = 0;

  /// Null for isolated bodies.
  virtual const NarrowGaps *gaps() const { return nullptr; }

  /// For each body, the first moment of its lubrication forces, whose trace the stresslets lack.
  std::vector<Mat3> lubrication_moments(const Solution &solution) const;

  /// The loads that keep the held components to their motion. They are zero for the free ones.
  virtual Vector holding_loads(const Solution &solution) const = 0;

  /// The flow at this rank's points, and the forces on one cell of the wall and of the lid, without
  /// the background's part. They throw if the model has no flow.
  virtual Points disturbance_at(const Solution &solution, const Points &probes) const = 0;
  virtual std::array<Vec3, 2> disturbance_on_walls(const Solution &solution) const = 0;

  const Scene &scene;
  const BlobModels &models;
  const FluidOptions options;

protected:
  DriftProbe drift_probe(const Drive &drive, const Thermal &thermal) const
  {
    return drive.joined_probe ? *drive.joined_probe : draw_drift_probe(scene, models, thermal);
  }
};

/// The system for the options' model of hydrodynamics. `cache` must outlive it, and serves one
/// system at a time. `warm` is made valid for it.
std::unique_ptr<const FluidSystem> make_fluid_system(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const Communicator &ranks,
                                                     MobilityCache &cache, FluidWarmStart &warm,
                                                     const GapSmoothing &smoothing = {});

/// The system for "hydro none", which needs no cache.
std::unique_ptr<const FluidSystem> isolated_bodies(const Scene &scene, const BlobModels &models,
                                                   const FluidOptions &options);

/// The system for "hydro near".
std::unique_ptr<const FluidSystem> lubricated_bodies(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const GapSmoothing &smoothing,
                                                     MobilityCache &cache);

/// The part of a `MobilityOperator` that all models share: the mobility of each isolated body.
class SingleBodyMobility : public MobilityOperator {
public:
  explicit SingleBodyMobility(const FluidSystem &fluid) : fluid_(fluid) {}
  Mat6 lone(int body) const override
  {
    return single_body_mobility(fluid_.scene.bodies[body], *fluid_.models[body],
                                fluid_.options.viscosity);
  }
  bool coupled() const override { return fluid_.options.joins_bodies(); }
  double tolerance() const override { return fluid_.options.tolerance; }

private:
  const FluidSystem &fluid_;
};

/// The first moment of the forces that an isolated body exerts on the fluid under a load.
inline Mat3 single_body_moment(const ModelFrame &frame, const Vec6 &load)
{
  return frame.moment_to_lab(frame.model->flow_motion().transpose() * frame.load_to_model(load));
}

/// How a rotation changes that moment, for a body that has a given motion in the lab frame.
inline Mat3 single_body_moment_slope(const ModelFrame &frame, const Vec3 &rotation,
                                     const Vec6 &motion)
{
  const auto moment = [&](const Vec6 &of) {
    return single_body_moment(
        frame, frame.load_to_lab(frame.model->resistance() * frame.motion_to_model(of)));
  };
  return rate_of_rotation(rotation, moment(motion)) - moment(rate_of_rotation(rotation, motion));
}

/// The symmetric, traceless part.
inline Mat3 deviator(const Mat3 &moment)
{
  return (moment + moment.transpose()) / 2 - moment.trace() / 3 * Mat3::Identity();
}

} // namespace multiblob
