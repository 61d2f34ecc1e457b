// Internal path. `IntegratorState` has a member of this type.
#pragma once

#include "multiblob/scene/joint.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

class Renumbering;

/// The last step's joint forces, which are lagged in the next. Every rank has all of them.
class JointMemory {
public:
  struct Entry {
    std::array<std::int64_t, 3> name;
    std::int64_t a;
    std::int64_t b;
    JointForce force = {};
    double energy = 0; ///< elastic, at the end of the step
  };

  /// In the order of the joints that `follow` was last given.
  const std::vector<Entry> &entries() const { return entries_; }

  /// Drops the joints that are gone, and adds the new ones with no force. Returns whether there
  /// were any of either. `joints` may be null.
  bool follow(const JointSet *joints);

  /// The forces of the joints that this rank solves, in the solver's order.
  std::vector<JointForce> own_forces(const Scene &scene) const;

  /// Takes such forces, and the energies of all joints. The first is collective.
  void record(const Scene &scene, std::vector<JointForce> own);
  void record_energies(const Vector &energies);

  /// Forgets the joints of bodies whose IDs have changed.
  void renumber(const Renumbering &ids);

  /// As plain numbers, for a restart file, and back. `unpack` throws if they are not such numbers.
  /// They are each joint's name, a, b, `on_a`, `on_b`, `multipliers`, and `virial` by columns.
  std::vector<double> pack() const;
  static JointMemory unpack(const std::vector<double> &numbers);

private:
  std::vector<Entry> entries_;
};

} // namespace multiblob
