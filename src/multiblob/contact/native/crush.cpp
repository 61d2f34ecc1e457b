// Bodies that driven ones squeeze out, or crush.
#include "multiblob/contact/native/strategies.hpp"
#include "multiblob/contact/native/tuning.hpp"

namespace multiblob {

std::string describe_crush(const ContactProblem &problem, const std::optional<Pair> &stuck,
                           const Vector &trial)
{
  const Scene &scene = problem.scene();
  std::vector<char> seen(scene.size());
  std::vector<int> pressing;
  std::size_t next = 0;
  std::string found;
  const auto meet = [&](int i, int other) {
    if (!is_body(i) || !found.empty() || std::exchange(seen[i], 1) != 0) return;
    pressing.push_back(i);
    const Vec6 driven = six(trial, i) - scene.bodies[i].free_part(six(trial, i));
    if (i != other && driven.head<3>().norm() + scene.bodies[i].swing(driven.tail<3>()) >
                          tuning::fine_share * problem.window)
      found = text(scene.name(i), " is driven against ", scene.name(other));
  };
  const auto search = [&] {
    while (next < pressing.size())
      problem.table.for_entries_of(pressing[next++], [&](int k) {
        const auto &entry = problem.table.entries()[k];
        const bool loaded = k < count(problem.pairs) && problem.pairs[k].total().lambda > 0;
        if (!loaded &&
            entry.gap >= problem.target + tuning::look_ahead * scene.thinnest(entry.pair))
          return;
        meet(entry.pair.a, entry.pair.b);
        meet(entry.pair.b, entry.pair.a);
      });
  };
  if (stuck) {
    meet(stuck->a, stuck->b);
    meet(stuck->b, stuck->a);
  }
  search();
  grow_across_ranks(scene, pressing, [&](int body) {
    meet(body, body); // the rank that met it first has judged it
    search();
  });
  return first_text(scene.ranks(), found);
}

bool check_squeezing(const ContactProblem &problem, const Vector &trial)
{
  const Scene &scene = problem.scene();
  if (!scene.ranks().any(scene.any_held())) return false;
  const double travel = scene.largest(trial);
  double greatest = 0;
  std::optional<Pair> pinched;
  for (int k = 0; k < count(problem.pairs); ++k) {
    const PairImpulse impulse = problem.pairs[k].total();
    if (impulse.lambda == 0) continue;
    const double size = problem.model.compliance(impulse.loads, problem.pair(k)) / impulse.lambda /
                        std::max(travel, scene.thinnest(problem.pair(k)));
    if (size <= greatest) continue;
    greatest = size;
    pinched = problem.pair(k);
  }
  if (!has_least(scene.ranks(), -greatest)) pinched.reset();
  greatest = scene.ranks().greatest(greatest);
  if (greatest < tuning::squeezing_impulse) return false;
  const std::string crush = describe_crush(problem, pinched, trial);
  if (!crush.empty() && greatest > tuning::crushing_impulse)
    throw Error("", crush,
                " head on, and would crush it. Stop that motion sooner, or drive it by a force");
  return !crush.empty();
}

} // namespace multiblob
