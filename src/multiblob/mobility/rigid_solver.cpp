#include "multiblob/mobility/rigid_solver.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/hydro/fft/fourier.hpp"

namespace multiblob {

namespace {

constexpr int max_solve_products = 1000; ///< only a failing solve comes near this
/// The fraction of the allowed error that each sparse solve may make, since their errors add up.
constexpr double sparse_error_share = 0.1;
/// Below this tolerance, the rounding of the rigid motion can be larger than the residual.
constexpr double tolerance_for_two_passes = 1e-7;
/// Opposed forces leave bodies at rest only to this multiple of the forces' rounding error.
constexpr double rounding_margin = 30;

/// Blob forces and body velocities, or a change of them.
struct Unknowns {
  Vector forces;
  Vector velocities;
};

/// The constraint preconditioner of one problem: its exact solution if A were the identity.
class Projection {
public:
  Projection(const MobilitySystem &system, const RigidProblem &problem, double accuracy)
      : system_(system), blobs_(system.blobs), resistance_(system.resistance), problem_(problem),
        accuracy_(accuracy),
        min_speed_(std::max(blobs_.velocity_norm(problem.slip), problem.min_speed))
  {
  }

  /// Makes the smallest change of y and U that balances the loads.
  void balance(Unknowns &x) const
  {
    if (resistance_.is_block_diagonal()) {
      x.forces += blobs_.distributed(problem_.loads - blobs_.summed_loads(x.forces));
      return;
    }
    const Vector before =
        std::exchange(x.velocities, sparse_solve(x.forces, x.velocities, x.velocities));
    x.forces += blobs_.distributed(resistance_.single_body_loads(x.velocities - before));
  }

  /// Improves `velocities`, the estimate of U, and returns the residual A y + slip - Q U.
  Vector residual(const Checkpoint &state, Vector &velocities) const
  {
    Vector residual = state.flow.velocities;
    const Vector fitted =
        blobs_.remove_rigid_motion(residual, accuracy_ < tolerance_for_two_passes ? 2 : 1);
    if (resistance_.is_block_diagonal()) {
      velocities = fitted;
      return residual;
    }
    velocities = sparse_solve(state.forces, fitted, velocities);
    return residual + blobs_.distributed(resistance_.single_body_loads(fitted - velocities));
  }

  /// The change of y that would remove a residual.
  Vector descent(const Vector &residual) const
  {
    if (system_.held_coupling) return system_.held_coupling->precondition(blobs_, -residual);
    return -residual;
  }

  /// The speed to which errors are relative.
  double reference_speed(const Vector &forces, const Vector &velocities) const
  {
    double sum = 0;
    for (int i = 0; i < blobs_.bodies(); ++i) {
      const double arm = blobs_.frame(i).scale * blobs_.frame(i).model->size() / 2;
      sum += six(velocities, i).head<3>().squaredNorm() +
             (arm * six(velocities, i).tail<3>()).squaredNorm();
    }
    const double floor = rounding_margin * round_off / accuracy_ * blobs_.velocity_norm(forces);
    return std::max({std::sqrt(blobs_.ranks().total(sum)), floor, min_speed_});
  }

private:
  /// Solves Q^T y + R (V - fitted) + dR V = loads for V, from the guess `start`.
  Vector sparse_solve(const Vector &forces, const Vector &fitted, const Vector &start) const
  {
    const Vector missing = problem_.loads - blobs_.summed_loads(forces) -
                           resistance_.single_body_loads(start - fitted) -
                           resistance_.lubrication_loads(start);
    return resistance_.solve(missing, start, sparse_error_share * accuracy_, min_speed_);
  }

  const MobilitySystem &system_;
  const Suspension &blobs_;
  const BodyResistance &resistance_;
  const RigidProblem &problem_;
  double accuracy_;
  double min_speed_;
};

/// Flexible conjugate gradients on the dissipation (y^T A y + U^T dR U) / 2 + y^T slip. It asks its
/// caller for each product with A, so that several problems can share one.
class Iteration {
public:
  Iteration(const MobilitySystem &system, const RigidProblem &problem, double accuracy,
            std::optional<RigidSolution> guess)
      : system_(system), problem_(problem), tolerance_(accuracy),
        projection_(system, problem, accuracy),
        policy_(system.blobs, !system.resistance.is_block_diagonal(), accuracy)
  {
    MULTIBLOB_ASSERT(problem.slip.size() == system.blobs.rows());
    MULTIBLOB_ASSERT(!guess || (guess->forces.size() == problem.slip.size() &&
                                guess->velocities.size() == problem.loads.size()));
    Checkpoint base = origin();
    Unknowns x = guess ? Unknowns{guess->forces, guess->velocities}
                       : Unknowns{base.forces, Vector::Zero(problem.loads.size())};
    projection_.balance(x);
    double fraction = 1;
    if (guess && guess->flow) {
      base = {std::move(guess->forces), std::move(*guess->flow)};
      fraction = system.blobs.velocity_norm(x.forces - base.forces) /
                 projection_.reference_speed(x.forces, guess->velocities);
    }
    policy_.start(fraction, guess ? nullptr : &base);
    state_.forces = std::move(x.forces);
    estimate_ = balanced_ = std::move(x.velocities);
    recompute_flow_from(std::move(base));
    if (system.blobs.ranks().all(operand().isZero(0))) take(operand(), 0);
  }

  bool done() const { return done_; }
  double error() const { return error_; }
  RigidSolution solution() &&
  {
    return {std::move(state_.forces), std::move(estimate_), std::move(state_.flow)};
  }

  /// Takes the first product, and goes no further.
  UnfinishedSolution begin(const Vector &product) &&
  {
    state_.flow.velocities += product;
    Vector residual = projection_.residual(state_, estimate_);
    return {{std::move(state_.forces), std::move(estimate_)}, std::move(residual)};
  }

  /// The vector that is to be multiplied by A next, and the accuracy that the product needs.
  const Vector &operand() const { return unapplied_ ? *unapplied_ : direction_->change.forces; }
  double accuracy() const { return policy_.accuracy(); }

  /// Takes that product, whose relative error is `error`.
  void take(Vector product, double error)
  {
    const double step = unapplied_ ? 1 : line_search(product);
    if (std::isnan(step) && policy_.restart_after_breakdown(error)) return restart();
    const double size = std::abs(step) * system_.blobs.velocity_norm(product);
    if (!std::isfinite(size))
      throw Error("the mobility solve does not converge: the blobs' mobility is singular, or the ",
                  "forces are too large. Look for bodies on top of each other");
    state_.flow.velocities += step * product;
    state_.flow.error = std::hypot(state_.flow.error, error * size);
    if (std::exchange(unapplied_, std::nullopt))
      policy_.recomputed(error);
    else
      direction_->product.forces = std::move(product);

    const Vector residual = projection_.residual(state_, estimate_);
    const double speed = projection_.reference_speed(state_.forces, estimate_);
    const double norm = system_.blobs.velocity_norm(residual);
    error_ = norm / speed;
    switch (policy_.next(state_, norm, tolerance_ * speed)) {
    case AccuracyPolicy::Action::iterate: return choose_direction(residual);
    case AccuracyPolicy::Action::replace_residual:
      return recompute_flow_from(policy_.take_checkpoint());
    case AccuracyPolicy::Action::restart: return restart();
    case AccuracyPolicy::Action::stop: done_ = true;
    }
  }

private:
  /// A search direction, its products with A and dR, and the dissipation's derivatives along it.
  struct Direction {
    Unknowns change;
    Unknowns product;
    double slope;
    double curvature;
  };

  Checkpoint origin() const { return {Vector::Zero(problem_.slip.size()), {problem_.slip}}; }

  void recompute_flow_from(Checkpoint base)
  {
    unapplied_ = state_.forces - base.forces;
    state_.flow = std::move(base.flow);
  }

  void restart()
  {
    direction_.reset();
    recompute_flow_from(origin());
  }

  /// Moves to the minimum along the direction, and returns the step; NaN if there is no minimum.
  double line_search(const Vector &product)
  {
    Direction &d = *direction_;
    d.curvature = system_.blobs.ranks().total(d.change.forces.dot(product) +
                                              d.change.velocities.dot(d.product.velocities));
    if (!(d.curvature > 0)) return std::nan("");
    const double step = -d.slope / d.curvature;
    state_.forces += step * d.change.forces;
    balanced_ += step * d.change.velocities;
    return step;
  }

  /// Makes the preconditioned residual conjugate to the last direction. The short formula of plain
  /// conjugate gradients would need exact products and a linear preconditioner.
  void choose_direction(const Vector &residual)
  {
    Profile::count(Stage::mobility);
    const Communicator &ranks = system_.blobs.ranks();
    const Vector unbalanced = estimate_ - balanced_;
    Unknowns change{projection_.descent(residual), unbalanced};
    if (const auto &last = direction_) {
      const double overlap = ranks.total(change.forces.dot(last->product.forces) +
                                         unbalanced.dot(last->product.velocities));
      change.forces -= overlap / last->curvature * last->change.forces;
      change.velocities -= overlap / last->curvature * last->change.velocities;
    }
    Vector drag = system_.resistance.lubrication_loads(change.velocities);
    const double slope = ranks.total(change.forces.dot(residual) - unbalanced.dot(drag));
    direction_ = {std::move(change), {{}, std::move(drag)}, slope, 0};
  }

  const MobilitySystem &system_;
  const RigidProblem &problem_;
  double tolerance_;
  Projection projection_;
  AccuracyPolicy policy_;
  Checkpoint state_;                ///< y and its flow
  Vector balanced_;                 ///< the U that balances the loads together with y
  Vector estimate_;                 ///< the best estimate of U, from the flow
  std::optional<Vector> unapplied_; ///< a part of y that the flow does not include yet
  std::optional<Direction> direction_;
  double error_ = 1;
  bool done_ = false;
};

std::vector<RigidSolution> iterate(const Suspension &blobs, std::vector<Iteration> &iterations)
{
  const FourierScope plans;
  Matrix forces;
  Matrix velocities;
  for (int round = 0;; ++round) {
    std::vector<Iteration *> open;
    double accuracy = infinity;
    for (Iteration &iteration : iterations) {
      if (iteration.done()) continue;
      open.push_back(&iteration);
      accuracy = std::min(accuracy, iteration.accuracy());
    }
    if (open.empty()) break;
    if (round == max_solve_products)
      throw Error("the mobility solve does not converge: its error is ", open[0]->error(),
                  " after ", round,
                  " products. Look for bodies that overlap deeply, or loosen the tolerance");
    forces.resize(blobs.rows(), count(open));
    for (int k = 0; k < count(open); ++k) forces.col(k) = open[k]->operand();
    const double error = blobs.apply(forces, velocities, accuracy);
    for (int k = 0; k < count(open); ++k) open[k]->take(velocities.col(k), error);
  }
  std::vector<RigidSolution> solutions;
  solutions.reserve(iterations.size());
  for (Iteration &iteration : iterations) solutions.push_back(std::move(iteration).solution());
  return solutions;
}

} // namespace

RigidSolution solve_rigid(const MobilitySystem &system, const RigidProblem &problem,
                          double accuracy, std::optional<RigidSolution> guess)
{
  const Profile::Timer timer(Stage::mobility);
  std::vector<Iteration> one;
  one.emplace_back(system, problem, accuracy, std::exchange(guess, std::nullopt));
  return std::move(iterate(system.blobs, one).front());
}

UnfinishedSolution begin_rigid(const MobilitySystem &system, const RigidProblem &problem,
                               double accuracy, RigidSolution guess)
{
  const Profile::Timer timer(Stage::mobility);
  Iteration iteration(system, problem, accuracy, std::move(guess));
  if (iteration.done()) return {std::move(iteration).solution(), Vector::Zero(problem.slip.size())};
  Matrix product;
  system.blobs.apply(iteration.operand(), product, iteration.accuracy());
  return std::move(iteration).begin(product);
}

std::vector<RigidSolution> solve_rigid(const MobilitySystem &system,
                                       const std::vector<RigidProblem> &problems, double accuracy)
{
  const Profile::Timer timer(Stage::mobility);
  std::vector<Iteration> iterations;
  iterations.reserve(problems.size());
  for (const RigidProblem &problem : problems)
    iterations.emplace_back(system, problem, accuracy, std::nullopt);
  return iterate(system.blobs, iterations);
}

} // namespace multiblob
