#include "multiblob/brownian/noise.hpp"

#include "multiblob/brownian/random_normals.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/linear_algebra/lanczos.hpp"

namespace multiblob {

namespace {

/// An error in the square root is an error in the temperature of some modes, and the time step
/// causes a larger one than the usual accuracy does. A tolerance below the default is set to
/// compare runs digit by digit, so the root's accuracy then catches up with it by 1e-9.
double noise_accuracy(double tolerance)
{
  constexpr double usual_accuracy = 1e-3;
  constexpr double default_tolerance = 1e-6;
  if (tolerance >= default_tolerance) return usual_accuracy;
  return std::max(tolerance, usual_accuracy * std::pow(tolerance / default_tolerance, 2));
}

} // namespace

void add_noise(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem)
{
  const Profile::Timer timer(Stage::noise);
  const Suspension &blobs = system.blobs;
  const std::vector<Body> &bodies = system.scene.bodies;
  const double strength = std::sqrt(2 * thermal.energy / thermal.timestep);
  Vector white(blobs.rows());
  for (int i = 0; i < blobs.bodies(); ++i) {
    const ModelFrame &frame = blobs.frame(i);
    // Drawn in the lab frame, so that a body's choice among equivalent frames does not matter.
    const Vector lab =
        random_normals(frame.model->rows(), NoiseStream::blob_noise, thermal, bodies[i].id);
    blobs.part(white, i) =
        (frame.rotation.transpose() * lab.reshaped(3, lab.size() / 3)).reshaped();
  }
  const auto mobility = [&](const Vector &forces, double accuracy) {
    Matrix velocities;
    blobs.apply(forces, velocities, accuracy);
    return Vector(velocities);
  };
  problem.slip +=
      strength * square_root_times(mobility, white, noise_accuracy(tolerance), blobs.ranks());
}

void add_lubrication_noise(const Scene &scene, const NarrowGaps &gaps, const Thermal &thermal,
                           std::vector<Vec6> &lubrication_loads)
{
  const Profile::Timer timer(Stage::noise);
  const double strength = std::sqrt(2 * thermal.energy / thermal.timestep);
  const std::vector<LubricationTerm> &terms = gaps.terms();
  for (int k = 0, image = 0; k < count(terms); ++k) {
    const Pair &pair = terms[k].pair;
    const bool again = k > 0 && terms[k - 1].pair.a == pair.a && terms[k - 1].pair.b == pair.b;
    image = again ? image + 1 : 0;
    lubrication_loads[k] -=
        strength * terms[k].root.transpose() *
        six_random_normals(NoiseStream::lubrication_noise, thermal, scene.bodies[pair.a].id,
                           scene.body(pair.b).id, image);
  }
}

} // namespace multiblob
