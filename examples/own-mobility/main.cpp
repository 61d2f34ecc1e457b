// The contact solver with a mobility of one's own, and no LAMMPS: three spheres are pushed
// together.
#include <multiblob/contact/corrector.hpp>
#include <multiblob/core/rpy.hpp>

#include <iostream>

using namespace multiblob;

namespace {

/// Each unit sphere is a single Rotne-Prager-Yamakawa bead, in fluid of unit viscosity.
class Beads : public MobilityOperator {
public:
  explicit Beads(const Scene &scene) : scene_(scene) {}

  bool coupled() const override { return true; }

  Mat6 lone(int /*body*/) const override
  {
    return join(Vec3::Constant(1 / (6 * pi)), Vec3::Constant(1 / (8 * pi))).asDiagonal();
  }

  Vector solve(const Vector &forces, double /*accuracy*/) override
  {
    Vector velocities = apply_lone(forces);
    for (int i = 0; i < scene_.size(); ++i)
      for (int j = 0; j < scene_.size(); ++j)
        if (i != j)
          six(velocities, i).head<3>() +=
              rpy(scene_.separation({i, j}), 1, 1) * six(forces, j).head<3>();
    return velocities;
  }

private:
  const Scene &scene_;
};

void push_together()
{
  Scene scene;
  const auto sphere = std::make_shared<Shape>(Shape::sphere(1));
  for (int i = 0; i < 3; ++i)
    scene.bodies.push_back({i + 1, sphere, {Vec3(2.5 * (i - 1), 0, 0), Quat::Identity()}});
  Vector forces = Vector::Zero(18);
  six(forces, 0).x() = 20;
  six(forces, 2).x() = -20;

  Beads mobility(scene);
  ContactOptions options;
  options.dhat = 0.05;
  ContactMemory memory;
  const double timestep = 0.2;
  for (int n = 1; n <= 10; ++n) {
    const Correction step =
        correct_step(scene, mobility.solve(forces, 0), timestep, mobility, options, memory);
    scene = scene.after(step.move);
    std::cout << "step " << n << ": smallest gap " << step.smallest_gap << ", contact force "
              << step.forces[0] << '\n';
  }
}

} // namespace

int main()
{
  try {
    push_together();
  } catch (const std::exception &failure) {
    std::cerr << failure.what() << '\n';
    return 1;
  }
  return 0;
}
