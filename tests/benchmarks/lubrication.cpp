// The accuracy and the cost of narrow gaps.
#include "benchmarks.hpp"
#include "support/near_contact.hpp"

#include <iomanip>
#include <iostream>

namespace multiblob::testing {

namespace {

const std::vector<std::pair<const char *, Treatment>> treatments{
    {"matched", {Grid::matched, false}},
    {"inscribed", {Grid::inscribed, false}},
    {"lubricated", {}},
    {"coarsest, lubricated", {Grid::inscribed, true, 1, 1}}};

} // namespace

void near_accuracy()
{
  std::cout << std::fixed
            << "least and greatest ratio to the true dissipation, in 6 orientations\n";
  for (const std::string &name : near_cases()) {
    std::cout << name;
    for (const auto &[label, treatment] : treatments)
      std::cout << "; " << label << " " << near_ratios(name, treatment, 6).transpose();
    std::cout << "; as meshes "
              << near_ratios(name, {Grid::inscribed, true, 0, 0, true}, 6).transpose() << '\n';
  }
}

void spheroid_sweep()
{
  for (const std::string &name : near_cases("sweep"))
    std::cout << std::fixed << name << " " << near_ratios(name, {}, 2).transpose() << '\n';
}

void squeezing()
{
  Random random(1);
  for (const auto &[label, treatment] : treatments)
    for (const bool wall : {false, true})
      for (int k = 0; k <= 36; ++k) {
        const double gap = std::pow(10, k / 8.0 - 4);
        std::cout << std::setprecision(6) << label << (wall ? "; wall" : "; pair") << "; gap "
                  << gap << "; ratio "
                  << squeezing_drag(treatment, gap, wall, random) / brenner_drag(gap, wall) << '\n';
      }
}

void dense_accuracy()
{
  Random random(1);
  for (const auto &[label, treatment] : treatments) {
    std::cout << std::fixed << label << ": drag over Zick and Homsy's";
    for (const auto &[fraction, drag] : zick_homsy_drags) {
      Eigen::ArrayXd ratios(12);
      for (double &ratio : ratios) ratio = array_drag(treatment, fraction, random) / drag;
      std::cout << ", " << ratios.minCoeff() << " to " << ratios.maxCoeff();
    }
    std::cout << "; viscosity over Ladd's";
    for (const double fraction : {0.2, 0.3, 0.45}) {
      Eigen::ArrayXd ratios(12);
      for (double &ratio : ratios) {
        World world = hard_spheres(treatment, 4, 16, fraction, random);
        world.fluid_options.tolerance = 1e-3;
        ratio = relative_viscosity(world) / ladd_viscosity(fraction);
      }
      const double error = std::sqrt((ratios - ratios.mean()).square().mean() / 11);
      std::cout << ", " << ratios.mean() << " +- " << error;
    }
    std::cout << '\n';
  }
}

void sheared_step()
{
  Random random(1);
  const double plain = plain_seconds();
  const auto report = [&](const char *name, World world, int steps) {
    world.fluid_options.tolerance = 1e-3;
    world.contact.dhat = 0.01;
    constexpr double strain = 0.01; // in each step
    Drive shear{Vector::Zero(6 * Index{world.scene.size()})};
    shear.gradient(0, 1) = 1;
    double products = 0;
    double contacts = 0;
    const auto run = [&] {
      products = contacts = 0;
      for (int n = 0; n < steps; ++n) {
        world.scene.space.strain = strain * shear.gradient;
        const Correction step = world.step_as_host(shear, strain);
        for (const Correction::Flagged &pair : step.flagged) contacts += pair.lambda > 0 ? 1 : 0;
        products += world.integrator->products();
      }
    };
    run(); // until contacts have formed
    const double step = seconds(run, 1) / steps;
    std::cout << world.scene.size() << name << step / plain << " baselines a step, "
              << 1e6 * step / world.scene.size() << " us for each body; " << products / steps
              << " blob products, " << contacts / steps << " contacts\n";
  };
  const Treatment coarsest{Grid::inscribed, true, 1, 1};
  report(" spheres at 44%: ", hard_spheres(coarsest, 5, 0, 0.44, random), 40);
  report(" rods at 30%: ", hard_rods(coarsest, 500, 6, 0.3, random), 10);
  for (const int cells : {5, 8, 12, 17})
    report(" spheres, early: ", hard_spheres(coarsest, cells, 0, 0.44, random), 4);
}

} // namespace multiblob::testing
