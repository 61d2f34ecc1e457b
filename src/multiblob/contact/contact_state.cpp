#include "multiblob/contact/contact_state.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/geometry/path.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

ContactState::ContactState(PairTable &table, const SecantModel &model, const ContactRules &rules)
    : table_(table), model_(model), rules_(rules),
      final_impulses_(Vector::Zero(table.move().size())), accumulate_(rules.increments)
{
  for (const Body &body : table.scene().bodies) wildest_ = std::max(wildest_, body.thinnest());
  wildest_ += 3 * table.scene().largest(table.move()) + 10 * rules.target;
  find_contacts();
}

void ContactState::find_contacts()
{
  pairs_.resize(table_.entries().size());
  parallel_for(count(pairs_), 200, [&](int k) {
    pairs_[k].work = 0;
    if (pairs_[k].stamp != table_.entries()[k].stamp) pairs_[k].update(table_, k, rules_, model_);
  });
  for (const ContactPoints &pair : pairs_) work_ += pair.work;
}

void ContactState::guess(int entry, double lambda)
{
  std::vector<Contact> &contacts = pairs_[entry].contacts;
  const double lowest = std::max(rules_.target, table_.entries()[entry].gap) + rules_.window;
  const auto presses = [&](const Contact &contact) {
    return contact.time == 1 && contact.gap <= lowest;
  };
  const auto n = static_cast<double>(std::count_if(contacts.begin(), contacts.end(), presses));
  for (Contact &contact : contacts)
    if (presses(contact)) contact.lambda = lambda / n;
}

Vector ContactState::impulses() const
{
  Vector sum = final_impulses_;
  for (int k = 0; k < count(pairs_); ++k) {
    const Pair &pair = table_.entries()[k].pair;
    for (const Contact &contact : pairs_[k].contacts) contact.applied.add_to(sum, pair.a, pair.b);
  }
  return sum;
}

void ContactState::make_final(bool path_contacts_only)
{
  for (int k = 0; k < count(pairs_); ++k) {
    const Pair &pair = table_.entries()[k].pair;
    for (Contact &contact : pairs_[k].contacts) {
      if (path_contacts_only && contact.time == 1) continue;
      contact.applied.add_to(final_impulses_, pair.a, pair.b);
      pairs_[k].settled.add(contact.lambda, contact.applied.on_a.head<3>());
      contact.applied = {};
      contact.lambda = 0;
    }
  }
}

double ContactState::aim(const PairTable::Entry &entry, const Contact &contact) const
{
  const double radius = table_.scene().thinnest(entry.pair);
  if (contact.time < 1) { // touching, or a little less for bodies that start or end so
    const double slack = 0.2 * path_depth * radius;
    return std::clamp(std::min(entry.start, entry.gap) - slack, -slack, 0.0);
  }
  return rules_.increments ? std::min(rules_.target, contact.gap + radius / 2) : rules_.target;
}

Column ContactState::change(const Contact &contact) const
{
  if (accumulate_ && contact.lambda > 0) return {};
  return Column().add(contact.lambda, contact.column).add(-1, contact.applied);
}

/// How far a contact is from being acceptable, as a length; zero if it is.
double ContactState::error(const PairTable::Entry &entry, const Contact &contact) const
{
  if (contact.time < 1) return entry.clear ? 0 : std::max(0.0, aim(entry, contact) - contact.gap);
  const double off = std::abs(contact.gap - rules_.target);
  if (contact.lambda == 0 && contact.applied.is_zero())
    return contact.gap < table_.floor() ? off : 0;
  const double stray = std::sqrt(model_.compliance(change(contact), entry.pair) *
                                 model_.compliance(contact.column, entry.pair));
  if (contact.lambda == 0) return std::max(stray, rules_.window);
  const double worst = std::max(off, stray / 8);
  return worst > 0.45 * rules_.window ? worst : 0;
}

double ContactState::worst_error() const
{
  double worst = table_.accepts() ? 0 : rules_.window / 2;
  for (int k = 0; k < count(pairs_); ++k)
    for (const Contact &contact : pairs_[k].contacts)
      worst = std::max(worst, error(table_.entries()[k], contact));
  return worst;
}

double ContactState::worst_deficit() const
{
  double worst = 0;
  for (const PairTable::Entry &entry : table_.entries())
    worst = std::max(worst, (rules_.target - entry.gap) / table_.scene().thinnest(entry.pair));
  return worst;
}

/// Moves by as much of `shift` as the linearisation can be trusted for, and returns that share.
double ContactState::safe_share(const Vector &load, const Vector &shift)
{
  const Scene &scene = table_.scene();
  const Vector from = table_.move();
  double share = 1;
  for (const Row &row : rows_) {
    if (row.lambda == 0) continue;
    const Pair &pair = row.pair;
    const auto turn = [&](int i) {
      return scene.bodies[i].shape->is_round() ? 0 : six(shift, i).tail<3>().norm();
    };
    const Vec3 slide = six(shift, pair.a).head<3>() -
                       (pair.with_wall() ? Vec3::Zero() : Vec3(six(shift, pair.b).head<3>()));
    // Sliding and turning both spoil a gap to second order.
    double error = 0;
    double size = 0;
    for (const int i : {pair.a, pair.b}) {
      if (i < 0) continue;
      error += turn(i) * (scene.bodies[i].bound() * turn(i) + 2 * slide.norm());
      size += scene.bodies[i].thinnest();
    }
    if (!pair.with_wall()) error += slide.squaredNorm() / size;
    share = std::min(share, std::sqrt(0.5 * scene.thinnest(pair) / error));
  }

  share = std::min(share, (wildest_ + scene.largest(from) + 2 * scene.largest(load)) /
                              scene.largest(shift));

  std::vector<double> before;
  for (const PairTable::Entry &entry : table_.entries()) before.push_back(entry.gap);
  for (int halving = 0; halving < 30; ++halving, share /= 2) {
    table_.measure(from + share * shift);
    bool shallow = true;
    for (int k = 0; shallow && k < count(table_.entries()); ++k) {
      const PairTable::Entry &entry = table_.entries()[k];
      const double radius = scene.thinnest(entry.pair);
      if (!rules_.check_paths) {
        shallow = entry.gap > std::min(k < count(before) ? before[k] : 0, 0.0) - 0.3 * radius;
      } else if (!entry.clear) {
        Path path(scene, entry.pair, table_.move(), entry.start, entry.gap);
        shallow = path.clear(0.8 * radius);
        work_ += path.work();
      }
    }
    if (shallow) return share;
  }
  table_.measure(from);
  return 0;
}

double ContactState::step(const Vector &load, double tolerance)
{
  rows_.clear();
  for (int k = 0; k < count(pairs_); ++k) {
    const PairTable::Entry &entry = table_.entries()[k];
    for (const Contact &contact : pairs_[k].contacts)
      rows_.push_back({entry.pair, contact.column, change(contact),
                       (aim(entry, contact) - contact.gap) / contact.time, contact.lambda,
                       error(entry, contact) > 0});
  }
  const LinearStep linear = solve_rows(rows_, load, model_, tolerance);
  work_ += 0.1 * linear.work + count(rows_);
  converged_ = linear.converged;
  if (!std::isfinite(linear.shift.squaredNorm())) return 0;

  double share = 1;
  if (rules_.increments)
    share = safe_share(load, linear.shift);
  else if (converged_ && table_.scene().largest(linear.shift) <= wildest_)
    table_.measure(table_.move() + linear.shift);
  else
    return 0;

  auto row = rows_.begin();
  for (ContactPoints &pair : pairs_)
    for (Contact &contact : pair.contacts) {
      if (row->solved) {
        const double more = share * (row->lambda - contact.lambda);
        const bool follows = share == 1 && !(accumulate_ && contact.lambda > 0);
        contact.lambda = share == 1 ? row->lambda : contact.lambda + more;
        contact.applied = follows
                              ? Column().add(contact.lambda, contact.column)
                              : contact.applied.add(share, row->change).add(more, contact.column);
      }
      ++row;
    }
  make_final(true);
  find_contacts();
  return share;
}

bool ContactState::settle(const Vector &load)
{
  Vector pending = load;
  double best = infinity;
  int stalled = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const double error = worst_error();
    const bool loaded = !pending.isZero(0);
    if (error == 0 && !loaded) return true;
    if (loaded && iteration == 0) {
      best = infinity;
    } else if (error < (accumulate_ ? 0.8 : 0.6) * best) {
      best = error;
      stalled = 0;
    } else if (++stalled == (accumulate_ ? 8 : 3)) {
      if (accumulate_) return false;
      // Newton's method needs each contact's true gradient, so the paper's columns are given up.
      accumulate_ = true;
      rules_.trial = nullptr;
      for (ContactPoints &pair : pairs_) pair.stamp = -1;
      find_contacts();
      best = error;
      stalled = 0;
    }
    // The linearisation is itself off by the square of the error, so need not be solved better.
    const double tolerance = rules_.window / 8;
    const double share = step(pending, std::max(tolerance, loaded ? 0 : 1e-3 * error));
    if (share == 0) return false;
    pending *= 1 - share;
  }
  return false;
}

bool ContactState::push_apart()
{
  const Vector none = Vector::Zero(final_impulses_.size());
  for (int iteration = 0, unsolved = 0; iteration < 300 && unsolved < 10; ++iteration) {
    make_final(false);
    if (table_.accepts()) return true;
    if (step(none, std::max(rules_.window / 8, 0.02 * worst_error())) == 0) return false;
    unsolved = converged_ ? 0 : unsolved + 1;
  }
  return false;
}

double ContactState::advance(const Vector &load)
{
  make_final(false);
  double radius = infinity;
  for (const Body &body : table_.scene().bodies) radius = std::min(radius, body.thinnest());
  return step(load, 0.03 * path_depth * radius);
}

} // namespace multiblob
