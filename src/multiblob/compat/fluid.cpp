#include "multiblob/compat/fluid.hpp"

#include "multiblob/brownian/random_normals.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/fluid/fluid_system.hpp"
#include "multiblob/mobility/coupling.hpp"

namespace multiblob {

namespace {

/// Its system is for unit viscosity, because the viscosity may be set at any time.
class SystemFluid : public Fluid {
public:
  SystemFluid(const FluidOptions &options, const Communicator &ranks)
      : Fluid(options), ranks_(ranks)
  {
  }

  void place(const Scene &scene, const Kinds &kinds) override
  {
    Fluid::place(scene, kinds);
    profile_ = {};
    if (coupled()) solution_.reset();
    FluidOptions unit = options();
    unit.viscosity = 1;
    system_.reset();
    system_ = make_fluid_system(scene, kinds, unit, ranks_, cache_, warm_);
  }

  int products() const override { return static_cast<int>(profile_[Stage::blob_product].count); }

  Vector solve(const Vector &forces, double accuracy) override
  {
    const Profile::Timer timer(Stage::other, &profile_);
    return system().mobility(warm_)->solve(forces / options().viscosity, accuracy);
  }

  Matrix solve_many(const Matrix &forces, double accuracy) override
  {
    const Profile::Timer timer(Stage::other, &profile_);
    return system().mobility(warm_)->solve_many(forces / options().viscosity, accuracy);
  }

  Vector approximate(const Vector &forces) override
  {
    return system().mobility(warm_)->approximate(forces / options().viscosity);
  }

  std::shared_ptr<Coupling> coupling() override
  {
    std::shared_ptr<Coupling> parts = system().mobility(warm_)->coupling();
    if (!parts) return parts;
    parts->viscosity = options().viscosity;
    parts->profile = &profile_;
    return parts;
  }

  std::vector<Mat3> stresslets(const Vector &extra) override
  {
    std::vector<Mat3> all = system().stresslets(with(extra, warm_.response));
    for (Mat3 &stresslet : all) stresslet *= options().viscosity;
    return all;
  }

  Vector holding_loads(const Vector &extra) override
  {
    return options().viscosity * system().holding_loads(with(extra, warm_.response));
  }

private:
  Vector respond(const Drive &drive) override
  {
    const Profile::Timer timer(Stage::other, &profile_);
    solution_ = system().solve(drive, warm_);
    return solution_->rigid.velocities;
  }

  Points disturbance_at(const Points &probes, const Vector &extra) override
  {
    auto guess = warm_.response;
    return system().disturbance_at(with(extra, guess), probes);
  }

  std::array<Vec3, 2> disturbance_on_walls(const Vector &extra) override
  {
    auto guess = warm_.response;
    const auto [on_wall, on_lid] = system().disturbance_on_walls(with(extra, guess));
    return {options().viscosity * on_wall, options().viscosity * on_lid};
  }

  const FluidSystem &system() const
  {
    if (!system_) throw Error("the bodies have not been placed in the fluid");
    return *system_;
  }

  Solution with(const Vector &extra, std::optional<FluidWarmStart::Response> &guess)
  {
    if (!solution_) throw Error("the fluid has no velocities for this placement yet");
    const Profile::Timer timer(Stage::other, &profile_);
    return system().with_loads(*solution_, extra / options().viscosity, guess);
  }

  const Communicator &ranks_;
  MobilityCache cache_;
  FluidWarmStart warm_;
  std::unique_ptr<const FluidSystem> system_;
  std::optional<Solution> solution_;
  Profile profile_;
};

} // namespace

std::unique_ptr<Fluid> make_fluid(const FluidOptions &options, const Communicator &ranks)
{
  return std::make_unique<SystemFluid>(options, ranks);
}

void Fluid::place(const Scene &scene, const Kinds &kinds)
{
  scene_ = &scene;
  kinds_ = &kinds;
}

void Fluid::set_viscosity(double viscosity)
{
  check_viscosity(viscosity);
  options_.viscosity = viscosity;
}

Mat6 Fluid::lone(int body) const
{
  return single_body_mobility(scene().bodies[body], *kinds()[body], options_.viscosity);
}

Vector Fluid::velocities(const Drive &drive)
{
  const Drive relative = relative_drive(scene(), options_, drive);
  gradient_ = drive.gradient;
  poiseuille_ = drive.poiseuille;
  return lab_velocities(scene(), options_, drive, respond(relative));
}

Vector Fluid::holding_loads(const Vector & /*extra*/)
{
  throw Error("this fluid does not give the loads that hold bodies");
}

Points Fluid::disturbance_at(const Points & /*probes*/, const Vector & /*extra*/)
{
  throw Error("this fluid does not give its flow");
}

std::array<Vec3, 2> Fluid::disturbance_on_walls(const Vector & /*extra*/)
{
  throw Error("this fluid does not give its forces on the walls");
}

Points Fluid::flow_at(Points probes, const Vector &extra)
{
  return BackgroundFlow(scene().space, {{}, gradient_, {}, {}, {}, poiseuille_})
      .flow_at(scene().space, std::move(probes),
               [&](const Points &in_fluid) { return disturbance_at(in_fluid, extra); });
}

std::array<Vec3, 2> Fluid::wall_forces(const Vector &extra)
{
  const auto [on_wall, on_lid] =
      BackgroundFlow(scene().space, {{}, gradient_, {}, {}, {}, poiseuille_})
          .wall_forces(scene().space, options_.viscosity);
  const std::array<Vec3, 2> rest = disturbance_on_walls(extra);
  return {on_wall + rest[0], on_lid + rest[1]};
}

Vec6 Fluid::body_noise(int body, const Thermal &thermal) const
{
  const Body &own = scene().bodies[body];
  const Vec6 lab = six_random_normals(NoiseStream::body_noise, thermal, own.id);
  const Quat back = own.pose.orientation.conjugate();
  return join(back * lab.head<3>(), back * lab.tail<3>());
}

Mat3 Fluid::stresslet(int body, const Vec9 &moment) const
{
  return deviator(options_.viscosity * frame(body).moment_to_lab(moment));
}

Mat3 Fluid::deviator(const Mat3 &moment)
{
  return multiblob::deviator(moment);
}

} // namespace multiblob
