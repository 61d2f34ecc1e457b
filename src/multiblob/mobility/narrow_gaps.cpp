#include "multiblob/mobility/narrow_gaps.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/lubrication/sphere_correction.hpp"
#include "multiblob/neighbors/cell_search.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// A lubrication term's derivative is a difference over this share of its gap. That errs by its
/// square, and magnifies the jumps of a lubrication term's quadrature, of 1e-4, by its inverse.
constexpr double slope_step = 0.02;

constexpr int films_worth_threads = 64;

} // namespace

NarrowGaps::NarrowGaps(const Scene &scene, const Kinds &kinds, bool lubricated) : kinds_(kinds)
{
  const auto inscribed = [](const auto &kind) { return kind->inscribed_level().has_value(); };
  if (!scene.ranks().any(std::any_of(kinds.begin(), kinds.end(), inscribed))) return;
  scene_ = scene;
  scene_.space.strain.setZero();
  std::vector<double> reach;
  double beyond = 0;
  for (int i = 0; i < scene.size(); ++i) {
    Body &body = scene_.bodies[i];
    body.solid = true;
    body.swell = 0;
    const std::optional<int> level = kinds[i]->inscribed_level();
    reach.push_back(body.bound() +
                    (level && lubricated ? GapSide{body.thinnest(), *level}.unresolved() : 0));
    beyond = std::max(beyond, reach[i] - body.bound());
    for (const Pair &wall : scene.wall_pairs(i))
      if (scene.height(wall) < reach[i]) pairs_.push_back(wall);
  }
  require_margin(scene, beyond);
  const std::vector<Pair> between = pairs_within(scene_, reach);
  pairs_.insert(pairs_.end(), between.begin(), between.end());
  std::sort(pairs_.begin(), pairs_.end() - count(between));
  std::inplace_merge(pairs_.begin(), pairs_.end() - count(between), pairs_.end());

  const Vector still = Vector::Zero(6 * Index{scene.size()});
  overlaps_ = overlaps_after(still);
  if (!lubricated) return;
  std::vector<std::optional<LubricationTerm>> found(pairs_.size());
  // The first is alone, so that all threads can help with the tables that it needs.
  if (!found.empty()) found[0] = term(pairs_[0], still, 0);
  parallel_for(count(pairs_) - 1, films_worth_threads,
               [&](int k) { found[k + 1] = term(pairs_[k + 1], still, 0); });
  for (const std::optional<LubricationTerm> &each : found)
    if (each) terms_.push_back(*each);
}

std::optional<LubricationTerm> NarrowGaps::term(const Pair &pair, const Vector &move,
                                                double time) const
{
  const std::optional<int> a = kinds_[pair.a]->inscribed_level();
  const std::optional<int> b = pair.with_wall() ? a : kinds_[pair.b]->inscribed_level();
  if (!a || !b || !scene_.owns(pair)) return std::nullopt;
  return lubrication_term(scene_, pair, *a, *b, move, time);
}

Vector NarrowGaps::overlaps_after(const Vector &move) const
{
  Vector depths = Vector::Zero(scene_.owned());
  for (const Pair &pair : pairs_) {
    const double depth = -gap_after(scene_, pair, move, 0);
    for (const int i : {pair.a, pair.b})
      if (i >= 0 && i < scene_.owned()) depths[i] = std::max(depths[i], depth);
  }
  return depths;
}

Vector NarrowGaps::lubrication_loads_slope(const Vector &move, const Vector &velocities) const
{
  Vector slope = Vector::Zero(move.size());
  for (const LubricationTerm &now : terms_) {
    const auto speed = [&](int i) {
      if (i < 0) return 0.0;
      return six(move, i).head<3>().norm() + scene_.bodies[i].swing(six(move, i).tail<3>());
    };
    const double time = slope_step * now.gap / (speed(now.pair.a) + speed(now.pair.b));
    if (std::isinf(time)) continue; // both are held
    for (const double side : {0.5, -0.5})
      if (const std::optional<LubricationTerm> there = term(now.pair, move, side * time))
        there->add_to(slope, 2 * side / time * there->drag(there->relative(velocities)));
  }
  return slope;
}

} // namespace multiblob
