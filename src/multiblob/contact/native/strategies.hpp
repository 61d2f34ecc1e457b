// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/native/problem.hpp"
#include "multiblob/contact/paper/formulas.hpp"

namespace multiblob {

/// Where the direction of a contact's force is taken.
struct Directions {
  const Vector &trial; ///< the move with no contact
  double time = 0;     ///< along the corrected step: its start, or its middle for second order
  double dtry = 0;     ///< for the paper's columns
  Distance distance = Distance::automatic; ///< any other gives the paper's columns

  /// A bound on the relative motion of a pair's surfaces in the trial step, plus the window.
  double travel(const ContactProblem &problem, const Pair &pair) const
  {
    return Path::travel(problem.scene(), pair, trial) + problem.window;
  }
};

/// Adds `load` to the move, and iterates each pair by its strategy until all are complementary.
/// `changed` are the entries that have yet to be linearised. In iteration.cpp.
///
/// Returns the bodies for which that fails, and all that press on them. They are left with no
/// impulses, and only follow the strain of the box. Collective, as is all of `Continuation`.
std::vector<int> iterate(ContactProblem &problem, std::vector<int> changed, const Vector &load,
                         const Directions &directions);

/// Adds a load to the move in increments that keep all overlaps shallow, along the whole path too.
/// Impulses are never taken back, so it cannot cycle, but contacts may end open.
class Continuation {
public:
  Continuation(ContactProblem &problem, bool check_paths);

  /// Adds some of `pending` to the move, takes that out of it, and opens the gaps towards the
  /// target. False if increments have long gained nothing, or the effort is spent.
  bool advance(Vector &pending);

  /// Whether the gaps are so near the target that they can be linearised.
  bool shallow() const { return deficit() < path_depth; }

private:
  void linearise(int entry);
  double take_share(const Vector &from);
  double deficit() const;

  ContactProblem &problem_;
  bool check_paths_;
  double radius_ = infinity; ///< the smallest
  double stride_;            ///< how far the next increment may move a body
  double least_deficit_ = infinity;
  int stalls_ = 0;
};

/// Describes the nearest pair with a driven body among those that press on `stuck`, directly or
/// not; or returns "". Only one rank passes `stuck`. Both functions of crush.cpp are collective.
std::string describe_crush(const ContactProblem &problem, const std::optional<Pair> &stuck,
                           const Vector &trial);

/// Whether a driven body has squeezed another out. Throws if that is a crush.
bool check_squeezing(const ContactProblem &problem, const Vector &trial);

} // namespace multiblob
