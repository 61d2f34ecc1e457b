// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/distance/distance.hpp"

#include <array>
#include <optional>

namespace multiblob {

/// Identifies a contact of a pair, so that it can be found again after the bodies have moved. Its
/// numbers may be stored, but only this folder interprets them.
struct ContactId {
  std::array<double, 4> numbers{-1, -1, 0, 0};

  /// The pieces of the two shapes that touch, if they are curves.
  std::array<int, 2> pieces() const
  {
    return {static_cast<int>(numbers[0]), static_cast<int>(numbers[1])};
  }

  /// The same contact, for the pair with its two bodies exchanged.
  ContactId swapped() const { return {{numbers[1], numbers[0], numbers[3], numbers[2]}}; }
};

/// A place where two surfaces face each other.
struct Contact {
  double gap = infinity;      ///< signed: negative in an overlap
  Vec3 normal = Vec3::Zero(); ///< unit vector from b to a
  Vec3 arm_a = Vec3::Zero();  ///< from a's reference point to its surface, in the lab frame
  Vec3 arm_b = Vec3::Zero();
  ContactId id;
};

/// The contact solvers' only view of shapes: the contacts of a pair at one time of a step. No
/// contact's gap is less than the pair's gap, and the smallest of them equals it.
class PairQuery {
public:
  /// A fraction `time` along the path of a step in which the bodies make `move`.
  PairQuery(const Scene &scene, const Pair &pair, const Vector &move, double time = 1);

  Contact closest() const { return placement_ ? from(placement_->closest()) : of_spheres_; }

  /// Every local minimum of the gap below `cutoff`. A line of contact gives both of its ends.
  std::vector<Contact> contacts(double cutoff) const;

  /// The paper's surface points with gaps below `cutoff`.
  std::vector<Contact> surface_points(double cutoff) const;

  /// The contact with this ID, wherever it has slid to; or the closest, if the ID is not valid.
  ///
  /// Between nearly parallel surfaces, a slight tilt sends the closest point far along them. If
  /// moving the surfaces by `travel` could do that, the contact stays fixed on the body. Its gap is
  /// then a smooth function of the move, and further contacts converge on the true one.
  Contact follow(const ContactId &id, double travel) const;

private:
  Contact from(const Witness &witness) const;

  const Scene &scene_;
  Pair pair_;
  double time_;
  std::optional<Placement> placement_; ///< none for two spheres
  Contact of_spheres_;
};

} // namespace multiblob
