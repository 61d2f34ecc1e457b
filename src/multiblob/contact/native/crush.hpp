// Internal: not part of the library's interface.
// Bodies that driven ones squeeze out, or crush. Both functions are collective.
#pragma once

#include "multiblob/contact/native/problem.hpp"

namespace multiblob {

/// Among the bodies that press on a pair, directly or not: the nearest pair with a driven body. It
/// is empty if there is none. Only one rank gives the pair.
std::string describe_crush(const ContactProblem &problem, const std::optional<Pair> &stuck,
                           const Vector &trial);

/// Whether a driven body has squeezed another out. Throws if that is a crush.
bool check_squeezing(const ContactProblem &problem, const Vector &trial);

} // namespace multiblob
