#include "multiblob/contact/native/strategies.hpp"
#include "multiblob/contact/native/tuning.hpp"

namespace multiblob {

namespace {

/// The time at which a pair's contacts are taken, which is normally the end of the step. Bodies
/// that meet on a long path use the time of first touch. Bodies that start close use the start for
/// the first iterate of a long step, which may be anywhere.
double contact_time(const ContactProblem &problem, int entry, const Vector &trial)
{
  const Scene &scene = problem.scene();
  const auto &[pair, start, gap, clear] = problem.table.entries()[entry];
  const double near = tuning::look_ahead * scene.thinnest(pair);
  const auto goes_far = [&](int i) {
    return (six(trial, i) - rest_move(scene, i)).head<3>().squaredNorm() > near * near;
  };
  if (!problem.pairs[entry].measured && start < problem.target + near && pair.any_body(goes_far))
    return 0;
  const bool impassable = scene.body(pair.b).shape->type() == Shape::Type::half_space;
  if (clear || impassable || Path::travel(scene, pair, problem.move) < 2 * near) return 1;
  return Path(scene, pair, problem.move, start, gap).first_touch(path_depth * scene.thinnest(pair));
}

} // namespace

/// Projection: each impulse lies on its contact's normal at a fixed time of the step, or on the
/// paper's column, and that direction stands in for the gradient of the gap. Iterating on the exact
/// gaps corrects the difference, which is of the order of the angle that the normal turns by.
void linearise_on_normals(ContactProblem &problem, int entry, const Directions &directions)
{
  const Scene &scene = problem.scene();
  const Vector &move = problem.move;
  const Pair &pair = problem.pair(entry);
  const double travel = directions.travel(problem, pair);
  const double time = contact_time(problem, entry, directions.trial);
  problem.pairs[entry].measured = true;
  problem.find_contacts(entry, {scene, pair, move, time}, travel);

  const bool paper = directions.distance != Distance::automatic;
  const PairQuery there(scene, pair, paper ? directions.trial : move, paper ? 1 : directions.time);
  std::optional<ContactJacobian> whole_pair;
  if (paper && there.closest().gap < directions.dtry)
    whole_pair = paper_column(there, directions.dtry, directions.distance);

  for (Constraint &each : problem.pairs[entry].constraints) {
    const ContactJacobian gradient = jacobian_at(each.contact);
    const double limit =
        tuning::most_tilt * tuning::most_tilt * problem.model.compliance(gradient, pair);
    const auto serves = [&](const ContactJacobian &jacobian) {
      return problem.model.compliance(ContactJacobian(jacobian).add(-1, gradient), pair) <= limit;
    };
    if (!each.keeps_jacobian)
      each.jacobian = whole_pair && serves(*whole_pair)
                          ? *whole_pair
                          : jacobian_at(there.follow(each.contact.id, travel));
    if (!serves(each.jacobian)) each.jacobian = gradient;
    // The gap is extrapolated to the end, so that the bodies stay on the side where they began.
    if (time < 1)
      each.contact.gap += (1 - time) * (gradient.dot(move, pair.a, pair.b) - scene.swell(pair) -
                                        each.contact.normal.dot(scene.drift(pair)));
    each.offset = each.contact.gap - problem.target - each.jacobian.dot(move, pair.a, pair.b);
  }
}

/// Newton's method: what a pair's impulses have done so far stays as it is, and their further
/// changes lie on the exact gradients of the gaps. It converges where a jam magnifies the small
/// difference between normal and gradient, and those changes are too small to spoil the directions.
void linearise_on_gradients(ContactProblem &problem, int entry, const Directions &directions)
{
  const Pair &pair = problem.pair(entry);
  const Vector &move = problem.move;
  problem.find_contacts(entry, {problem.scene(), pair, move}, directions.travel(problem, pair));
  for (Constraint &each : problem.pairs[entry].constraints) {
    each.jacobian = gradient_at(each.contact, pair, move);
    each.offset = each.contact.gap - problem.target - each.jacobian.dot(move, pair.a, pair.b);
  }
}

} // namespace multiblob
