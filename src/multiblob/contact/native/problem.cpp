#include "multiblob/contact/native/problem.hpp"

#include "multiblob/contact/native/tuning.hpp"

#include <algorithm>

namespace multiblob {

PairImpulse PairState::total() const
{
  PairImpulse sum = committed;
  for (const Constraint &each : constraints) sum.add(each.lambda, each.applied);
  return sum;
}

void ContactProblem::find_contacts(int entry, const PairQuery &query, double travel)
{
  std::vector<Constraint> &constraints = pairs[entry].constraints;
  const double radius = scene().thinnest(pair(entry));
  const auto idle = [](const Constraint &old) { return old.lambda == 0 && old.applied.is_zero(); };
  constraints.erase(std::remove_if(constraints.begin(), constraints.end(), idle),
                    constraints.end());
  for (Constraint &old : constraints) old.contact = query.follow(old.contact.id, travel);

  std::vector<Contact> found = query.contacts(target + tuning::look_ahead * radius);
  std::sort(found.begin(), found.end(), [](const auto &p, const auto &q) { return p.gap < q.gap; });
  for (const Contact &contact : found) {
    const auto stands_for_it = [&](const Constraint &known) {
      return known.contact.gap <= contact.gap + tuning::coarse_share * window &&
             (known.contact.arm_a - contact.arm_a).norm() < tuning::same_place * radius;
    };
    if (std::none_of(constraints.begin(), constraints.end(), stands_for_it))
      constraints.push_back({contact, {}, 0, 0, {}});
  }
}

bool ContactProblem::complementary(int entry) const
{
  const std::vector<Constraint> &constraints = pairs[entry].constraints;
  return table.accepts(table.entries()[entry]) &&
         std::all_of(constraints.begin(), constraints.end(), [&](const Constraint &each) {
           const double slack = (1 - tuning::coarse_share) * window / 2;
           return each.lambda == 0 || std::abs(each.contact.gap - target) <= slack;
         });
}

Vector ContactProblem::impulses() const
{
  Vector sum = Vector::Zero(move.size());
  for (int k = 0; k < count(pairs); ++k) pairs[k].total().loads.add_to(sum, pair(k).a, pair(k).b);
  return sum;
}

bool ContactProblem::exhausted() const
{
  return work + table.work() > tuning::most_work * std::max(tuning::fewest_bodies, scene().size());
}

} // namespace multiblob
