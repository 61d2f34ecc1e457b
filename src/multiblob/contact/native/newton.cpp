// Newton's method: what a pair's impulses have done so far stays as it is, and their further
// changes lie on the exact gradients of the gaps. It converges where a jam magnifies the small
// difference between normal and gradient, and those changes are too small to spoil the directions.
#include "multiblob/contact/native/strategies.hpp"

namespace multiblob {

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
