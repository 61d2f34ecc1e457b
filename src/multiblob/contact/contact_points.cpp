#include "multiblob/contact/contact_points.hpp"

#include "multiblob/geometry/path.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

struct ContactPoints::Context {
  const Scene &scene;
  const PairTable::Entry &entry;
  const Pair &pair;
  const Vector &move;
  const ContactRules &rules;
  const SecantModel &model;
  Placement end;

  Contact contact_at(const Witness &witness) const
  {
    const bool exact = rules.increments && rules.check_paths;
    return {exact ? gradient_at(witness, pair, move) : column_at(witness),
            witness.gap,
            witness,
            1,
            0,
            {}};
  }

  /// How far apart two witnesses lie on the bodies.
  double separation(const Witness &p, const Witness &q) const
  {
    const auto on = [&](int i, int piece_p, double at_p, int piece_q, double at_q) {
      const Body &body = scene.bodies[i];
      const std::vector<Piece> &pieces = body.shape->pieces();
      return body.scale * (pieces[piece_p].at(at_p) - pieces[piece_q].at(at_q)).norm();
    };
    return on(pair.a, p.piece_a, p.s, q.piece_a, q.s) +
           (pair.with_wall() ? 0 : on(pair.b, p.piece_b, p.t, q.piece_b, q.t));
  }

  /// The contacts where the bodies first touch, with their gaps carried on to the end of the step
  /// in a straight line: the side is the one that they started on.
  std::vector<Contact> at_first_touch(Path &path) const
  {
    const double radius = scene.thinnest(pair);
    const double time = path.first_touch(path_depth * radius);
    const Placement touch(scene, pair, move, time);
    const Vec3 drift = scene.drift(pair);
    std::vector<Contact> found;
    for (const Witness &witness : touch.witnesses(touch.gap() + radius / 4)) {
      Contact contact = contact_at(witness);
      contact.gap +=
          (1 - time) * (contact.column.dot(move, pair.a, pair.b) - witness.normal.dot(drift));
      found.push_back(contact);
    }
    return found;
  }

  void add_dips(Path &path, double level, std::vector<Contact> &found) const
  {
    const double resolution = 0.3 * path_depth * scene.thinnest(pair);
    for (const Path::Dip &dip : path.dips(level, resolution).value_or(std::vector<Path::Dip>()))
      for (const Witness &witness : Placement(scene, pair, move, dip.time).witnesses(level))
        found.push_back(
            {gradient_at(witness, pair, move, dip.time), witness.gap, witness, dip.time, 0, {}});
  }
};

PairImpulse ContactPoints::total() const
{
  PairImpulse sum = settled;
  sum.on_path = settled.lambda > 0;
  for (const Contact &contact : contacts) sum.add(contact.lambda, contact.applied.on_a.head<3>());
  return sum;
}

/// True if one fixed column, from the trial step, still pushes about where and how the pair needs.
bool ContactPoints::keep_paper_column(const Context &context, const std::vector<Contact> &found)
{
  const ContactRules &rules = context.rules;
  const bool first = mode_ == Mode::unseen;
  if (rules.trial == nullptr || mode_ == Mode::tracking) return false;
  const Contact &closest = *std::min_element(
      found.begin(), found.end(), [](const Contact &p, const Contact &q) { return p.gap < q.gap; });
  Contact single = first ? closest : contacts[0];
  if (first && !lost) {
    const Placement trial(context.scene, context.pair, *rules.trial);
    if (trial.gap(rules.dtry) >= rules.dtry) return false;
    single.column =
        paper_column(trial, rules.dtry, distance_for(context.scene, context.pair, rules.distance));
  }
  single.gap = closest.gap;
  single.where = closest.where;

  // Once chosen, a column is given up less readily, so that the outcome hardly depends on the
  // iterates. Spheres have no torque to go wrong.
  const double allowed = both_spheres(context.scene, context.pair) ? 1 : first ? 0.25 : 0.5;
  const double size = context.model.compliance(single.column, context.pair);
  for (const Contact &contact : found) {
    if (contact.gap >= rules.target && (&contact != &closest || single.lambda == 0)) continue;
    const Column difference = Column(contact.column).add(-1, single.column);
    if (context.model.compliance(difference, context.pair) > allowed * allowed * size) return false;
  }
  contacts.assign(1, single);
  return true;
}

void ContactPoints::hand_over(const Context &context, std::vector<Contact> &found) const
{
  const int fresh = count(found);
  for (const Contact &old : contacts) {
    if (old.lambda == 0 && old.applied.is_zero()) continue;
    auto heir = std::min_element(
        found.begin(), found.begin() + fresh, [&](const Contact &p, const Contact &q) {
          return context.separation(p.where, old.where) < context.separation(q.where, old.where);
        });
    // Between nearly parallel curves the closest point leaps about. The old one stays as a contact
    // of its own, and together they close in on the balance.
    if (old.lambda > 0 && mode_ == Mode::tracking && !lost &&
        context.end.slides_easily(old.where)) {
      const Witness stayed = context.end.from_a(old.where.piece_a, old.where.s, old.where.piece_b);
      if (std::abs(stayed.gap - heir->gap) > context.rules.window / 16 ||
          context.separation(stayed, heir->where) > context.scene.thinnest(context.pair) / 2) {
        found.push_back(context.contact_at(stayed));
        heir = found.end() - 1;
      }
    }
    heir->lambda += old.lambda;
    heir->applied.add(1, old.applied);
  }
}

void ContactPoints::update(const PairTable &table, int index, const ContactRules &rules,
                           const SecantModel &model)
{
  const PairTable::Entry &entry = table.entries()[index];
  const Scene &scene = table.scene();
  const Pair &pair = entry.pair;
  const double radius = scene.thinnest(pair);
  const bool watch_path = rules.check_paths && (rules.increments || !entry.clear);
  double cutoff = rules.target + std::min(rules.margin, rules.window + radius);
  stamp = entry.stamp;
  lost = false;
  work = 0;
  if (contacts.empty() && entry.gap >= cutoff && !watch_path) return;

  const Context context{
      scene, entry, pair, table.move(), rules, model, {scene, pair, table.move()}};
  Path path(scene, pair, table.move(), entry.start, entry.gap);
  // Centre curves that meet overlap by the sum of the radii, so this is sure to catch them.
  if (!entry.clear && !rules.increments && !pair.with_wall())
    lost = !path.clear(0.8 * (scene.bodies[pair.a].thinnest() + scene.bodies[pair.b].thinnest()));

  std::vector<Contact> found;
  if (lost) {
    found = context.at_first_touch(path);
  } else {
    bool held = mode_ == Mode::paper && !contacts.empty();
    for (const Contact &old : contacts) {
      if (old.lambda == 0 && old.applied.is_zero()) continue;
      held = true;
      const Witness &at = old.where;
      cutoff =
          std::max(cutoff, context.end.from_a(at.piece_a, at.s, at.piece_b).gap + rules.window);
    }
    if (entry.gap < cutoff)
      for (const Witness &witness : context.end.witnesses(cutoff))
        found.push_back(context.contact_at(witness));
    if (found.empty() && held) found.push_back(context.contact_at(context.end.closest()));
  }

  if (contacts.empty() && mode_ == Mode::paper) mode_ = Mode::tracking;
  if (found.empty()) {
    contacts.clear();
  } else if (keep_paper_column(context, found)) {
    mode_ = Mode::paper;
  } else {
    hand_over(context, found);
    contacts = std::move(found);
    mode_ = Mode::tracking;
  }
  // An overlap at the end is mended first: it may be all that is wrong with the path.
  if (watch_path && !lost && (rules.increments || entry.gap >= -path_depth * radius / 4))
    context.add_dips(path, (rules.increments ? 0.3 : 0) * radius, contacts);
  work = 1 + path.work() + count(contacts);
}

} // namespace multiblob
