#include "multiblob/brownian/drift.hpp"

#include "multiblob/brownian/random_normals.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/decomposition/halo.hpp"

// The finite differences are one-sided. Their leading error is odd in the random numbers, so it has
// no mean, and the error of the mean is of second order in the step.

namespace multiblob {

namespace {

/// The step of the blobs' finite difference, whose square is within the drift's accuracy.
double difference_step(const MobilitySystem &system, const Vector &move, double accuracy)
{
  constexpr double shortest = 2e-3; // in radii of the smallest blob, as is the next
  constexpr double step_for_unit_error = 0.4;
  const Suspension &blobs = system.blobs;
  double radius = infinity;
  double speed = 0;
  for (int i = 0; i < blobs.bodies(); ++i) {
    const ModelFrame &frame = blobs.frame(i);
    radius = std::min(radius, frame.scale * frame.model->grid().radii.minCoeff());
    speed = std::max(speed, six(move, i).head<3>().norm() +
                                frame.scale * frame.model->size() * six(move, i).tail<3>().norm());
  }
  const double step =
      blobs.ranks().least(radius) * std::max(shortest, step_for_unit_error * std::sqrt(accuracy));
  if (!system.scene.space.wall) return step;
  double clearance = infinity; // the move must not take a blob to a wall
  for (const double z : blobs.centres().row(2))
    clearance = std::min(clearance, system.scene.space.clearance(z));
  return std::min(step, blobs.ranks().least(clearance) / (2 * blobs.ranks().greatest(speed)));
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

void add_lubrication_drift(const NarrowGaps &gaps, DriftSample &sample, Vector &loads)
{
  sample.lubrication = gaps.slope(sample.move, sample.response.velocities);
  loads -= sample.lubrication.loads;
}

} // namespace

double drift_accuracy(double tolerance)
{
  constexpr double lowest_accuracy = 1e-2;
  return std::min(lowest_accuracy, std::sqrt(tolerance));
}

DriftProbe draw_drift_probe(const Scene &scene, const BlobModels &models, const Thermal &thermal)
{
  DriftProbe probe{Vector(6 * Index{scene.owned()}), Vector(6 * Index{scene.owned()})};
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    const double size = body.scale * models[i]->size();
    const Vec6 w = six_random_normals(NoiseStream::drift, thermal, body.id);
    // All surfaces move about as far, or large bodies would add noise to the drift of small ones.
    six(probe.loads, i) = thermal.energy * join(w.head<3>(), w.tail<3>() * size);
    six(probe.move, i) = body.free_part(join(w.head<3>(), w.tail<3>() / size));
  }
  return probe;
}

DriftSample add_drift(const MobilitySystem &system, const DriftProbe &probe, double tolerance,
                      RigidProblem &problem)
{
  const Profile::Timer timer(Stage::noise);
  const Scene &scene = system.scene;
  const Suspension &blobs = system.blobs;
  const double accuracy = drift_accuracy(tolerance);
  DriftSample sample{probe.move, {}, {}};
  sample.response = solve_rigid(system, {probe.loads, Vector::Zero(blobs.rows())}, accuracy);
  sample.response.flow.reset();
  sample.step = difference_step(system, sample.move, accuracy);

  // The errors of the products add noise with no mean, of up to this share of the sample. As with
  // the noise itself, a tolerance below the default makes it smaller.
  const double difference_error = std::min(0.1, 1e5 * tolerance);
  double largest = 0;
  for (int i = 0; i < scene.owned(); ++i)
    largest = std::max(largest, blobs.frame(i).scale * blobs.frame(i).model->size());
  const double product_accuracy = difference_error * sample.step / blobs.ranks().greatest(largest);

  const Matrix forces = blobs.real_forces(sample.response.forces);
  Matrix mismatch = Matrix::Zero(forces.rows(), 1);
  const auto add_mismatch = [&](const Suspension &placed, double weight) {
    Matrix flow;
    placed.real_product(forces, flow, product_accuracy);
    for (int i = 0; i < scene.owned(); ++i)
      six(problem.loads, i) -=
          weight * subtract_motion_and_sum(placed.frame(i), six(sample.response.velocities, i),
                                           placed.part(forces.col(0), i),
                                           placed.part(flow.col(0), i));
    mismatch += weight * flow;
  };
  add_mismatch(blobs, -1 / sample.step);
  add_mismatch(system.displaced(sample.step * sample.move), 1 / sample.step);
  problem.slip += blobs.whitened_velocities(mismatch);
  if (!system.resistance.is_block_diagonal())
    add_lubrication_drift(system.gaps, sample, problem.loads);
  return sample;
}

DriftSample add_drift(const Scene &scene, const NarrowGaps &gaps, const BodyResistance &resistance,
                      const DriftProbe &probe, double tolerance, Vector &loads)
{
  const Profile::Timer timer(Stage::noise);
  // This solve is cheap, and its error depends on the ranks, so it is kept near the tolerance.
  constexpr double sparse_tolerance_factor = 10;
  DriftSample sample{probe.move, {}, {}};
  Vector &response = sample.response.velocities;
  response =
      resistance.solve(probe.loads, Vector::Zero(loads.size()),
                       std::min(drift_accuracy(tolerance), sparse_tolerance_factor * tolerance), 0);
  add_lubrication_drift(gaps, sample, loads);

  // A rotation W changes an isolated body's resistance R by W R - R W.
  const auto rotated_by_move = [&](Vector vectors) {
    for (int i = 0; i < scene.owned(); ++i)
      six(vectors, i) = rate_of_rotation(six(sample.move, i).tail<3>(), Vec6(six(vectors, i)));
    return vectors;
  };
  loads -= rotated_by_move(resistance.single_body_loads(response)) -
           resistance.single_body_loads(rotated_by_move(response));
  return sample;
}

} // namespace multiblob
