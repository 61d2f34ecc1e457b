#include "multiblob/integrator/stress_control.hpp"

namespace multiblob {

namespace {

/// The shear stress of a solution, the solvent's included, times the volume. Collective.
double stress_times_volume(const FluidSystem &fluid, const Solution &solution, const Mat3 &shear)
{
  const std::vector<Mat3> stresslets = fluid.stresslets(solution);
  double virial = 0;
  for (int i = 0; i < fluid.scene.owned(); ++i) virial += stresslets[i].cwiseProduct(shear).sum();
  const double rate = solution.drive.gradient.cwiseProduct(shear).sum();
  return fluid.options.viscosity * rate * std::abs(fluid.scene.space.cell.determinant()) -
         fluid.scene.ranks().total(virial);
}

void add_multiple(double factor, const Solution &part, Solution &solution)
{
  solution.drive.gradient += factor * part.drive.gradient;
  solution.flow.gradient = solution.drive.gradient;
  solution.rigid.forces += factor * part.rigid.forces;
  solution.rigid.velocities += factor * part.rigid.velocities;
  solution.net_loads += factor * part.net_loads;
  for (int k = 0; k < count(part.lubrication_loads); ++k)
    solution.lubrication_loads[k] += factor * part.lubrication_loads[k];
}

} // namespace

StressControl::StressControl(const FluidSystem &fluid, const Drive &drive, const Solution &base,
                             double timestep, FluidWarmStart &warm)
{
  const Scene &scene = fluid.scene;
  const ShearStress target = drive.shear_stress.value_or(ShearStress());
  const Mat3 &shear = target.shear;
  if (!scene.space.all_periodic() || fluid.options.advect)
    throw Error("a prescribed stress needs a box that is periodic in all directions, and bodies ",
                "that feel the flow's strain");
  if (!std::isfinite(target.stress)) throw Error("the prescribed stress is not finite");
  const Mat3 spin = (shear - shear.transpose()) / 2;
  const Vec3 rotation(spin(2, 1), spin(0, 2), spin(1, 0));
  const Vec6 with_flow = join(shear.rowwise().sum(), rotation);
  for (int i = 0; i < scene.owned(); ++i)
    if (scene.bodies[i].free_part(with_flow) != with_flow)
      throw Error("the stress cannot be prescribed while ", scene.name(i), " is held against the ",
                  "flow or its rotation, for the holding force would bear an unknown part of it");

  Drive unit{Vector::Zero(drive.loads.size()), shear};
  FluidWarmStart own;
  std::swap(own.driven, warm.sheared);
  unit_ = fluid.solve(relative_drive(scene, fluid.options, unit), own);
  std::swap(own.driven, warm.sheared);
  // Swimming is in every solution, and is no part of the response to the rate.
  const auto swims = [](const auto &model) { return model->swimming().has_value(); };
  std::optional<Solution> swimming;
  if (scene.ranks().any(std::any_of(fluid.models.begin(), fluid.models.end(), swims))) {
    FluidWarmStart cold;
    swimming = fluid.solve(relative_drive(scene, fluid.options, {unit.loads}), cold);
  }
  const double resistance = stress_times_volume(fluid, unit_, shear) -
                            (swimming ? stress_times_volume(fluid, *swimming, shear) : 0);
  if (swimming) add_multiple(-1, *swimming, unit_);
  free_strain = {shear, lab_velocities(scene, fluid.options, unit, unit_.rigid.velocities),
                 1 / resistance};

  double stress = stress_times_volume(fluid, base, shear);
  if (scene.ranks().any(base.drive.carried.size() > 0))
    stress +=
        fluid.options.viscosity * dot(scene.ranks(), base.drive.carried, unit_.rigid.velocities);
  spare_strain = timestep * free_strain.compliance *
                 (target.stress * std::abs(scene.space.cell.determinant()) - stress);
}

void StressControl::add_rate(double rate, Solution &solution) const
{
  add_multiple(rate, unit_, solution);
}

} // namespace multiblob
