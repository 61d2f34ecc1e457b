#include "multiblob/guarantee/gaps.hpp"

#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/meshes/polyhedron.hpp"
#include "multiblob/neighbors/cell_search.hpp"

namespace multiblob {

namespace {

GapSurvey widening_survey(const Scene &scene, bool of_immovable)
{
  GapSurvey survey;
  survey.nearest.assign(scene.size(), infinity);
  const auto measure = [&](const Pair &pair) {
    double cutoff = 0;
    pair.for_bodies([&](int i) { cutoff = std::max(cutoff, survey.nearest[i]); });
    const double gap = Placement(scene, pair).gap(cutoff);
    pair.for_bodies([&](int i) { survey.nearest[i] = std::min(survey.nearest[i], gap); });
    if (gap < survey.smallest) {
      survey.smallest = gap;
      survey.closest = pair;
    }
    return gap;
  };

  // A body's search widens until it has found a gap that is within it.
  std::vector<double> ranges(scene.size());
  int solids = 0;
  int movable = 0;
  for (int i = 0; i < scene.size(); ++i) {
    ranges[i] = 0.2 * scene.bodies[i].thinnest();
    if (!scene.bodies[i].solid) continue;
    ++solids;
    movable += scene.bodies[i].immovable() ? 0 : 1;
    for (const Pair &wall : scene.wall_pairs(i))
      if (!scene.prescribed(wall) && measure(wall) < 0) ++survey.overlaps;
  }
  if (movable == 0 || (solids < 2 && !scene.space.any_periodic())) return survey;
  // In open space, a body may be joined to all the others, and so have no gap to find.
  const double farthest = scene.space.any_periodic() ? infinity : 4 * scene.extent();
  for (bool first = true, open = true; open; first = false) {
    for (const Pair &pair : pairs_near(scene, ranges))
      if (!scene.joined(pair) && measure(pair) < 0 && first && scene.owns(pair)) ++survey.overlaps;
    open = false;
    for (int i = 0; i < scene.owned(); ++i) {
      const Body &body = scene.bodies[i];
      if (!body.solid || std::min(survey.nearest[i], farthest) <= ranges[i]) continue;
      if (!of_immovable && body.immovable()) continue;
      // The search is around the envelope, or else around the bounding sphere.
      const double width = body.shape->envelope().empty() ? body.bound() : body.thinnest();
      ranges[i] = std::min(2 * ranges[i] + width, 1.01 * survey.nearest[i]);
      open = true;
    }
  }
  return survey;
}

/// Combines the ranks' surveys. A gap is certain only if no body beyond the halo could be nearer.
GapSurvey joined_survey(const Scene &scene, bool of_each)
{
  GapSurvey survey = widening_survey(scene, of_each);
  const Communicator &ranks = scene.ranks();
  const bool closest_here = has_least(ranks, survey.smallest) && survey.smallest < infinity;
  survey.closest_name = first_text(ranks, closest_here ? scene.name(survey.closest) : "");
  if (!scene.halo) return survey;
  survey.smallest = ranks.least(survey.smallest);
  survey.overlaps = static_cast<int>(ranks.total(survey.overlaps));
  double widest = survey.smallest;
  double largest = 0;
  int solids = 0;
  bool movable = false;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    if (!body.solid) continue;
    ++solids;
    movable = movable || !body.immovable();
    largest = std::max(largest, body.bound());
    if (of_each) widest = std::max(widest, survey.nearest[i]);
  }
  // The gaps that were found may be far wider than the true ones, so the halo grows by doubling.
  if (ranks.total(solids) > 1 && ranks.any(movable))
    require_margin(
        scene, std::clamp(widest / 2, 0.0, std::max(2 * scene.margin, ranks.greatest(largest))));
  const Vector nearest =
      with_ghosts(scene, Eigen::Map<Vector>(survey.nearest.data(), scene.owned()), 1);
  survey.nearest.assign(nearest.begin(), nearest.end());
  return survey;
}

} // namespace

GapSurvey survey_gaps(const Scene &scene)
{
  return joined_survey(scene, true);
}

GapSurvey survey_movable_gaps(const Scene &scene)
{
  return joined_survey(scene, false);
}

bool overlapping(const Scene &scene, double gap)
{
  return gap < 0 && gap < -64 * round_off * scene.extent();
}

std::string describe_overlap(const Scene &scene, const Pair &pair, double gap)
{
  return text(scene.name(pair), " overlap by ", -gap);
}

std::string describe_overlap(const GapSurvey &survey)
{
  return text(survey.closest_name, " overlap by ", -survey.smallest);
}

namespace {

/// A held body may be sunk in a plane, as long as some of it is in the fluid.
bool is_outside(const Scene &scene, const Pair &pair)
{
  const Body &body = scene.bodies[pair.a];
  if (!scene.prescribed(pair)) return Placement(scene, pair).gap() <= -body.thinnest();
  const Polyhedron *mesh = body.shape->polyhedron();
  if (mesh == nullptr) return scene.height(pair) <= -body.bound();
  const Vec3 up = body.pose.orientation.conjugate() *
                  (scene.body(pair.b).pose.orientation * Vec3(0, 0, body.scale));
  const std::vector<Vec3> &corners = mesh->surface().vertices;
  return std::all_of(corners.begin(), corners.end(),
                     [&](const Vec3 &corner) { return scene.height(pair) + up.dot(corner) <= 0; });
}

} // namespace

void check_above_wall(const Scene &scene)
{
  for (int i = 0; i < scene.size(); ++i)
    for (const Pair &pair : scene.wall_pairs(i))
      if (is_outside(scene, pair))
        throw Error("", scene.name(i), " is ", describe_outside(scene.space, pair.b));
}

void check_slit_width(const Scene &scene, double dhat)
{
  if (!scene.space.lid) return;
  const double width = *scene.space.lid - scene.space.wall.value_or(0);
  for (int i = 0; i < scene.size(); ++i) {
    const Body &body = scene.bodies[i];
    double thickest = body.shape->thinnest();
    for (const Piece &piece : body.shape->pieces()) thickest = std::max(thickest, piece.radius);
    const double room = width / 2 - body.scale * thickest;
    if (!body.height_held() && room < (body.solid ? dhat : 0))
      throw Error("the slit is ", width, " wide, which is narrower than ", scene.name(i),
                  room < 0 ? "" : " with dhat on each side");
  }
}

} // namespace multiblob
