// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/native/problem.hpp"

// All that is declared here is collective.

namespace multiblob {

/// Finds the move x and the impulses p, for each contact c, for which
///
///     x = x_trial + N sum_c J_c^T p_c
///     0 <= normal part of p_c   complementary to   g_c(x) - dhat >= 0
///
/// and the rest of p_c obeys Coulomb's law. N is the mobility, g_c the exact gap at the end of the
/// step, and J_c the contact Jacobian at its start or its middle. The path to x must be clear too.
/// The impulses of any joints are found with them, so that x also obeys the joints' laws.
///
/// The table must hold the trial's move, and ends holding x. It gives up after relaxing `most_work`
/// blocks on some rank.
ContactSolution solve_in_one_piece(PairTable &table, const ContactProblem &problem,
                                   const Trial &trial, double most_work = infinity);

/// The share of a trial move that is short enough for a search for its pairs; normally 1.
double searchable_share(const Scene &scene, const Vector &move);

/// Takes a step in substeps with the same mobility, of which the first is `share` of it. Throws if
/// it finds none that lead to its end. `failure` is the attempt in one piece, if there was one.
ContactSolution solve_in_substeps(const Scene &scene, const ContactProblem &whole,
                                  const Trial &trial, double share,
                                  const ContactSolution *failure = nullptr);

/// Whether the box shrinks or shears, or bodies swell or are driven, by the host or by
/// their joints, against which forces may grow
/// without bound.
bool is_driven(const Scene &scene, const ContactProblem &problem, const Vector &trial);

/// Whether some gap is below dhat at the start, so that rest is not a valid step.
bool starts_narrow(const Scene &scene, const ContactProblem &problem);

/// "body 1 is driven against body 2", for the driven body with the largest impulse, if that is a
/// fair share of the largest of all; or "".
std::string describe_driving(const Scene &scene, const std::vector<ContactForce> &contacts,
                             const std::optional<Pair> &worst, const Vector &trial);

/// Throws the error that names the cause of a failure: a crush, a jam, or too long a step.
[[noreturn]] void refuse_step(const Scene &scene, const ContactProblem &problem,
                              const ContactSolution &failure, const Vector &trial);

} // namespace multiblob
