// Projection: each impulse lies on its contact's normal at a fixed time of the step, or on the
// paper's column, and that direction stands in for the gradient of the gap. Iterating on the exact
// gaps corrects the difference, which is of the order of the angle that the normal turns by.
#include "multiblob/contact/strategies.hpp"
#include "multiblob/contact/tuning.hpp"

namespace multiblob {

namespace {

/// The end of the step; or where the bodies first touch, if they go on so far into each other that
/// their normal at the end is no guide.
double last_sound_time(const ContactProblem &problem, int entry)
{
  const Scene &scene = problem.scene();
  const auto &[pair, start, gap, clear] = problem.table.entries()[entry];
  if (clear || pair.with_wall()) return 1;
  Path path(scene, pair, problem.move, start, gap);
  const double radii = scene.bodies[pair.a].thinnest() + scene.bodies[pair.b].thinnest();
  if (path.clear(tuning::deepest_overlap * radii)) return 1;
  return path.first_touch(path_depth * scene.thinnest(pair));
}

} // namespace

void linearise_on_normals(ContactProblem &problem, int entry, const Directions &directions)
{
  const Scene &scene = problem.scene();
  const Vector &move = problem.move;
  const Pair &pair = problem.pair(entry);
  const double play = directions.play(problem, pair);
  const double time = last_sound_time(problem, entry);
  problem.find_contacts(entry, {scene, pair, move, time}, play);

  const bool paper = directions.distance != Distance::automatic;
  const PairQuery there(scene, pair, paper ? directions.trial : move, paper ? 1 : directions.time);
  std::optional<Column> whole_pair;
  if (paper && there.closest().gap < directions.dtry)
    whole_pair = paper_column(there, directions.dtry, directions.distance);

  for (Constraint &each : problem.pairs[entry].constraints) {
    const Column gradient = column_at(each.contact);
    const double limit =
        tuning::most_tilt * tuning::most_tilt * problem.model.compliance(gradient, pair);
    const auto serves = [&](const Column &column) {
      return problem.model.compliance(Column(column).add(-1, gradient), pair) <= limit;
    };
    each.column = whole_pair && serves(*whole_pair)
                      ? *whole_pair
                      : column_at(there.follow(each.contact.id, play));
    if (!serves(each.column)) each.column = gradient;
    if (time <
        1) // on to the end in a straight line, so that they stay on the side where they began
      each.contact.gap += (1 - time) * (gradient.dot(move, pair.a, pair.b) - scene.swell(pair) -
                                        each.contact.normal.dot(scene.drift(pair)));
    each.offset = each.contact.gap - problem.target - each.column.dot(move, pair.a, pair.b);
  }
}

} // namespace multiblob
