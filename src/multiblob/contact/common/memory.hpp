// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/distance/pair_query.hpp"
#include "multiblob/neighbors/neighbor_list.hpp"

#include <vector>

namespace multiblob {

class Renumbering;

/// What friction remembers of a contact. Each vector is that of the first body, or of its motion
/// relative to the second.
struct FrictionState {
  Vec3 impulse = Vec3::Zero(); ///< tangential
  Vec3 torque = Vec3::Zero();  ///< the angular impulse against rolling and twisting
  Vec3 slip = Vec3::Zero();    ///< since it stuck, which the solver's tolerance has allowed
  Vec3 turn = Vec3::Zero();    ///< the same for rolling and twisting

  FrictionState swapped() const { return {-impulse, -torque, -slip, -turn}; }
  bool is_zero() const
  {
    return impulse.isZero(0) && torque.isZero(0) && slip.isZero(0) && turn.isZero(0);
  }
};

/// The last step's contact forces, which are the warm start of the next. It refers to bodies by
/// their IDs, so it stays valid when bodies are added or removed, unless an ID is used again.
struct ContactMemory {
  /// One contact's impulse: force times time step.
  struct Load {
    std::int64_t a; ///< with `b`, the key that the loads are sorted by
    std::int64_t b; ///< a body's ID, or `Pair::wall` or `Pair::lid`
    double lambda;
    ContactId id = {};
    Vec6 on_a = Vec6::Zero(); ///< with `on_b`, the contact Jacobian
    Vec6 on_b = Vec6::Zero();
    FrictionState friction = {};
  };
  std::vector<Load> loads;

  /// No longer used. They are read from old restart files, and dropped in the next step.
  Vector impulses;
  Vector response;

  double timestep = 0; ///< of the loads; zero if it is not known

  /// Saves the search for pairs. It changes no result, and is not packed.
  std::shared_ptr<const NeighborList> neighbors;

  /// If the loads are distributed, the halo in which each rank has the loads of its own pairs.
  std::shared_ptr<const Halo> home = nullptr;

  /// Whether the step took substeps, or its forces will not last. They are then not lagged.
  /// The `Integrator` sets this, and `pack` leaves it out.
  bool transient = false;

  void renumber(const Renumbering &ids);

  /// Collective. Takes the loads to their owners in `scene`.
  void follow(const Scene &scene, const Communicator &ranks);

  /// Collective. Gathers everything that `pack` needs on the first rank.
  ContactMemory collected(const Communicator &ranks) const;

  void remember(const Scene &scene, const Pair &pair, double lambda);
  void sort();

  /// The sum over a pair's contacts.
  double lambda(const Scene &scene, const Pair &pair) const;

  /// A load's pair, with the nearest periodic image; no value if a body is gone or not solid.
  /// The scene's bodies must be in order of ID.
  static std::optional<Pair> pair_of(const Scene &scene, const Load &load);

  /// The remembered forces, turned with their contacts to where the scene has the bodies.
  Vector forces(const Scene &scene) const;

  /// Converts to and from the numbers of a restart file. `unpack` throws if they are damaged.
  /// Format 1 is the counts of loads and impulses, each load's a, b and lambda, the impulses and
  /// the response. Format 2 continues with the time step and each load's `id`, `on_a` and `on_b`.
  /// If any contact has friction, format 4 continues with the four vectors of each `friction`.
  std::vector<double> pack() const;
  static ContactMemory unpack(const std::vector<double> &numbers);
};

} // namespace multiblob
