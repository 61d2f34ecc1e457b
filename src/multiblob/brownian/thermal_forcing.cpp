#include "multiblob/brownian/thermal_forcing.hpp"

#include "multiblob/brownian/random_normals.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/linear_algebra/lanczos.hpp"

namespace multiblob {

namespace {

/// The drift is a small correction to the noise, and is a noisy estimate itself, so it needs only
/// the square root of the tolerance, and no less accuracy than this.
constexpr double lowest_drift_accuracy = 1e-2;

/// The step of the finite difference. Its error is the square of the step, and it magnifies the
/// products' errors by the inverse, so the step goes as the cube root of the tolerance. The tests
/// of the mobility's divergence check these numbers, which are in radii of the smallest blob.
double difference_step(const MobilitySystem &system, const Vector &move, double tolerance)
{
  constexpr double shortest = 2e-3;
  constexpr double factor = 0.2;
  const Suspension &blobs = system.blobs;
  double radius = infinity;
  for (int i = 0; i < blobs.bodies(); ++i)
    radius = std::min(radius, blobs.frame(i).scale * blobs.frame(i).model->grid().radii.minCoeff());
  const double step =
      blobs.ranks().least(radius) *
      std::max(shortest, factor * std::cbrt(std::min(tolerance, lowest_drift_accuracy)));
  if (!system.scene.space.wall) return step;
  double clearance = infinity; // the move must not take a blob to a wall
  for (const double z : blobs.centres().row(2))
    clearance = std::min(clearance, system.scene.space.clearance(z));
  clearance = blobs.ranks().least(clearance);
  return std::min(step, clearance / (2 * system.scene.norm(move)));
}

/// Takes a body's rigid `motion` out of its blobs' real velocities, and returns the load that
/// their real `forces` sum to.
Vec6 subtract_motion_and_sum(const ModelFrame &frame, const Vec6 &motion,
                             const Eigen::Ref<const Vector> &forces, Eigen::Ref<Vector> velocities)
{
  Vec6 load = Vec6::Zero();
  for (Index k = 0; k < frame.model->grid().size(); ++k) {
    const Vec3 arm = frame.scale * (frame.rotation * frame.model->grid().centres.col(k));
    const Vec3 force = forces.segment<3>(3 * k);
    load += join(force, arm.cross(force));
    velocities.segment<3>(3 * k) -= motion.head<3>() + motion.tail<3>().cross(arm);
  }
  if (frame.model->has_spin_drag()) {
    const Mat3 lever =
        frame.scale * frame.rotation * frame.model->spin_drag_root() * frame.rotation.transpose();
    load.tail<3>() += lever * forces.tail<3>();
    velocities.tail<3>() -= lever * motion.tail<3>();
  }
  return load;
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
  problem.slip += strength * square_root_times(mobility, white, tolerance, blobs.ranks());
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

double drift_accuracy(double tolerance)
{
  return std::min(lowest_drift_accuracy, std::sqrt(tolerance));
}

DriftProbe drift_probe(const Scene &scene, const BlobModels &models, const Thermal &thermal)
{
  DriftProbe probe{Vector(6 * Index{scene.owned()}), Vector(6 * Index{scene.owned()})};
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    const double size = body.scale * models[i]->size();
    const Vec6 w = random_normals(6, NoiseStream::drift, thermal, body.id);
    // All surfaces move about as far, or large bodies would add noise to the drift of small ones.
    six(probe.loads, i) = join(w.head<3>(), w.tail<3>() * size);
    six(probe.move, i) = body.free_part(join(w.head<3>(), w.tail<3>() / size));
  }
  return probe;
}

void add_drift(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem)
{
  const Profile::Timer timer(Stage::noise);
  const Scene &scene = system.scene;
  const Suspension &blobs = system.blobs;

  const DriftProbe probe = drift_probe(scene, system.preconditioners, thermal);
  const RigidProblem random{probe.loads, Vector::Zero(blobs.rows())};
  const Vector move = with_ghosts(scene, probe.move);
  double largest = 0;
  for (int i = 0; i < scene.owned(); ++i)
    largest = std::max(largest, blobs.frame(i).scale * blobs.frame(i).model->size());
  largest = blobs.ranks().greatest(largest);

  constexpr double max_difference_error = 0.1; // that the products may cause
  const double step = difference_step(system, move, tolerance);
  const double accuracy = drift_accuracy(tolerance);
  const double product_accuracy =
      std::clamp(tolerance / 2, accuracy * step / largest, max_difference_error * step / largest);
  const RigidSolution response = solve_rigid(system, random, accuracy);
  const Matrix forces = blobs.real_forces(response.forces);

  Matrix mismatch = Matrix::Zero(forces.rows(), 1);
  for (const double side : {0.5, -0.5}) {
    const Suspension there = system.displaced(side * step * move);
    Matrix flow;
    there.real_product(forces, flow, product_accuracy);
    const double weight = 2 * side * thermal.energy / step;
    for (int i = 0; i < scene.owned(); ++i)
      six(problem.loads, i) -=
          weight * subtract_motion_and_sum(there.frame(i), six(response.velocities, i),
                                           there.part(forces.col(0), i),
                                           there.part(flow.col(0), i));
    mismatch += weight * flow;
  }
  problem.slip += blobs.whitened_velocities(mismatch);
  if (system.resistance.is_block_diagonal()) return;
  const Vector slope =
      system.gaps.lubrication_loads_slope(move, with_ghosts(scene, response.velocities));
  problem.loads -= thermal.energy * summed_on_owners(scene, slope);
}

} // namespace multiblob
