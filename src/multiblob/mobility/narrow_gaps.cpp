#include "multiblob/mobility/narrow_gaps.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/lubrication/sphere_correction.hpp"

namespace multiblob {

namespace {

/// A lubrication term's derivative is a difference over this fraction of its gap. Its error is the
/// square of this, and it magnifies the jumps of a lubrication term's quadrature, of 1e-4, by its
/// inverse.
constexpr double slope_step = 0.02;

constexpr int min_terms_for_threads = 64;

void note_overlap(const Pair &pair, double gap, Vector &depths)
{
  pair.for_bodies([&](int i) {
    if (i < depths.size()) depths[i] = std::max(depths[i], -gap);
  });
}

} // namespace

NarrowGaps::NarrowGaps(const Scene &scene, const BlobModels &models, bool lubricated,
                       std::shared_ptr<const NeighborList> &neighbors, const PairSource &source)
    : models_(models)
{
  const auto inscribed = [](const auto &model) { return model->inscribed_level().has_value(); };
  if (!scene.ranks().any(std::any_of(models.begin(), models.end(), inscribed))) return;
  scene_ = scene;
  scene_.space.strain.setZero();
  std::vector<double> ranges(scene.size());
  double widest = 0;
  for (int i = 0; i < scene.size(); ++i) {
    scene_.bodies[i].swell = 0;
    if (const std::optional<int> level = models[i]->inscribed_level(); level && lubricated)
      ranges[i] = GapSide{scene.bodies[i].thinnest(), *level}.unresolved();
    widest = std::max(widest, ranges[i]);
  }
  require_margin(scene, widest);

  const Vector still = Vector::Zero(6 * Index{scene.size()});
  std::optional<std::vector<Pair>> near;
  if (neighbors) near = neighbors->in_fluid_range(scene_, ranges);
  if (!near) {
    neighbors = NeighborList::with_skins(scene_, still, 0, source, ranges);
    near = neighbors->in_fluid_range(scene_, ranges);
  }
  if (!near) throw Error("a position or an orientation is not finite");
  const auto between = static_cast<std::ptrdiff_t>(near->size());
  for (int i = 0; i < scene.size(); ++i)
    for (const Pair &wall : scene.wall_pairs(i))
      if (scene.height(wall) < scene.bodies[i].bound() + ranges[i]) near->push_back(wall);
  std::sort(near->begin() + between, near->end());
  std::inplace_merge(near->begin(), near->begin() + between, near->end());

  // Exact gaps decide, so that no result depends on the age of the list.
  overlaps_.setZero(scene.owned());
  for (const Pair &pair : *near) {
    double range = 0;
    pair.for_bodies([&](int i) { range += ranges[i]; });
    const double gap = gap_after(scene_, pair, still, range);
    if (gap < range) pairs_.push_back(pair);
    note_overlap(pair, gap, overlaps_);
  }
  if (!lubricated) return;
  std::vector<std::optional<LubricationTerm>> found(pairs_.size());
  // The first term is made by itself, so that all threads can help with the tables that it needs.
  if (!found.empty()) found[0] = term(pairs_[0], still, 0);
  parallel_for(count(pairs_) - 1, min_terms_for_threads,
               [&](int k) { found[k + 1] = term(pairs_[k + 1], still, 0); });
  for (const std::optional<LubricationTerm> &each : found)
    if (each) terms_.push_back(*each);
}

std::optional<LubricationTerm> NarrowGaps::term(const Pair &pair, const Vector &move,
                                                double time) const
{
  const std::optional<int> a = models_[pair.a]->inscribed_level();
  const std::optional<int> b =
      is_body(pair.b) ? models_[pair.b]->inscribed_level() : 0; // a boundary needs no grid
  if (!a || !b || !scene_.owns(pair)) return std::nullopt;
  return lubrication_term(scene_, pair, *a, *b, move, time);
}

Vector NarrowGaps::overlaps_after(const Vector &move) const
{
  Vector depths = Vector::Zero(scene_.owned());
  for (const Pair &pair : pairs_) note_overlap(pair, gap_after(scene_, pair, move, 0), depths);
  return depths;
}

Vector NarrowGaps::lubrication_loads_slope(const Vector &move, const Vector &velocities) const
{
  Vector slope = Vector::Zero(move.size());
  for (const LubricationTerm &now : terms_) {
    double speed = 0;
    now.pair.for_bodies([&](int i) {
      speed += six(move, i).head<3>().norm() + scene_.bodies[i].swing(six(move, i).tail<3>());
    });
    const double time = slope_step * now.gap / speed;
    if (std::isinf(time)) continue; // both are held
    for (const double side : {0.5, -0.5})
      if (const std::optional<LubricationTerm> there = term(now.pair, move, side * time))
        there->add_to(slope, 2 * side / time * there->drag(there->relative(velocities)));
  }
  return slope;
}

} // namespace multiblob
