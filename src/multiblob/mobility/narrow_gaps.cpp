#include "multiblob/mobility/narrow_gaps.hpp"

#include "multiblob/blob_models/sunk_body.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/pair_query.hpp"
#include "multiblob/distance/path.hpp"

namespace multiblob {

namespace {

/// A lubrication term's derivative is a difference over this fraction of its gap. It magnifies the
/// jumps of a lubrication term's quadrature, of 1e-4, by its inverse.
constexpr double slope_step = 0.02;

constexpr int min_terms_for_threads = 64;

/// The terms of other shapes than spheres are worth threads in any number.
int terms_for_threads(const Scene &scene)
{
  const auto round = [](const Body &body) { return body.shape->is_round(); };
  return std::all_of(scene.bodies.begin(), scene.bodies.end(), round) ? min_terms_for_threads : 2;
}

void note_overlap(const Pair &pair, double gap, Vector &depths)
{
  pair.for_bodies([&](int i) {
    if (i < depths.size()) depths[i] = std::max(depths[i], -gap);
  });
}

void add_moments(const LubricationTerm &term, const Vec3 &force, std::vector<Mat3> &moments)
{
  moments[term.pair.a] += force * term.arm_a.transpose();
  if (is_body(term.pair.b)) moments[term.pair.b] -= force * term.arm_b.transpose();
}

/// Beyond this many radii of relative motion, the last step says little of a gap's curvature.
constexpr double longest_repeated_step = 0.5;

/// The velocity along the normal that would open a gap as much as its curvature does in a step.
Vec3 curvature_velocity(const Scene &strained, const Pair &pair, const RepeatedStep &step)
{
  const double travel = Path::travel(strained, pair, step.move);
  if (!(travel < longest_repeated_step * strained.thinnest(pair))) return Vec3::Zero();
  const Contact start = PairQuery(strained, pair, step.move, 0).closest();
  const Vec6 a = six(step.move, pair.a);
  const Vec6 b = motion_of(step.move, pair.b);
  const double straight =
      start.normal.dot(a.head<3>() + a.tail<3>().cross(start.arm_a) - b.head<3>() -
                       b.tail<3>().cross(start.arm_b) - strained.drift(pair));
  const double end = PairQuery(strained, pair, step.move).follow(start.id, travel).gap;
  return (end - start.gap - straight) / step.timestep * start.normal;
}

} // namespace

NarrowGaps::NarrowGaps(const Scene &scene, const BlobModels &models, Terms wanted,
                       const GapSmoothing &smoothing,
                       std::shared_ptr<const NeighborList> &neighbors, const PairSource &source)
    : scene_(scene), smoothing_(smoothing), models_(models),
      grids_(wanted == Terms::without_grids ? Grids::none : Grids::coupled)
{
  const bool corrected = wanted != Terms::none;
  const auto inscribed = [](const auto &model) { return model->inscribed_level().has_value(); };
  if (!corrected && !scene.ranks().any(std::any_of(models.begin(), models.end(), inscribed)))
    return;
  scene_.space.strain.setZero();
  std::vector<double> ranges(scene.size());
  double widest = 0;
  for (int i = 0; i < scene.size(); ++i) {
    scene_.bodies[i].swell = 0;
    if (corrected) ranges[i] = unresolved_gap(scene.bodies[i], *models[i], grids_);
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
  const auto range_of = [&](const Pair &pair) {
    if (!pair.with_wall()) return ranges[pair.a] + ranges[pair.b];
    return corrected ? lubricated(pair).range() : 0;
  };
  const auto between = static_cast<std::ptrdiff_t>(near->size());
  for (int i = 0; i < scene.size(); ++i)
    for (const Pair &wall : scene.wall_pairs(i))
      if (scene.height(wall) < scene.bodies[i].bound() + range_of(wall)) near->push_back(wall);
  std::sort(near->begin() + between, near->end());
  std::inplace_merge(near->begin(), near->begin() + between, near->end());

  // Exact gaps decide, so that no result depends on the age of the list.
  overlaps_.setZero(scene.owned());
  for (const Pair &pair : *near) {
    const double range = range_of(pair);
    const double gap = gap_after(scene_, pair, still, range);
    if (gap < range) pairs_.push_back(pair);
    note_overlap(pair, gap, overlaps_);
  }
  if (!corrected) return;
  std::vector<std::optional<LubricationTerm>> found(pairs_.size());
  const auto make = [&](int k) {
    if (scene_.owns(pairs_[k]) && !is_sunk(scene_, pairs_[k]) && !scene_.joined(pairs_[k]))
      found[k] = lubricated(pairs_[k]).term(still);
  };
  // The first term is made by itself, so that all threads can help with the tables that it needs.
  if (!found.empty()) make(0);
  parallel_for(count(pairs_) - 1, terms_for_threads(scene_), [&](int k) { make(k + 1); });
  for (const std::optional<LubricationTerm> &each : found)
    if (each) terms_.push_back(*each);
}

/// Only the gaps that contact keeps open are smoothed.
GapSmoothing NarrowGaps::smoothing_of(const Pair &pair) const
{
  if (smoothing_.volume == 0) return {};
  const bool exempt = pair.any_body([&](int i) { return !scene_.bodies[i].solid; });
  return exempt || scene_.prescribed(pair) ? GapSmoothing() : smoothing_;
}

double NarrowGaps::allowed_step() const
{
  double allowed = infinity;
  for (const LubricationTerm &term : terms_) {
    const GapSmoothing smoothing = smoothing_of(term.pair);
    if (smoothing.volume == 0) continue;
    const double radius = reduced_radius(scene_, term.pair);
    if (term.gap < smoothing.dhat + GapSmoothing::widest * radius)
      allowed = std::min(allowed, smoothing.allowed_step(radius));
  }
  return allowed;
}

std::string NarrowGaps::inaccurate_gap() const
{
  constexpr std::array<const char *, 4> causes{
      "", "It is too narrow for so long a line of contact. A larger dhat avoids that.",
      "A body that is sunk in a wall, is very thin, or has a slip file or very many spheres keeps "
      "plain blobs, which leak.",
      "The larger body's blobs are too far apart for the smaller. More blobs lessen that."};
  for (const LubricationTerm &term : terms_)
    if (term.limit != LubricationTerm::Limit::none)
      return text(scene_.name(term.pair), ", with a gap of ", term.gap, ".\n  ",
                  causes.at(static_cast<int>(term.limit)));
  return {};
}

LubricatedPair NarrowGaps::lubricated(const Pair &pair) const
{
  const BlobBody *second = is_body(pair.b) ? models_[pair.b].get() : nullptr;
  return {scene_, pair, {models_[pair.a].get(), second}, grids_, smoothing_of(pair)};
}

Vector NarrowGaps::overlaps_after(const Vector &move) const
{
  Vector depths = Vector::Zero(scene_.owned());
  for (const Pair &pair : pairs_) note_overlap(pair, gap_after(scene_, pair, move, 0), depths);
  return depths;
}

std::vector<Vec6> NarrowGaps::loads_at_rest(const Mat3 &gradient, const Vector &prescribed,
                                            const std::optional<RepeatedStep> &last_step) const
{
  Scene strained;
  if (last_step && !terms_.empty()) {
    strained = scene_;
    strained.space.strain = last_step->strain;
  }
  std::vector<Vec6> loads(terms_.size());
  parallel_for(count(terms_), last_step ? min_terms_for_threads : count(terms_) + 1, [&](int k) {
    const LubricationTerm &term = terms_[k];
    Vec6 relative = term.relative_in_flow(gradient);
    if (prescribed.size() > 0) relative += term.relative(prescribed);
    if (last_step) relative.head<3>() += curvature_velocity(strained, term.pair, *last_step);
    loads[k] = term.drag(relative) + term.slip_load;
  });
  return loads;
}

Vector NarrowGaps::on_bodies(const std::vector<Vec6> &loads) const
{
  Vector sum = Vector::Zero(6 * Index{scene_.size()});
  for (int k = 0; k < count(terms_); ++k) terms_[k].add_to(sum, -loads[k]);
  return summed_on_owners(scene_, std::move(sum));
}

std::vector<Vec3> NarrowGaps::forces(const std::vector<Vec6> &loads_at_rest,
                                     const Vector &velocities, double viscosity) const
{
  const Vector all = with_ghosts(scene_, velocities);
  std::vector<Vec3> forces(terms_.size());
  for (int k = 0; k < count(terms_); ++k)
    forces[k] = viscosity * (loads_at_rest[k] + terms_[k].drag(terms_[k].relative(all))).head<3>();
  return forces;
}

std::vector<Mat3> NarrowGaps::moments(const std::vector<Vec3> &forces,
                                      std::vector<Mat3> added) const
{
  added.resize(scene_.size(), Mat3::Zero());
  for (int k = 0; k < count(terms_); ++k) add_moments(terms_[k], forces[k], added);
  return summed_everywhere(scene_, std::move(added));
}

LubricationSlope NarrowGaps::slope(const Vector &move, const Vector &velocities) const
{
  const Vector whole_move = with_ghosts(scene_, move);
  const Vector all_velocities = with_ghosts(scene_, velocities);
  std::vector<double> times(terms_.size());
  std::vector<std::optional<LubricationTerm>> moved_terms(terms_.size());
  parallel_for(count(terms_), terms_for_threads(scene_), [&](int k) {
    double speed = 0;
    terms_[k].pair.for_bodies([&](int i) {
      speed += six(whole_move, i).head<3>().norm() +
               scene_.bodies[i].swing(six(whole_move, i).tail<3>());
    });
    times[k] = slope_step * terms_[k].gap / speed; // infinite if both bodies are held
    if (speed > 0)
      moved_terms[k] = lubricated(terms_[k].pair).moved_term(terms_[k], whole_move, times[k]);
  });

  LubricationSlope slope{Vector::Zero(whole_move.size()), {scene_.bodies.size(), Mat3::Zero()}};
  const auto add = [&](const LubricationTerm &term, double weight) {
    const Vec6 load = weight * term.drag(term.relative(all_velocities));
    term.add_to(slope.loads, load);
    add_moments(term, load.head<3>(), slope.moments);
    if (term.pair.with_wall()) slope.on_walls[term.pair.boundary_number()] += load.head<3>();
  };
  for (int k = 0; k < count(terms_); ++k) {
    add(terms_[k], -1 / times[k]);
    if (const std::optional<LubricationTerm> &there = moved_terms[k]) add(*there, 1 / times[k]);
  }
  slope.loads = summed_on_owners(scene_, std::move(slope.loads));
  return slope;
}

} // namespace multiblob
