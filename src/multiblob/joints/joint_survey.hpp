// Internal: not part of the library's interface.
#pragma once

#include "multiblob/scene/joint.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The state of all joints, on every rank, measured from the bodies' poses alone.
struct JointSurvey {
  Vector energies; ///< elastic, by the joints' indices

  // Of the joint that is most open, relative to the opening that a step may leave:
  double excess = 0;       ///< that ratio
  std::string description; ///< "the hinge between bodies 3 and 4 is open by 0.1", if it is over 1

  std::string reversed; ///< an open joint that would be closed if its two bodies changed places

  double widest = 0;  ///< the widest opening, in radii of its joint's thinner body
  double squares = 0; ///< the sum of the squares of those
};

/// `time` is 0 for the start of the scene's step, and 1 for its end. `window` is that of contact,
/// or infinity. Collective. Throws if a link is too long for a periodic box.
JointSurvey survey_joints(const Scene &scene, double time, double window);

/// The survey of the end of a step. Throws if a joint is more open than a step may leave it.
JointSurvey verify_joints(const Scene &end, double window);

} // namespace multiblob
