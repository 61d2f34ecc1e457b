#include "multiblob/mobility/rigid_solver.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/decomposition/halo.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace multiblob {

namespace {

constexpr int most_solve_products = 1000;

/// The share of the allowed error that each solve with the lubrication terms may make, for theirs
/// add up.
constexpr double film_error_share = 0.1;

/// A tight fast sum costs two or three times as much as one of this accuracy. So a run of products
/// that would be over `worth_deferring` times tighter is made with this one, and its error is then
/// mended by one tight product (Sleijpen and van der Vorst 1996). Fewer rows have no such gain, and
/// nor do inscribed grids, whose least mobile modes need tight products.
constexpr double working_accuracy = 4e-4;
constexpr double worth_deferring = 100;
constexpr double fewest_rows_to_defer = 6000;

/// One problem's iteration. It asks for products, so that several can be made together.
class Iteration {
public:
  Iteration(const Suspension &suspension, const Preconditioner &preconditioner,
            RigidProblem &problem, double accuracy)
      : suspension_(suspension), ranks_(suspension.ranks()), resistance_(preconditioner.resistance),
        coupling_(preconditioner.coupling), problem_(problem), accuracy_(accuracy)
  {
    const double rows = ranks_.total(static_cast<double>(suspension.rows()));
    may_defer_ = rows >= fewest_rows_to_defer && resistance_.lone() && !suspension.is_sensitive();
    const bool cold = may_defer_ && ranks_.all(problem.forces.size() == 0);
    if (problem.slip.size() == 0) problem.slip.setZero(suspension.rows());
    if (problem.forces.size() == 0) problem.forces.setZero(suspension.rows());
    slip_norm_ = velocity_norm(suspension, problem.slip);

    // The least change of the blob forces that gives the loads.
    Vector missing = problem.loads - summed_loads(suspension, problem.forces);
    if (!resistance_.lone()) {
      const bool guessed = problem.velocities.size() > 0;
      const Vector before = guessed ? problem.velocities : Vector::Zero(missing.size());
      balanced_ = balance(before, before);
      missing = resistance_.lone_loads(balanced_ - before);
    }
    direction_ = spread(std::move(missing));
    problem.forces += direction_;
    product_accuracy_ = accuracy / 2;
    if (ranks_.all(problem.flow.size() == 0)) {
      start_afresh();
      if (cold) consider_deferring(Vector::Zero(suspension.rows()));
    } else if (!ranks_.all(direction_.isZero(0))) {
      const double share = ranks_.all(problem.velocities.size() == 0)
                               ? 1
                               : velocity_norm(suspension, direction_) / reference_speed();
      if (share < 1) product_accuracy_ /= share;
    }
    if (ranks_.all(direction_.isZero(0))) take(direction_, 0);
  }

  bool done() const { return done_; }
  const Vector &wanted() const { return mending_ ? deferred_->forces : direction_; }
  double wanted_accuracy() const
  {
    return std::clamp(product_accuracy_, deferred_ && !mending_ ? working_accuracy : 0, 1e-2);
  }
  double error() const { return error_; }

  /// Takes A times `wanted()`, made with relative error `made`.
  void take(const Vector &product, double made)
  {
    mending_ ? mend(product, made) : advance(product, made);
    choose_next();
  }

private:
  /// The state before a run of loose products.
  struct Deferred {
    Vector forces; ///< and, once they are to be mended, the change since
    Vector flow;
    double inexact;
  };

  /// A preconditioner that is not linear needs each direction made conjugate outright. So does a
  /// residual that may be mended.
  bool flexible() const { return coupling_ != nullptr || may_defer_; }

  void advance(const Vector &product, double made)
  {
    curvature_ =
        starting_ ? 1 : dot(ranks_, direction_, product) + resistance_.dissipation(heading_);
    const double step = starting_ ? 1 : slope_ / curvature_;
    if (!starting_) problem_.forces += step * direction_;
    if (!starting_ && !resistance_.lone()) balanced_ += step * heading_;
    problem_.flow += step * product;
    const double size = std::abs(step) * velocity_norm(suspension_, product);
    if (!std::isfinite(size) || (!starting_ && energy_ / curvature_ <= 0))
      throw Error("the mobility solve does not converge: the blobs' mobility is singular, or the ",
                  "forces are too large. Look for bodies on top of each other");
    problem_.inexact = std::hypot(problem_.inexact, made * size);
    if (starting_) loosest_start_ = made;
    if (flexible()) last_product_ = product;
  }

  void consider_deferring(const Vector &forces)
  {
    if (may_defer_ && !deferred_ && worth_deferring * product_accuracy_ < working_accuracy)
      deferred_ = {forces, problem_.flow, problem_.inexact};
  }

  /// A run of loose products ends when its error is about as large as the residual.
  bool starts_mending(double left, double allowed)
  {
    const double loose = std::sqrt(std::pow(problem_.inexact, 2) - std::pow(deferred_->inexact, 2));
    if (left > std::max(allowed, 1.3 * loose)) return false;
    if (!(loose > 0.7 * allowed)) { // as when the direct sum has been more exact than was asked
      deferred_.reset();
      return false;
    }
    deferred_->forces = problem_.forces - deferred_->forces;
    product_accuracy_ = 0.5 * allowed / velocity_norm(suspension_, problem_.flow - deferred_->flow);
    return mending_ = true;
  }

  void mend(const Vector &product, double made)
  {
    problem_.flow = deferred_->flow + product;
    problem_.inexact = std::hypot(deferred_->inexact, made * velocity_norm(suspension_, product));
    loosest_start_ = std::min(loosest_start_, made);
    deferred_.reset();
    mending_ = false;
  }

  void choose_next()
  {
    const Vector residual = split_flow();
    const double speed = reference_speed();
    const double allowed = accuracy_ * speed;
    const double left = velocity_norm(suspension_, residual);
    error_ = left / speed;
    if (deferred_ && starts_mending(left, allowed)) return;
    done_ = left <= allowed;
    // Where the answer is a small difference of large terms, the products were too loose for it.
    if (done_ && problem_.inexact > allowed && loosest_start_ > 2e-12 && ++restarts_ <= 2) {
      done_ = false;
      product_accuracy_ = 0.3 * loosest_start_ * allowed / problem_.inexact;
      return start_afresh();
    }
    if (done_) return;

    const Vector unbalanced = resistance_.lone() ? Vector() : problem_.velocities - balanced_;
    const Vector descent =
        coupling_ != nullptr ? coupling_->precondition(suspension_, -residual) : Vector(-residual);
    const double energy = resistance_.dissipation(unbalanced) - dot(ranks_, descent, residual);
    if (starting_) {
      heading_ = unbalanced;
      direction_ = descent;
    } else {
      const double kept =
          !flexible() ? energy / energy_
                      : -ranks_.total(descent.dot(last_product_) +
                                      unbalanced.dot(resistance_.lubrication_loads(heading_))) /
                            curvature_;
      heading_ = kept * heading_ + unbalanced;
      direction_ = kept * direction_ + descent;
    }
    energy_ = energy;
    // A mended residual is not orthogonal to the last direction.
    slope_ = may_defer_ ? -dot(ranks_, direction_, residual) : energy;
    starting_ = false;
    product_accuracy_ = 0.15 * allowed / left;
    consider_deferring(problem_.forces);
  }

  /// The whitened blob forces that loads cause on lone bodies.
  Vector spread(Vector loads) const
  {
    loads = suspension_.held().project_loads(std::move(loads));
    Vector forces(suspension_.rows());
    for (int i = 0; i < suspension_.bodies(); ++i) {
      const BodyFrame &frame = suspension_.frame(i);
      suspension_.part(forces, i) =
          frame.kind->spread() * (frame.load_to_kind(six(loads, i)) / std::sqrt(frame.scale));
    }
    return forces;
  }

  void start_afresh()
  {
    problem_.flow = problem_.slip;
    problem_.inexact = 0;
    direction_ = problem_.forces;
    starting_ = true;
  }

  /// The velocities V at which the loads balance, if a change from `fitted` draws the lone bodies'
  /// blob forces: Q^T y + Q^T Q (V - fitted) + dR V = loads. The solve starts from `start`.
  Vector balance(const Vector &fitted, const Vector &start) const
  {
    const Vector missing = problem_.loads - summed_loads(suspension_, problem_.forces) -
                           resistance_.lone_loads(start - fitted) -
                           resistance_.lubrication_loads(start);
    return resistance_.solve(missing, start, film_error_share * accuracy_,
                             std::max(slip_norm_, problem_.least_speed));
  }

  /// Sets the velocities to the best guess from the flow, and returns the flow less their own.
  Vector split_flow()
  {
    Vector residual = problem_.flow;
    Vector fitted(problem_.loads.size());
    for (int i = 0; i < suspension_.bodies(); ++i) {
      const BodyFrame &frame = suspension_.frame(i);
      auto own = suspension_.part(residual, i);
      Vec6 motion = Vec6::Zero();
      // A second pass takes out the round-off of the first, which may dwarf a small residual.
      for (int pass = 0; pass < (accuracy_ < 1e-7 ? 2 : 1); ++pass) {
        Vec6 part = frame.kind->spread().transpose() * own;
        if (const Mat6 *projector = suspension_.held().projector(i))
          part = frame.motion_to_kind(*projector * frame.motion_to_lab(part));
        own.noalias() -= frame.kind->rigid() * part;
        motion += part;
      }
      six(fitted, i) = frame.motion_to_lab(std::sqrt(frame.scale) * motion);
    }
    fitted = suspension_.held().free_part(std::move(fitted));
    if (resistance_.lone()) {
      problem_.velocities = std::move(fitted);
    } else {
      problem_.velocities = balance(fitted, starting_ ? balanced_ : problem_.velocities);
      residual += spread(resistance_.lone_loads(fitted - problem_.velocities));
    }
    return residual;
  }

  double reference_speed() const
  {
    double sum = 0;
    for (int i = 0; i < suspension_.bodies(); ++i) {
      const BodyFrame &frame = suspension_.frame(i);
      const Vec6 own = six(problem_.velocities, i);
      sum += own.head<3>().squaredNorm() +
             (frame.scale * frame.kind->size() / 2 * own.tail<3>()).squaredNorm();
    }
    // Opposed forces can leave every body at rest, to round-off.
    const double floor = 30 * round_off / accuracy_ * velocity_norm(suspension_, problem_.forces);
    return std::max({std::sqrt(ranks_.total(sum)), slip_norm_, floor, problem_.least_speed});
  }

  const Suspension &suspension_;
  const Communicator &ranks_;
  const BodyResistance &resistance_;
  HeldCoupling *coupling_;
  RigidProblem &problem_;
  double accuracy_;
  double slip_norm_ = 0;
  Vector direction_;
  Vector balanced_;     ///< with lubrication terms: the U that balances the loads together with y
  Vector heading_;      ///< and the direction in which it changes
  Vector last_product_; ///< only if it is flexible
  double curvature_ = 1;
  double energy_ = 0;
  double slope_ = 0; ///< of the energy, down the direction
  double product_accuracy_ = 0;
  double loosest_start_ = 0;
  double error_ = 1;
  int restarts_ = 0;
  std::optional<Deferred> deferred_;
  bool may_defer_ = false;
  bool mending_ = false;
  bool starting_ = true;
  bool done_ = false;
};

void iterate(Suspension &suspension, std::vector<Iteration> &iterations)
{
  Matrix forces;
  Matrix velocities;
  for (int round = 0;; ++round) {
    std::vector<Iteration *> open;
    double accuracy = infinity;
    for (Iteration &iteration : iterations) {
      if (iteration.done()) continue;
      open.push_back(&iteration);
      accuracy = std::min(accuracy, iteration.wanted_accuracy());
    }
    if (open.empty()) return;
    if (round == most_solve_products)
      throw Error("the mobility solve does not converge: its error is ", open[0]->error(),
                  " after ", round,
                  " products. Look for bodies that overlap deeply, or loosen the tolerance");
    forces.resize(suspension.rows(), count(open));
    for (int k = 0; k < count(open); ++k) forces.col(k) = open[k]->wanted();
    const double made = suspension.apply(forces, velocities, accuracy);
    for (int k = 0; k < count(open); ++k) open[k]->take(velocities.col(k), made);
  }
}

} // namespace

double velocity_norm(const Suspension &suspension, const Vector &whitened)
{
  double sum = 0;
  for (int i = 0; i < suspension.bodies(); ++i) {
    const BodyFrame &frame = suspension.frame(i);
    const double mobility =
        frame.kind->mobility().topLeftCorner<3, 3>().trace() / (3 * frame.scale);
    sum += mobility * suspension.part(whitened, i).squaredNorm();
  }
  return std::sqrt(suspension.ranks().total(sum));
}

Vector summed_loads(const Suspension &suspension, const Vector &forces)
{
  Vector loads(6 * Index{suspension.bodies()});
  for (int i = 0; i < suspension.bodies(); ++i) {
    const BodyFrame &frame = suspension.frame(i);
    const Vec6 own = frame.kind->rigid().transpose() * suspension.part(forces, i);
    six(loads, i) = frame.load_to_lab(std::sqrt(frame.scale) * own);
  }
  return loads;
}

void solve_rigid(Suspension &suspension, const Preconditioner &preconditioner,
                 std::vector<RigidProblem> &problems, double accuracy)
{
  std::vector<Iteration> iterations;
  iterations.reserve(problems.size());
  for (RigidProblem &problem : problems)
    iterations.emplace_back(suspension, preconditioner, problem, accuracy);
  iterate(suspension, iterations);
}

void solve_rigid(Suspension &suspension, const Preconditioner &preconditioner,
                 RigidProblem &problem, double accuracy)
{
  std::vector<Iteration> one{Iteration(suspension, preconditioner, problem, accuracy)};
  iterate(suspension, one);
}

} // namespace multiblob
