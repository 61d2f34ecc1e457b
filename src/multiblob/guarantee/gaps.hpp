// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/scene/scene.hpp"

#include <vector>

namespace multiblob {

/// The gaps of the solid bodies to each other and to the boundaries, except in `prescribed` and
/// `joined` pairs. A gap to nothing is infinite. With a halo, a survey is collective and may throw
/// ThinHalo.
struct GapSurvey {
  double smallest = infinity;
  Pair closest;                  ///< the pair that has the smallest gap, of this rank's
  int overlaps = 0;              ///< pairs with a negative gap
  std::vector<double> nearest;   ///< each body's smallest gap
  std::string closest_name = {}; ///< of the pair that has the smallest gap of all
};

GapSurvey survey_gaps(const Scene &scene);

/// A faster survey, in which `nearest` is only an upper bound for immovable bodies.
GapSurvey survey_movable_gaps(const Scene &scene);

/// Whether a gap is negative by more than rounding, which is false for bodies placed in contact.
bool overlapping(const Scene &scene, double gap);

/// "bodies 17 and 204 overlap by 0.031"
std::string describe_overlap(const Scene &scene, const Pair &pair, double gap);
std::string describe_overlap(const GapSurvey &survey);

/// Throws if the centre curve of any body, solid or not, reaches a wall.
void check_above_wall(const Scene &scene);

/// Throws if a body is too thick for the slit, however it is turned. A solid one that is free to
/// rise needs `dhat` on each side.
void check_slit_width(const Scene &scene, double dhat = 0);

} // namespace multiblob
