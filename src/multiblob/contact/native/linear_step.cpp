// The linearised contact problem: projected Gauss-Seidel where contacts are few, and conjugate
// gradients where they are crowded or coupled by the fluid.
#include "multiblob/contact/native/complementarity.hpp"
#include "multiblob/contact/native/problem.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/core/profile.hpp"

#include <cmath>

namespace multiblob {

namespace {

class LinearSolver {
public:
  LinearSolver(ContactProblem &problem, double coarse, double fine)
      : problem_(problem), coarse_(coarse), fine_(fine), visits_(problem.pairs.size(), 0),
        listed_(problem.pairs.size(), 0), place_(problem.scene().size(), unseen)
  {
  }

  LinearStep solve(const std::vector<int> &changed)
  {
    if (problem_.model.coupled()) {
      const std::vector<int> all = all_indices(count(place_));
      solve_patch(problem_.all_entries(), true, &all);
    } else if (problem_.scene().halo) {
      solve_across_ranks(changed);
    } else {
      solve_here(changed);
    }
    return std::move(step_);
  }

private:
  static constexpr int unseen = -2; ///< the place of a body that has not moved
  static constexpr int outside = -1;

  void solve_here(const std::vector<int> &changed)
  {
    std::vector<int> hard = gauss_seidel(changed);
    for (double size = tuning::first_patch; !hard.empty(); size *= tuning::patch_growth)
      hard = solve_patches(hard, size);
  }

  /// Each rank solves its own pairs with the others' impulses fixed, for as long as that halves
  /// what they leave each other. The clusters that then remain are solved by all ranks together.
  void solve_across_ranks(std::vector<int> open)
  {
    const Scene &scene = problem_.scene();
    Vector of_ghosts = problem_.move.tail(6 * Index{scene.ghosts});
    for (double before = infinity;;) {
      solve_here(open);
      open.clear();
      double worst = 0;
      for (const int i : scene.halo->merge(problem_.move, of_ghosts, unmerged_)) {
        note_moved(i);
        problem_.table.for_entries_of(i, [&](int k) {
          if (const double left = residual(k); left > coarse_) {
            worst = std::max(worst, left);
            open.push_back(k);
          }
        });
      }
      unmerged_.clear();
      worst = scene.ranks().greatest(step_.unsolved.empty() ? worst : infinity);
      if (worst == 0 || worst == infinity) return;
      if (!(2 * worst < std::exchange(before, worst))) break;
      std::fill(visits_.begin(), visits_.end(), 0);
      std::fill(listed_.begin(), listed_.end(), 0);
    }
    solve_clusters(open);
  }

  /// Solves all that is joined to some entries by contacts, on whichever ranks it is.
  void solve_clusters(const std::vector<int> &seeds)
  {
    std::fill(listed_.begin(), listed_.end(), 0);
    std::vector<char> joined(place_.size());
    std::vector<int> bodies;
    std::vector<int> entries;
    const auto add = [&](int first) {
      std::size_t next = bodies.size();
      const auto join = [&](int i) {
        if (std::exchange(joined[i], 1) == 0) bodies.push_back(i);
      };
      for (join(first); next < bodies.size(); ++next)
        problem_.table.for_entries_of(bodies[next], [&](int k) {
          if (problem_.pairs[k].constraints.empty() || std::exchange(listed_[k], 1) != 0) return;
          entries.push_back(k);
          problem_.pair(k).for_bodies(join);
        });
    };
    for (const int k : seeds) add(problem_.pair(k).a);
    grow_across_ranks(problem_.scene(), bodies, add);
    std::sort(bodies.begin(), bodies.end());
    solve_patch(entries, true, &bodies);
  }

  double excess(const Constraint &each, const Pair &pair) const
  {
    return each.offset + each.jacobian.dot(problem_.move, pair.a, pair.b);
  }

  static double residual(const Constraint &each, double excess)
  {
    return each.lambda > 0 ? std::abs(excess) : -excess;
  }

  double residual(int entry) const
  {
    double worst = 0;
    for (const Constraint &each : problem_.pairs[entry].constraints)
      worst = std::max(worst, residual(each, excess(each, problem_.pair(entry))));
    return worst;
  }

  void note_moved(int body)
  {
    if (problem_.scene().halo) unmerged_.push_back(body);
    if (place_[body] != unseen) return;
    place_[body] = outside;
    step_.moved.push_back(body);
  }

  static void set_lambda(Constraint &each, double lambda)
  {
    each.applied.add(lambda - each.lambda, each.jacobian);
    each.lambda = lambda;
  }

  /// Calls `visit` for the entries that share a body with this one, itself included.
  template <class Visit> void for_neighbors(int entry, const Visit &visit) const
  {
    problem_.pair(entry).for_bodies([&](int i) { problem_.table.for_entries_of(i, visit); });
  }

  /// Solves each constraint of a pair by itself. For an isolated contact that is the closed form
  /// lambda = max(0, -excess / (J M J^T)). Returns the largest residual that it has removed.
  double relax(int entry)
  {
    const Pair &pair = problem_.pair(entry);
    double removed = 0;
    for (Constraint &each : problem_.pairs[entry].constraints) {
      const double over = excess(each, pair);
      if (residual(each, over) <= fine_) continue;
      const ContactJacobian response = problem_.model.respond(each.jacobian, pair);
      const double compliance = each.jacobian.dot(response);
      if (!(compliance > 0)) continue; // it pushes only on held components
      const double lambda = std::max(0.0, each.lambda - over / compliance);
      response.add_to(problem_.move, pair.a, pair.b, lambda - each.lambda);
      removed = std::max(removed, residual(each, over));
      set_lambda(each, lambda);
    }
    return removed;
  }

  /// Returns the entries that it has not finished with.
  std::vector<int> gauss_seidel(const std::vector<int> &changed)
  {
    std::vector<int> hard;
    std::vector<int> queue;
    const auto enqueue = [&](int k) {
      if (std::exchange(listed_[k], 1) == 0) queue.push_back(k);
    };
    std::for_each(changed.begin(), changed.end(), enqueue);
    for (std::size_t next = 0; next < queue.size();) { // it grows meanwhile
      const int k = queue[next++];
      if (++visits_[k] > tuning::most_visits) {
        hard.push_back(k);
        continue;
      }
      listed_[k] = 0;
      const double removed = relax(k);
      if (removed == 0) continue;
      problem_.pair(k).for_bodies([&](int i) { note_moved(i); });
      if (removed > tuning::requeue_share * coarse_)
        for_neighbors(k, enqueue);
      else if (problem_.pairs[k].constraints.size() > 1)
        enqueue(k);
    }
    problem_.work += count(queue) / products_for_a_distance;
    return hard;
  }

  /// Solves patches of up to `size` entries about the hard ones, and returns those at their rims.
  std::vector<int> solve_patches(const std::vector<int> &hard, double size)
  {
    std::fill(listed_.begin(), listed_.end(), 0);
    std::vector<int> rims;
    for (const int seed : hard) {
      if (listed_[seed] != 0 || residual(seed) <= (size > tuning::first_patch ? coarse_ : fine_))
        continue;
      std::vector<int> patch{seed};
      const std::size_t earlier_rims = rims.size();
      listed_[seed] = 1;
      for (std::size_t next = 0; next < patch.size(); ++next)
        for_neighbors(patch[next], [&](int other) {
          if (listed_[other] == 1 || problem_.pairs[other].constraints.empty()) return;
          if (listed_[other] == 0 && count(patch) < size) {
            listed_[other] = 1;
            patch.push_back(other);
          } else {
            rims.push_back(other);
          }
        });
      for (const int k : patch) listed_[k] = 2;
      const bool whole = rims.size() == earlier_rims;
      if (!whole &&
          std::none_of(patch.begin(), patch.end(), [&](int k) { return residual(k) > coarse_; })) {
        rims.resize(earlier_rims);
        continue;
      }
      if (!solve_patch(patch, whole)) return {};
    }
    return rims;
  }

  /// Only a `whole` cluster, which presses on nothing else, is worth refining. A patch that all
  /// ranks share is given with its bodies, in order.
  bool solve_patch(const std::vector<int> &entries, bool whole,
                   const std::vector<int> *shared = nullptr)
  {
    struct Row {
      Constraint *constraint;
      int a, b; ///< the bodies' places in the patch
    };
    const MobilityModel &model = problem_.model;
    std::vector<int> bodies;
    const auto place = [&](int body) {
      if (!is_body(body)) return body;
      note_moved(body);
      if (place_[body] == outside) {
        place_[body] = count(bodies);
        bodies.push_back(body);
      }
      return place_[body];
    };
    const Scene &scene = problem_.scene();
    const Communicator &ranks = shared != nullptr ? scene.ranks() : Communicator::alone();
    if (shared != nullptr) std::for_each(shared->begin(), shared->end(), place);
    std::optional<Routes> routes;
    if (shared != nullptr && scene.halo && !model.coupled())
      routes = scene.halo->routes().part(place_, scene.owned());
    std::vector<Row> rows;
    for (const int k : entries)
      for (Constraint &each : problem_.pairs[k].constraints)
        rows.push_back({&each, place(problem_.pair(k).a), place(problem_.pair(k).b)});
    for (const int i : bodies) place_[i] = outside;

    const int n = count(rows);
    Vector loads(6 * Index{count(bodies)});
    Vector motion(loads.size());
    const auto apply = [&](const Vector &lambda, Vector &opening) {
      loads.setZero();
      for (int r = 0; r < n; ++r)
        if (lambda[r] != 0)
          rows[r].constraint->jacobian.add_to(loads, rows[r].a, rows[r].b, lambda[r]);
      const Index own = count(bodies) - (routes ? routes->copies() : 0);
      if (model.coupled()) motion = model.apply(loads);
      if (routes) routes->add_back(loads.data() + 6 * own, 6, loads.data());
      for (int i = 0; !model.coupled() && i < own; ++i)
        six(motion, i) = model.respond(bodies[i], six(loads, i));
      if (routes) routes->send(motion.data(), 6, motion.data() + 6 * own);
      for (int r = 0; r < n; ++r)
        opening[r] = rows[r].constraint->jacobian.dot(motion, rows[r].a, rows[r].b);
    };
    Complementarity lcp{apply, Vector(n), Vector(n), Vector(n), &ranks};
    double worst = 0;
    for (int r = 0; r < n; ++r) {
      const Constraint &each = *rows[r].constraint;
      const Pair pair{bodies[rows[r].a], is_body(rows[r].b) ? bodies[rows[r].b] : rows[r].b};
      lcp.diagonal[r] = model.compliance(each.jacobian, pair);
      lcp.x[r] = each.lambda;
      lcp.residual[r] = excess(each, pair);
      worst = std::max(worst, residual(each, lcp.residual[r]));
    }
    worst = ranks.greatest(worst);
    if (worst <= fine_) return true;

    lcp.rows = static_cast<int>(ranks.total(n));
    const Vector before = lcp.x;
    const ComplementarityResult result = solve_complementarity(
        lcp, whole ? coarse_ : coarse_ / tuning::rim_tightening, tuning::most_products);
    // A few contacts are solved exactly, so that the ends of parallel rods share a load evenly.
    const double cut = lcp.rows <= tuning::few_rows ? 0 : tuning::residual_cut;
    if (!result.converged)
      step_.unsolved = entries;
    else if (whole)
      solve_complementarity(lcp, std::max(fine_, cut * std::min(worst, coarse_)),
                            tuning::refining_products);
    problem_.work += (result.products + tuning::patch_overhead) * (n / products_for_a_distance);
    apply(lcp.x - before, lcp.residual);
    for (int i = 0; i < count(bodies); ++i) six(problem_.move, bodies[i]) += six(motion, i);
    for (int r = 0; r < n; ++r) set_lambda(*rows[r].constraint, lcp.x[r]);
    return result.converged;
  }

  /// A row of a product costs about a tenth of a distance between rods.
  static constexpr double products_for_a_distance = 10;

  ContactProblem &problem_;
  double coarse_;
  double fine_;
  std::vector<int> visits_;
  std::vector<char> listed_; ///< in the queue; or in this patch (1) or an earlier one (2)
  std::vector<int> place_;
  std::vector<int> unmerged_; ///< bodies whose moves other ranks have not been told
  LinearStep step_;
};

} // namespace

LinearStep solve_linearised(ContactProblem &problem, const std::vector<int> &changed, double coarse,
                            double fine)
{
  Profile::count(Stage::contact);
  return LinearSolver(problem, coarse, fine).solve(changed);
}

} // namespace multiblob
