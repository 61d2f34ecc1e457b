// Internal: not part of the library's interface.
#pragma once

#include "multiblob/linear_algebra/block_cholesky.hpp"
#include "multiblob/scene/joint.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// An articulated body: rigid bodies that joints connect, directly or through each other.
struct JointGroup {
  std::int64_t leader;              ///< the lowest ID, whose owner solves for all the joints
  std::vector<std::int64_t> bodies; ///< in the order of their elimination
  std::vector<int> joints;
  Edges edges; ///< for each joint, the places of its two bodies in `bodies`
  BlockPattern pattern;

  bool is_solved_in(const Scene &scene) const
  {
    if (!scene.halo) return true;
    const int index = scene.index_of(leader);
    return index >= 0 && index < scene.owned();
  }
  bool has_loop() const { return joints.size() >= bodies.size(); }
};

/// Which bodies the joints connect. It lasts until a joint is made or broken.
class JointGraph {
public:
  explicit JointGraph(const std::vector<Joint> &joints);

  bool describes(const std::vector<Joint> &joints) const;
  const std::vector<JointGroup> &groups() const { return groups_; }

  /// The index of a joint other than a link between two bodies, or -1.
  int joint_between(std::int64_t a, std::int64_t b) const;

private:
  using Ends = std::tuple<std::int64_t, std::int64_t, bool>; ///< and whether it is a link
  static Ends ends_of(const Joint &joint);

  std::vector<Ends> ends_;
  std::vector<std::tuple<std::int64_t, std::int64_t, int>> touching_; ///< sorted
  std::vector<JointGroup> groups_;
};

/// The periodic image of a joint's second body that it joins to the first, for the bodies' indices.
/// Unlike other pairs, this keeps the joint's order of the two.
Pair joined_pair(const Scene &scene, const Joint &joint, int a, int b);

/// "the hinge between bodies 3 and 4"
std::string joint_name(const Scene &scene, const Joint &joint);

} // namespace multiblob
