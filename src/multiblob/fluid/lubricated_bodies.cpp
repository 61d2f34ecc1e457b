// "hydro near": the drag of isolated bodies, plus lubrication in their narrow gaps. The resistance
// P = R + dR is sparse, and no blob is ever placed.

#include "multiblob/brownian/noise.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/fluid_system.hpp"
#include "multiblob/mobility/coupling.hpp"

namespace multiblob {

namespace {

class LubricatedBodies : public FluidSystem {
public:
  LubricatedBodies(const Scene &scene, const BlobModels &models, const FluidOptions &options,
                   const GapSmoothing &smoothing, MobilityCache &cache)
      : FluidSystem(scene, models, options), isolated_(isolated_bodies(scene, models, options)),
        gaps_(scene, models, NarrowGaps::Terms::without_grids, smoothing, cache.neighbors,
              cache.pair_source),
        resistance_(scene, models, gaps_.terms())
  {
  }

  // The isolated bodies' velocities u, noise included, are what the loads R u would give them.
  Solution solve(Drive given, FluidWarmStart &warm) const override
  {
    const bool drift = given.thermal && std::exchange(given.thermal->drift, false);
    Solution solution = isolated_->solve(std::move(given), warm);
    const Drive &drive = solution.drive;
    solution.lubrication_loads =
        gaps_.loads_at_rest(drive.gradient, drive.prescribed, drive.last_step);
    if (drive.thermal)
      add_lubrication_noise(scene, gaps_, *drive.thermal, solution.lubrication_loads);
    solution.net_loads = gaps_.on_bodies(solution.lubrication_loads);
    if (drift)
      solution.drift = add_drift(scene, gaps_, resistance_, drift_probe(drive, *drive.thermal),
                                 options.tolerance, solution.net_loads);

    double accuracy = options.tolerance;
    if (scene.ranks().any(drive.carried.size() > 0) && !drive.only_joints_carried)
      accuracy = SingleBodyMobility(*this).loosened(lagged_tolerance_factor);
    Vector &velocities = solution.rigid.velocities;
    velocities = respond(resistance_.single_body_loads(velocities) + solution.net_loads, accuracy);
    return solution;
  }

  Solution with_loads(Solution solution, const Vector &loads,
                      std::optional<FluidWarmStart::Response> &guess) const override
  {
    solution.added_loads = summed_on_owners(scene, loads / options.viscosity);
    const bool usable = guess && guess->solution.velocities.size() == 6 * Index{scene.owned()};
    const Vector start = scene.ranks().all(usable) ? guess->solution.velocities
                                                   : Vector::Zero(6 * Index{scene.owned()});
    Vector &velocities = solution.rigid.velocities;
    velocities += resistance_.solve(*solution.added_loads - resistance_.loads(start), start,
                                    SingleBodyMobility(*this).loosened(output_tolerance_factor),
                                    scene.norm(velocities));
    return solution;
  }

  std::unique_ptr<MobilityOperator> mobility(FluidWarmStart &warm) const override
  {
    return std::make_unique<Mobility>(*this, warm);
  }

  std::vector<Mat3> stresslets(const Solution &solution) const override
  {
    std::vector<Mat3> all = isolated_->stresslets(as_isolated(solution));
    const std::vector<Mat3> moments = lubrication_moments(solution);
    for (int i = 0; i < count(all); ++i) all[i] += deviator(moments[i]);
    if (!solution.drift) return all;
    const std::vector<Mat3> slopes = moment_slopes(*solution.drift);
    for (int i = 0; i < count(all); ++i) all[i] += deviator(slopes[i]);
    return all;
  }

  const NarrowGaps *gaps() const override { return &gaps_; }

  Vector holding_loads(const Solution &solution) const override
  {
    return isolated_->holding_loads(as_isolated(solution));
  }

  Points disturbance_at(const Solution &solution, const Points &probes) const override
  {
    return isolated_->disturbance_at(solution, probes);
  }

  std::array<Vec3, 2> disturbance_on_walls(const Solution &solution) const override
  {
    return isolated_->disturbance_on_walls(solution);
  }

private:
  /// A solve whose answer a contact correction is about to revise, and one for output, may have
  /// these multiples of the tolerance as their error.
  static constexpr double lagged_tolerance_factor = 100;
  static constexpr double output_tolerance_factor = 1000;

  class Mobility : public SingleBodyMobility {
  public:
    Mobility(const LubricatedBodies &fluid, FluidWarmStart &warm)
        : SingleBodyMobility(fluid), fluid_(fluid), warm_(warm)
    {
    }

    Vector solve(const Vector &forces, double accuracy) override
    {
      return with_ghosts(fluid_.scene, fluid_.respond(own_loads(forces), accuracy));
    }

    Vector approximate(const Vector &forces) override
    {
      return with_ghosts(fluid_.scene, fluid_.resistance_.approximate(own_loads(forces)));
    }

    std::shared_ptr<Coupling> coupling() override
    {
      const auto keep = [&warm = warm_](Coupling::Response found, double /*viscosity*/) {
        warm.response = {{}, {{}, std::move(found.velocities)}};
      };
      return std::make_shared<Coupling>(
          Coupling{&fluid_.gaps_.terms(), fluid_.options.viscosity, nullptr, keep});
    }

  private:
    Vector own_loads(const Vector &forces) const
    {
      return summed_on_owners(fluid_.scene, forces / fluid_.options.viscosity);
    }

    const LubricatedBodies &fluid_;
    FluidWarmStart &warm_;
  };

  Vector respond(Vector loads, double accuracy) const
  {
    Vector none = Vector::Zero(loads.size());
    return resistance_.solve(std::move(loads), std::move(none), accuracy, 0);
  }

  /// To each body, the forces in its gaps are loads like any other.
  Solution as_isolated(Solution solution) const
  {
    Vector loads = solution.net_loads - resistance_.lubrication_loads(solution.rigid.velocities);
    if (solution.added_loads) loads += *solution.added_loads;
    solution.added_loads = std::move(loads);
    solution.drift.reset();
    return solution;
  }

  /// For each body, how the sample's rotation changes the moment of its single-body drag.
  std::vector<Mat3> moment_slopes(const DriftSample &drift) const
  {
    std::vector<Mat3> slopes(scene.size(), Mat3::Zero());
    for (int i = 0; i < scene.owned(); ++i) {
      slopes[i] = options.viscosity * single_body_moment_slope({scene.bodies[i], *models[i]},
                                                               six(drift.move, i).tail<3>(),
                                                               six(drift.response.velocities, i));
    }
    return summed_everywhere(scene, std::move(slopes));
  }

  std::unique_ptr<const FluidSystem> isolated_;
  NarrowGaps gaps_;
  BodyResistance resistance_;
};

} // namespace

std::unique_ptr<const FluidSystem> lubricated_bodies(const Scene &scene, const BlobModels &models,
                                                     const FluidOptions &options,
                                                     const GapSmoothing &smoothing,
                                                     MobilityCache &cache)
{
  return std::make_unique<LubricatedBodies>(scene, models, options, smoothing, cache);
}

} // namespace multiblob
