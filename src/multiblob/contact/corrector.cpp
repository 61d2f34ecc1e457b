#include "multiblob/contact/corrector.hpp"

#include "multiblob/contact/native_solver.hpp"
#include "multiblob/contact/nlopt_solver.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/geometry/gaps.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Two bodies can close at twice the fastest tip's speed. Beyond two diameters a pair's place at
/// the trial step says nothing of where it will touch, and it is found when it does.
double flagging_distance(const Scene &scene, const Vector &trial, const ContactOptions &options)
{
  if (options.dtry > 0) return std::max(options.dhat, options.buffer * options.dtry);
  double fastest = 0;
  double largest = 0;
  for (int i = 0; i < scene.size(); ++i) {
    const Body &body = scene.bodies[i];
    if (!body.solid) continue;
    const Vec6 move = six(trial, i);
    largest = std::max(largest, body.bound());
    for (const Piece &piece : body.shape->pieces())
      for (const double end : {0.0, 1.0}) {
        Vec3 tip = piece.at(end);
        if (piece.kind == Piece::Kind::segment)
          tip += (2 * end - 1) * piece.radius * piece.u.normalized();
        const Vec3 arm = body.scale * (body.pose.orientation * tip);
        fastest = std::max(fastest, (move.head<3>() + move.tail<3>().cross(arm)).norm());
      }
  }
  return std::max(options.dhat,
                  options.buffer * (options.dhat + std::min(2 * fastest, 4 * largest)));
}

Barrier make_barrier(const ContactOptions &options, double dtry)
{
  const bool shift = options.regularisation == Barrier::Regularisation::shift;
  const double epsilon = options.epsilon > 0 ? options.epsilon : shift ? dtry : options.dhat / 100;
  return {options.dhat, epsilon, options.smoothness, options.regularisation};
}

double energy(const PairTable &table, const Barrier &barrier)
{
  double sum = 0;
  for (const PairTable::Entry &entry : table.entries()) sum += barrier.value(entry.gap);
  return sum;
}

} // namespace

GapWindow::GapWindow(const Scene &scene, const Vector &move, const ContactOptions &options)
{
  double extent = 0;
  // A step of more than a million sizes is either free flight or will be mostly undone.
  for (int i = 0; i < scene.size(); ++i)
    extent =
        std::max(extent, std::min(six(move, i).head<3>().norm(), 1e6 * scene.bodies[i].bound()));
  extent += scene.extent();
  const double rounding = 16 * round_off * extent;
  const double guard = options.rounded_again || scene.space.any_periodic() ? rounding : 0;
  floor = options.dhat + guard;
  width = std::max(options.dhat * options.tolerance - guard, 4 * rounding);
}

std::vector<Mat3> contact_virials(const Scene &scene, const Correction &step)
{
  std::vector<Mat3> virials(scene.size(), Mat3::Zero());
  for (const Correction::Flagged &flagged : step.flagged) {
    const Pair &pair = flagged.pair;
    if (pair.with_wall()) continue;
    const Mat3 half = scene.separation(pair) * flagged.force.transpose() / 2;
    virials[pair.a] += half;
    virials[pair.b] += half;
  }
  return virials;
}

void check_options(const ContactOptions &options)
{
  if (!(options.dhat > 0)) throw Error("dhat must be positive, not ", options.dhat);
  if (!(options.tolerance > 0)) throw Error("tol must be positive, not ", options.tolerance);
  if (options.dtry > 0 && options.buffer * options.dtry < options.dhat)
    throw Error("dtry, ", options.buffer * options.dtry, ", must be at least dhat, ", options.dhat);
  if (options.regularisation == Barrier::Regularisation::cap && options.epsilon >= options.dhat)
    throw Error("the cap, ", options.epsilon, ", must be less than dhat, ", options.dhat);
}

Correction correct_step(const Scene &scene, const Vector &velocities, double timestep,
                        MobilityOperator &mobility, const ContactOptions &options,
                        ContactMemory &memory, const PairSource &source)
{
  check_options(options);
  const Vector trial = timestep * velocities;
  const GapWindow window(scene, trial, options);
  Correction step;
  step.dtry = flagging_distance(scene, trial, options);
  const Barrier barrier = make_barrier(options, step.dtry);

  ContactRules rules;
  rules.target = window.target();
  rules.window = window.width;
  rules.margin = std::max(step.dtry - options.dhat, 2 * window.width);
  rules.dtry = step.dtry;
  rules.distance = options.distance;
  if (!(timestep > 0)) throw Error("the time step must be positive, not ", timestep);
  const bool nlopt = options.solver == ContactOptions::Solver::nlopt;
  const double range = rules.target + rules.margin;
  PairTable table(scene, window.floor, range, true, source);
  table.measure(trial);
  std::vector<double> trial_gaps;
  for (const PairTable::Entry &entry : table.entries()) {
    if (overlapping(scene, entry.start))
      throw Error("", describe_overlap(scene, entry.pair, entry.start),
                  " at the start of the step");
    trial_gaps.push_back(entry.gap);
  }
  step.trial_energy = energy(table, barrier);
  step.corrected = !table.accepts();

  std::optional<ContactSolution> found;
  if (!step.corrected)
    found = {Vector::Zero(trial.size()), std::vector<PairImpulse>(trial_gaps.size())};
  if (!found && nlopt) {
    found = solve_nlopt(table, mobility, options, barrier, step.dtry, step.solves);
    step.fell_back = !found;
    if (!found) table.measure(trial);
  }
  if (!found) found = solve_native(table, mobility, rules, memory);
  if (!table.accepts())
    throw Error("the step leaves ", scene.name(table.worst().pair), " too close");

  step.move = table.move();
  const double per_time = 1 / timestep;
  step.forces = per_time * found->impulses;
  step.solves += found->solves;
  step.split = found->split;
  step.final_energy = energy(table, barrier);
  memory = {};
  for (int k = 0; k < count(table.entries()); ++k) {
    const PairTable::Entry &entry = table.entries()[k];
    const double lambda = found->pairs[k].lambda;
    step.smallest_gap = std::min(step.smallest_gap, entry.gap);
    if (lambda > 0) memory.remember(scene, entry.pair, lambda);
    const bool flagged = k < count(trial_gaps) && trial_gaps[k] < step.dtry;
    if (!flagged && lambda == 0) continue;
    step.flagged.push_back(
        {entry.pair, per_time * lambda, per_time * found->pairs[k].on_a,
         flagged ? trial_gaps[k] : Placement(scene, entry.pair, trial).gap(),
         entry.gap < range ? entry.gap : Placement(scene, entry.pair, step.move).gap(),
         found->pairs[k].on_path});
  }
  std::sort(step.flagged.begin(), step.flagged.end(),
            [](const auto &p, const auto &q) { return p.pair < q.pair; });
  if (step.smallest_gap >= range) step.smallest_gap = survey_gaps(scene.after(step.move)).smallest;
  memory.sort();
  if (step.corrected && mobility.coupled()) {
    memory.impulses = found->impulses;
    memory.response = step.move - trial;
  }
  return step;
}

} // namespace multiblob
