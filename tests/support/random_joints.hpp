#pragma once

#include "support/property_case.hpp"

// The property test's joints, and their judge, which shares no code with the library's joints.

namespace multiblob::testing {

/// Joins some of a case's bodies as they stand: into trees, loops and redundant pairs of joints,
/// with motors, growing links, and fibers of any stiffness that start bent.
void draw_joints(PropertyCase &scene, Random &random);

/// Gives a scene the joints of its next step.
void drive_joints(const PropertyCase &scene, double timestep, Scene &now);

/// Whether a joint other than a link holds the two bodies of a pair together, at that image.
bool judged_joined(const Scene &scene, const Pair &pair);

/// What the world's last step has done wrong to a joint, or "".
std::string joint_breach(const World &world, double timestep);

/// Whether a refusal names a tear, a crush or a jam, and the case drives something that may cause
/// it.
bool is_forced_stop(const PropertyCase &scene, const std::string &refusal);

} // namespace multiblob::testing
