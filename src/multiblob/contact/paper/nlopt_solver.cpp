#include "multiblob/contact/paper/nlopt_solver.hpp"

#include "multiblob/core/profile.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <nlopt.hpp>

#include <cmath>
#include <exception>

namespace multiblob {

namespace {

/// SLSQP's cost is cubic in the flagged pairs, and M D is dense, so both sizes are limited.
constexpr int most_nlopt_pairs = 1000;
constexpr double most_nlopt_entries = 1e8;

/// Two columns that differ by less than the first fraction, in the mobility's norm, act at one
/// place, and below the second also in one direction. Duplicates would only slow the optimiser.
constexpr double other_place = 0.25;
constexpr double other_direction = 0.05;

class NloptSolver {
public:
  NloptSolver(PairTable &table, MobilityOperator &mobility, const ContactOptions &options,
              double dtry)
      : table_(table), scene_(table.scene()), mobility_(mobility), options_(options),
        barrier_(make_barrier(options, dtry)), dtry_(dtry), trial_(table.move()),
        md_(trial_.size(), 0)
  {
  }

  PairTable::Entry worst() const { return table_.worst().value_or(PairTable::Entry()); }
  int solves() const { return static_cast<int>(md_.cols()); }

  std::optional<PairImpulses> solve()
  {
    depth_ = table_.floor() - worst().gap;
    for (int k = 0; k < count(table_.entries()); ++k) {
      const PairTable::Entry &entry = table_.entries()[k];
      if (entry.gap >= dtry_) continue;
      add_column(
          k, paper_column(PairQuery(scene_, entry.pair, trial_), dtry_, distance_for(entry.pair)));
    }
    // Bodies that have passed through each other have a barrier that leads the wrong way.
    if (columns() == 0 || !(depth_ > 0) || worst().gap < -scene_.thinnest(worst().pair)) return {};

    for (int attempt = 0; attempt < 6; ++attempt) {
      form_md();
      if (!std::isfinite(unit_)) break; // every column pushes only on held components
      const bool valid = tighten() && table_.accepts();
      const int known = columns();
      PairImpulses found(table_.entries().size());
      for (int c = 0; c < known; ++c)
        found[owner_[c]].add(unit_ * x_[c], ContactJacobian().add(unit_ * x_[c], columns_[c]));
      add_columns_at_iterate(valid);
      if ((columns() > known || !valid) && !too_large() && attempt < 5) continue;
      if (valid) return found;
      break;
    }
    return {};
  }

private:
  int columns() const { return count(columns_); }

  /// `particle` for two spheres and `surface` for any other pair, unless the user has chosen.
  Distance distance_for(const Pair &pair) const
  {
    if (options_.distance != Distance::automatic) return options_.distance;
    const auto other_shape = [&](int i) { return !scene_.bodies[i].shape->is_sphere(); };
    return pair.any_body(other_shape) ? Distance::surface : Distance::particle;
  }

  bool too_large() const
  {
    return columns() > most_nlopt_pairs ||
           static_cast<double>(trial_.size()) * columns() > most_nlopt_entries;
  }

  void add_column(int entry, const ContactJacobian &column)
  {
    owner_.push_back(entry);
    columns_.push_back(column);
  }

  /// Whether one of a pair's columns pushes about where and how this one does.
  bool has_column_like(int entry, const ContactJacobian &column, double share) const
  {
    const Pair &pair = table_.entries()[entry].pair;
    const auto norm2 = [&](const ContactJacobian &loads) { // by the single-body mobilities
      const double of_a = loads.on_a.dot(mobility_.lone(pair.a) * loads.on_a);
      return is_body(pair.b) ? of_a + loads.on_b.dot(mobility_.lone(pair.b) * loads.on_b) : of_a;
    };
    for (int c = 0; c < columns(); ++c)
      if (owner_[c] == entry &&
          norm2(ContactJacobian(column).add(-1, columns_[c])) < share * share * norm2(column))
        return true;
    return false;
  }

  /// Adds a column for each contact that is too close. If the iterate is `valid`, it adds one for
  /// each contact that is held open from elsewhere, as one end of parallel rods is by the other.
  void add_columns_at_iterate(bool valid)
  {
    const double cutoff = valid ? barrier_.threshold + 4 * margin_ : table_.floor();
    for (int k = 0; k < count(table_.entries()); ++k) {
      const PairTable::Entry &entry = table_.entries()[k];
      if (entry.gap >= cutoff) continue;
      for (const Contact &contact : PairQuery(scene_, entry.pair, table_.move()).contacts(cutoff))
        if (!has_column_like(k, jacobian_at(contact), valid ? other_place : other_direction))
          add_column(k, jacobian_at(contact));
    }
  }

  /// Extends M D to the new columns, by one solve with many right-hand sides.
  void form_md()
  {
    if (too_large())
      throw Error("the nlopt solver takes at most ", most_nlopt_pairs,
                  " flagged pairs, and at most ", most_nlopt_entries / 6,
                  " pairs times bodies, but this step has ", columns(), " among ", scene_.size(),
                  ". Use \"solver native\"");
    const Index known = md_.cols();
    Matrix d = Matrix::Zero(trial_.size(), columns());
    for (int c = 0; c < columns(); ++c) {
      const Pair &pair = table_.entries()[owner_[c]].pair;
      Vector loads = d.col(c);
      columns_[c].add_to(loads, pair.a, pair.b);
      d.col(c) = loads;
    }
    md_.conservativeResize(Eigen::NoChange, columns());
    if (columns() > known)
      md_.rightCols(columns() - known) =
          mobility_.solve_many(d.rightCols(columns() - known), mobility_.loosened(100));
    dmd_ = dense::inner(d, md_);
    // In these units, lambda is of order one.
    unit_ = std::abs(depth_) / dmd_.diagonal().mean();
    x_.conservativeResizeLike(Vector::Zero(columns()));
  }

  double objective(Vector &gradient) const
  {
    const bool sum = options_.objective == ContactOptions::Objective::sum;
    gradient = sum ? Vector(Vector::Ones(columns()))
                   : Vector((dmd_ + dmd_.transpose()) * x_ * (unit_ / depth_ / 2));
    return gradient.dot(x_) / (sum ? 1 : 2);
  }

  /// The constraint: the root of the barrier energy that scales as a length, minus its limit.
  double constraint(Vector &gradient)
  {
    const Vector move = trial_ + md_ * (unit_ * x_);
    table_.measure(move);
    double energy = 0;
    Vector slope = Vector::Zero(move.size());
    for (const auto &[pair, start, gap, clear] : table_.entries()) {
      if (!(gap < barrier_.threshold)) continue;
      for (const Contact &contact : PairQuery(scene_, pair, move).contacts(barrier_.threshold)) {
        energy += barrier_.value(contact.gap);
        gradient_at(contact, pair, move).add_to(slope, pair.a, pair.b, barrier_.slope(contact.gap));
      }
    }

    const double power = barrier_.order() + 1;
    const double allowed = barrier_.value(table_.floor() + 0.1 * margin_);
    const double root = std::pow(energy / allowed, 1 / power) * margin_ / depth_;
    gradient = (energy > 0 ? unit_ * root / (power * energy) : 0) * (md_.transpose() * slope);
    return root - margin_ / depth_;
  }

  /// The objective or the constraint, as NLopt sees it: a function of the free lambdas. NLopt
  /// turns any exception into its own stop, so the exception is kept in `failure_`.
  template <auto Function>
  static double of_free(unsigned n, const double *x, double *gradient, void *data)
  {
    NloptSolver &self = *static_cast<NloptSolver *>(data);
    if (self.failure_) throw nlopt::forced_stop();
    try {
      self.x_(self.free_) = Eigen::Map<const Vector>(x, n);
      Vector whole;
      const double value = (self.*Function)(whole);
      if (gradient != nullptr) Eigen::Map<Vector>(gradient, n) = whole(self.free_);
      return value;
    } catch (...) {
      self.failure_ = std::current_exception();
      throw nlopt::forced_stop();
    }
  }

  void minimise_over_free()
  {
    nlopt::opt optimiser(nlopt::LD_SLSQP, count(free_));
    optimiser.set_lower_bounds(0);
    optimiser.set_upper_bounds(1e3);
    optimiser.set_min_objective(of_free<&NloptSolver::objective>, this);
    optimiser.add_inequality_constraint(of_free<&NloptSolver::constraint>, this,
                                        0.05 * margin_ / depth_);
    optimiser.set_xtol_abs(0.01 * margin_ / depth_);
    optimiser.set_maxeval(400 + 40 * count(free_));
    const Vector start = x_(free_);
    std::vector<double> x(start.begin(), start.end());
    double least = 0;
    try {
      optimiser.optimize(x, least);
    } catch (const std::runtime_error &) { // it made no more progress: `x` is its best point
    }
    if (failure_) std::rethrow_exception(failure_);
    x_(free_) = Eigen::Map<const Vector>(x.data(), count(x));
    if (!x_.allFinite()) x_.setZero();
  }

  /// Measures at `x_`, and frees each lambda whose pair is within the barrier, or whose growth
  /// would lower the Lagrangian. True if there was one.
  bool free_more()
  {
    Vector cost;
    Vector gain;
    objective(cost);
    constraint(gain);
    const Vector loaded_gain = gain.cwiseProduct(x_);
    const double multiplier = loaded_gain.sum() < 0 ? -cost.dot(x_) / loaded_gain.sum() : 0;
    const double noise = 0.02 * cost.lpNorm<Eigen::Infinity>();
    const int known = count(free_);
    for (int c = 0; c < columns(); ++c)
      if ((table_.entries()[owner_[c]].gap < barrier_.threshold ||
           cost[c] + multiplier * gain[c] < -noise) &&
          std::find(free_.begin(), free_.end(), c) == free_.end())
        free_.push_back(c);
    return count(free_) > known;
  }

  /// Minimises from `x_` at the current margin. Returns whether no gap ends below the floor.
  bool optimise()
  {
    if (barrier_.smoothness != Barrier::Smoothness::c0) return minimise();
    // SLSQP stalls at the kinks of c0, so it starts from the nearby answer for c1.
    barrier_.smoothness = Barrier::Smoothness::c1;
    const bool smooth = minimise();
    const Vector start = x_;
    barrier_.smoothness = Barrier::Smoothness::c0;
    if (!smooth) return false;
    const double limit = 2 * margin_ / depth_ * count(free_);
    if (!(minimise() && (x_ - start).lpNorm<Eigen::Infinity>() < limit)) x_ = start;
    return true;
  }

  /// An active-set loop. Most lambdas stay zero, so SLSQP gets only those that `free_more` chose.
  bool minimise()
  {
    free_more();
    do {
      if (!free_.empty()) minimise_over_free();
    } while (free_more());
    return table_.entries().empty() || worst().gap >= table_.floor();
  }

  /// Shrinks the margin until the paper's stopping rule holds, and keeps the last valid answer.
  bool tighten()
  {
    Vector last;
    Vector valid;
    const double least = std::max(1e-7 * depth_, 1e3 * round_off * scene_.bodies[0].bound());
    margin_ = std::min(depth_ / 4, (dtry_ - options_.dhat) / 2);
    for (margin_ = std::max(margin_, least); margin_ >= least; margin_ /= 4) {
      barrier_.threshold = table_.floor() + margin_;
      if (!optimise() && !optimise()) {
        if (margin_ < depth_ / 50) break;
        continue;
      }
      const bool still = last.size() > 0 &&
                         (x_ - last).lpNorm<Eigen::Infinity>() < options_.tolerance * x_.maxCoeff();
      if (still || margin_ < depth_ / 20) valid = x_; // a wider margin pushes too hard
      last = x_;
      if (still) break;
    }
    if (valid.size() == 0) return false;
    // The optimiser leaves round-off where it means zero.
    x_ = (valid.array() < 1e-10 * valid.maxCoeff()).select(0, valid);
    table_.measure(trial_ + md_ * (unit_ * x_));
    return true;
  }

  PairTable &table_;
  const Scene &scene_;
  MobilityOperator &mobility_;
  const ContactOptions &options_;
  Barrier barrier_;
  double dtry_;
  const Vector trial_;
  std::vector<ContactJacobian> columns_;
  std::vector<int> owner_; ///< each column's entry in the table
  Matrix md_;
  Matrix dmd_;
  double depth_ = 0; ///< how far the trial step's worst gap is below the floor
  double unit_ = 0;
  double margin_ = 0;
  Vector x_;              ///< lambda over `unit_`
  std::vector<int> free_; ///< the columns whose lambda may differ from zero
  std::exception_ptr failure_;
};

} // namespace

std::optional<PairImpulses> solve_nlopt(PairTable &table, MobilityOperator &mobility,
                                        const ContactOptions &options, double dtry, int &solves)
{
  NloptSolver solver(table, mobility, options, dtry);
  Profile::count(Stage::contact);
  const PairTable at_trial = table;
  std::optional<PairImpulses> solution;
  try {
    solution = solver.solve();
  } catch (const ExcessiveMove &) { // The optimiser has strayed, which is no fault of the step.
    table = at_trial;
  }
  solves = mobility.coupled() ? solver.solves() : 0;
  return solution;
}

} // namespace multiblob
