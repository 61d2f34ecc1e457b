#include "multiblob/contact/linear_step.hpp"

#include "multiblob/contact/complementarity.hpp"
#include "multiblob/core/parallel.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

namespace multiblob {

namespace {

constexpr int most_products = 4000;

/// Rows that are solved together, and their bodies.
struct Island {
  std::vector<int> rows;
  std::vector<int> bodies;
  ComplementarityResult result{true, 0};
};

/// `place` gives each body's index in its island.
void solve_island(Island &island, std::vector<Row> &rows, const std::vector<int> &place,
                  Vector &shift, const SecantModel &model, double tolerance)
{
  struct Local {
    Column column;
    int a, b;
  };
  const int n = count(island.rows);
  std::vector<Local> local(n);
  Vector loads = Vector::Zero(6 * Index{count(island.bodies)});
  Vector motion(loads.size());
  const auto respond = [&] {
    if (model.coupled())
      motion = model.apply(loads);
    else
      for (int i = 0; i < count(island.bodies); ++i)
        six(motion, i).noalias() = model.lone(island.bodies[i]) * six(loads, i);
  };
  const auto add_motion = [&] {
    for (int i = 0; i < count(island.bodies); ++i) six(shift, island.bodies[i]) += six(motion, i);
  };

  for (int k = 0; k < n; ++k) {
    Row &row = rows[island.rows[k]];
    local[k] = {row.column, place[row.pair.a], row.pair.with_wall() ? -1 : place[row.pair.b]};
    if (!row.solved) row.change.add_to(loads, local[k].a, local[k].b);
    row.solved = true;
  }
  respond();
  add_motion();

  const auto apply = [&](const Vector &lambda, Vector &opening) {
    loads.setZero();
    for (int k = 0; k < n; ++k)
      if (lambda[k] != 0) local[k].column.add_to(loads, local[k].a, local[k].b, lambda[k]);
    respond();
    for (int k = 0; k < n; ++k) opening[k] = local[k].column.dot(motion, local[k].a, local[k].b);
  };
  Complementarity problem{apply, Vector(n), Vector(n), Vector(n)};
  for (int k = 0; k < n; ++k) {
    const Row &row = rows[island.rows[k]];
    problem.diagonal[k] = model.compliance(row.column, row.pair);
    problem.x[k] = row.lambda;
    problem.residual[k] = row.column.dot(shift, row.pair.a, row.pair.b) - row.deficit;
  }
  const Vector before = problem.x;
  island.result = solve_complementarity(problem, tolerance, most_products);
  // A few contacts are cheap to solve exactly, and the ends of parallel rods then share the load
  // with no flutter.
  if (island.result.converged && n <= 8) solve_complementarity(problem, 1e-4 * tolerance, 2 * n);
  apply(problem.x - before, problem.residual);
  add_motion();
  for (int k = 0; k < n; ++k) rows[island.rows[k]].lambda = problem.x[k];
}

/// What the search for islands needs of a row. It is small, for each sweep reads them all.
struct Link {
  int a = 0;
  int b = 0;           ///< the same as `a`, at the wall
  double excess = 0;   ///< of the gap over its aim
  bool loaded = false; ///< it carries force
  bool urgent = false; ///< and not yet solved
};

Link link_of(const Row &row, const Vector &shift)
{
  const Pair &pair = row.pair;
  return {pair.a, pair.with_wall() ? pair.a : pair.b,
          row.column.dot(shift, pair.a, pair.b) - row.deficit, row.lambda > 0,
          row.urgent && !row.solved};
}

/// The islands that hold a row in need. Rows join bodies if they are in need, carry load, or are
/// within `near` of doing so. Rows that would make an island of over `most_bodies` are left out,
/// those in need last.
std::vector<Island> needy_islands(const std::vector<Link> &rows, double tolerance, double near,
                                  int most_bodies, std::vector<int> &place)
{
  std::vector<int> parent(place.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  std::vector<int> needy;
  std::vector<int> others;
  for (int k = 0; k < count(rows); ++k) {
    const Link &row = rows[k];
    if (row.urgent || (row.loaded ? std::abs(row.excess) : -row.excess) > 3 * tolerance)
      needy.push_back(k);
    else if (row.loaded || row.excess <= near)
      others.push_back(k);
  }
  std::vector<int> size(place.size(), 1);
  for (const std::vector<int> *list : {&needy, &others})
    for (const int k : *list) {
      const int a = root(rows[k].a);
      const int b = root(rows[k].b);
      if (a == b || size[a] + size[b] > most_bodies) continue;
      parent[a] = b;
      size[b] += size[a];
    }
  std::vector<int> joining;
  std::merge(needy.begin(), needy.end(), others.begin(), others.end(), std::back_inserter(joining));
  const auto cut = [&](int k) { return root(rows[k].a) != root(rows[k].b); };
  for (std::vector<int> *list : {&needy, &joining})
    list->erase(std::remove_if(list->begin(), list->end(), cut), list->end());

  std::vector<Island> islands;
  std::vector<int> island_of(place.size(), -1);
  for (const int k : needy) {
    int &index = island_of[root(rows[k].a)];
    if (index >= 0) continue;
    index = count(islands);
    islands.emplace_back();
  }
  for (const int k : joining)
    if (const int index = island_of[root(rows[k].a)]; index >= 0) islands[index].rows.push_back(k);
  for (int i = 0; i < count(place); ++i) {
    const int index = island_of[root(i)];
    if (index < 0) continue;
    place[i] = count(islands[index].bodies);
    islands[index].bodies.push_back(i);
  }
  return islands;
}

} // namespace

LinearStep solve_rows(std::vector<Row> &rows, const Vector &load, const SecantModel &model,
                      double tolerance)
{
  LinearStep step{load};
  const auto tally = [&](const Island &island) {
    step.converged = step.converged && island.result.converged;
    step.work += static_cast<double>(island.result.products) * count(island.rows);
  };
  std::vector<int> place(load.size() / 6);
  if (model.coupled()) {
    std::iota(place.begin(), place.end(), 0);
    Island all{std::vector<int>(rows.size()), place};
    std::iota(all.rows.begin(), all.rows.end(), 0);
    if (!rows.empty()) solve_island(all, rows, place, step.shift, model, tolerance);
    tally(all);
    return step;
  }

  std::vector<Link> links(rows.size());
  parallel_for(count(rows), 5000, [&](int k) { links[k] = link_of(rows[k], step.shift); });
  const auto sweep = [&](double near, int most_bodies) {
    std::vector<Island> islands = needy_islands(links, tolerance, near, most_bodies, place);
    parallel_for(count(islands), 32, [&](int k) {
      solve_island(islands[k], rows, place, step.shift, model, tolerance);
    });
    std::vector<char> moved(place.size());
    for (const Island &island : islands)
      for (const int i : island.bodies) moved[i] = 1;
    parallel_for(count(rows), 5000, [&](int k) {
      if (moved[links[k].a] != 0 || moved[links[k].b] != 0) links[k] = link_of(rows[k], step.shift);
    });
    std::for_each(islands.begin(), islands.end(), tally);
    return !islands.empty() && step.converged;
  };
  // Contacts can join all the bodies into one island, which would take the iterations of its worst
  // spot. So large systems are solved in pieces that are cut anew each time, and slowly grow.
  const int bodies = count(place);
  for (double piece = 64; bodies > 1000 && piece < bodies; piece *= 1.15)
    if (!sweep(4 * tolerance, static_cast<int>(piece))) return step;
  // A solved island may push into its neighbours, so each pass casts a wider net than the last.
  for (int pass = 0; pass < 12; ++pass)
    if (!sweep(tolerance * std::pow(4, std::max(1, pass)), bodies)) break;
  return step;
}

} // namespace multiblob
