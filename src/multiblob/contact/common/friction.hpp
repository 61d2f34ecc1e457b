#pragma once

#include "multiblob/scene/scene.hpp"

#include <map>

namespace multiblob {

/// How a contact with the normal force N resists motion. With P = max(0, N - `critical_load`), the
/// tangential force is at most `sliding` P, and the torques against rolling and against turning
/// about the normal are at most the lengths `rolling` and `twisting` times P. The critical load
/// applies to the sum of N over all contacts of a pair.
struct Friction {
  double sliding = 0;
  double critical_load = 0;
  double rolling = 0;
  double twisting = 0;

  bool resists() const { return sliding > 0 || rolling > 0 || twisting > 0; }
};

/// The friction between each two materials of `Body::material`. It is zero unless it has been set.
class FrictionTable {
public:
  static constexpr int boundary = -1; ///< the material of the wall and of the lid

  Friction &between(int a, int b) { return entries_[std::minmax(a, b)]; }

  /// For the pieces of a pair's shapes that touch.
  Friction of(const Scene &scene, const Pair &pair, int piece_a, int piece_b) const
  {
    const auto material = [&](int side, int piece) {
      return is_body(side) ? scene.bodies[side].material_of(piece) : boundary;
    };
    const auto found =
        entries_.find(std::minmax({material(pair.a, piece_a), material(pair.b, piece_b)}));
    return found == entries_.end() ? Friction() : found->second;
  }

  const std::map<std::pair<int, int>, Friction> &entries() const { return entries_; }

  /// Whether any contact resists.
  bool resists() const
  {
    return std::any_of(entries_.begin(), entries_.end(),
                       [](const auto &entry) { return entry.second.resists(); });
  }

private:
  std::map<std::pair<int, int>, Friction> entries_;
};

} // namespace multiblob
