// Brownian motion with full hydrodynamics: the Euler-Maruyama traction scheme of Sprinkle, Balboa
// Usabiaga, Patankar and Donev (2017). It needs nothing of the boundary but the blob product.
#include "multiblob/fluid/random_normals.hpp"
#include "multiblob/fluid/stokes_fluid.hpp"
#include "multiblob/linear_algebra/lanczos.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

void StokesFluid::add_noise(const Thermal &thermal, RigidProblem &problem)
{
  const double strength = std::sqrt(2 * thermal.energy / thermal.timestep);
  Vector white(blobs_->rows());
  for (int i = 0; i < scene().owned(); ++i) {
    const BodyFrame &own = blobs_->frame(i);
    // Drawn in the lab frame, so that a body's choice among equivalent frames does not matter.
    const Vector lab = random_normals(own.kind->rows(), Purpose::blob_noise, thermal.seed,
                                      thermal.step, scene().bodies[i].id);
    blobs_->part(white, i) =
        (own.rotation.transpose() * lab.reshaped(3, lab.size() / 3)).reshaped();
  }
  const auto mobility = [&](const Vector &forces, double accuracy) {
    Matrix velocities;
    blobs_->apply(forces, velocities, accuracy);
    return Vector(velocities);
  };
  problem.slip += strength * square_root_times(mobility, white, options().tolerance, ranks());

  const std::vector<LubricationTerm> &terms = gaps_->terms();
  for (int k = 0, image = 0; k < count(terms); ++k) {
    const Pair &pair = terms[k].pair;
    const bool again = k > 0 && terms[k - 1].pair.a == pair.a && terms[k - 1].pair.b == pair.b;
    image = again ? image + 1 : 0;
    lubrication_loads_[k] -=
        strength * terms[k].root.transpose() *
        six_random_normals(Purpose::lubrication_noise, thermal.seed, thermal.step,
                           scene().bodies[pair.a].id,
                           pair.with_wall() ? pair.b : scene().bodies[pair.b].id, image);
  }
}

void StokesFluid::add_drift(const Thermal &thermal, RigidProblem &problem)
{
  // A random load, and a random move whose covariance with it is the identity. The derivative of
  // the load's answer along the move then has the divergence as its mean.
  RigidProblem probe;
  probe.loads.resize(problem.loads.size());
  Vector move(problem.loads.size());
  double smallest = infinity; // blob radius
  double largest = 0;         // body
  for (int i = 0; i < scene().owned(); ++i) {
    const BodyFrame &own = blobs_->frame(i);
    const double size = own.scale * own.kind->size();
    const Vec6 w =
        random_normals(6, Purpose::drift, thermal.seed, thermal.step, scene().bodies[i].id);
    // All surfaces move about as far, or large bodies would add noise to the drift of small ones.
    six(probe.loads, i) = join(w.head<3>(), w.tail<3>() * size);
    six(move, i) = scene().bodies[i].free_part(join(w.head<3>(), w.tail<3>() / size));
    smallest = std::min(smallest, own.scale * own.kind->grid().radii.minCoeff());
    largest = std::max(largest, size);
  }
  smallest = ranks().least(smallest);
  largest = ranks().greatest(largest);
  move = with_ghosts(scene(), std::move(move));
  // The difference errs by the square of its step, and magnifies the products' errors.
  double step = smallest * std::max(2e-3, 0.2 * std::cbrt(std::min(options().tolerance, 1e-2)));
  if (const Space &space = scene().space; space.wall) { // the move must not reach it
    double clearance = infinity;
    for (const double z : blobs_->centres().row(2))
      clearance = std::min(clearance, space.clearance(z));
    clearance = ranks().least(clearance);
    step = std::min(step, clearance / (2 * scene().norm(move)));
  }
  // The drift is a small correction to the noise, and a noisy estimate itself.
  const double accuracy = std::min(1e-2, std::sqrt(options().tolerance));
  const double product_accuracy =
      std::clamp(options().tolerance / 2, accuracy * step / largest, 0.1 * step / largest);
  solve_rigid(*blobs_, preconditioner(), probe, accuracy);
  const Matrix forces = blobs_->real_forces(probe.forces);

  Scene still = scene();
  still.space.strain.setZero();
  Matrix mismatch = Matrix::Zero(forces.rows(), 1);
  for (const double side : {0.5, -0.5}) {
    const Scene shifted = still.after(side * step * move);
    Suspension there(shifted, whitening_kinds_, product_options_,
                     gaps_->overlaps_after(side * step * move));
    Matrix flow;
    there.real_product(forces, flow, product_accuracy);
    ++other_products_;
    const double weight = 2 * side * thermal.energy / step;
    for (int i = 0; i < scene().owned(); ++i) {
      const BodyFrame &own = there.frame(i);
      const Vec6 motion = six(probe.velocities, i);
      const auto blob_forces = there.part(forces.col(0), i);
      auto blob_flow = there.part(flow.col(0), i);
      Vec6 load = Vec6::Zero();
      for (Index k = 0; k < own.kind->grid().size(); ++k) {
        const Vec3 arm = own.scale * (own.rotation * own.kind->grid().centres.col(k));
        const Vec3 force = blob_forces.segment<3>(3 * k);
        load += join(force, arm.cross(force));
        blob_flow.segment<3>(3 * k) -= motion.head<3>() + motion.tail<3>().cross(arm);
      }
      if (own.kind->has_spin_drag()) {
        const Mat3 lever =
            own.scale * own.rotation * own.kind->spin_drag_root() * own.rotation.transpose();
        load.tail<3>() += lever * blob_forces.tail<3>();
        blob_flow.tail<3>() -= lever * motion.tail<3>();
      }
      six(problem.loads, i) -= weight * load;
    }
    mismatch += weight * flow;
  }
  problem.slip += blobs_->whitened_velocities(mismatch);
  if (resistance_->lone()) return;
  const Vector slope = gaps_->lubrication_loads_slope(move, with_ghosts(scene(), probe.velocities));
  problem.loads -= thermal.energy * summed_on_owners(scene(), slope);
}

} // namespace multiblob
