// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/distance/placed_shape.hpp"
#include "multiblob/scene/scene.hpp"

#include <algorithm>
#include <vector>

namespace multiblob {

/// Two bodies, or a body and a boundary, placed for distance queries. The table in distance.cpp
/// chooses the algorithm from the types of their shapes.
class Placement {
public:
  /// Places the pair at the start of the step.
  Placement(const Scene &scene, const Pair &pair);

  /// Places the pair a fraction `time` along the path of a step in which the bodies make `move`.
  Placement(const Scene &scene, const Pair &pair, const Vector &move, double time = 1);

  /// The exact distance between the surfaces, negative in an overlap, but at most `cutoff`.
  double gap(double cutoff = infinity) const;
  Witness closest() const; ///< the witness of the smallest gap

  /// Every local minimum of the gap below `cutoff`, and the ends of pieces that are as close.
  std::vector<Witness> witnesses(double cutoff) const;

  /// The paper's surface points with gaps below `cutoff`. Each surface has rings half a radius
  /// apart, whose points face the other body. Ellipsoids and meshes give their witnesses instead.
  std::vector<Witness> surface_points(double cutoff) const;

  /// Whether a witness lies inside two nearly parallel pieces, so that a slight rotation moves it
  /// far along them. This and `from_a` are for curves and planes, and are defined in compat/.
  bool slides_easily(const Witness &witness) const;

  /// Tracks an earlier witness. One at the end of a piece stays there. One inside both pieces
  /// slides to the nearest minimum, unless moving the surfaces by `travel` could send it far.
  Witness follow(const Witness &old, double travel) const;

  /// The point `s` of a's piece with its nearest point on b's piece.
  Witness from_a(int piece_a, double s, int piece_b) const;

private:
  void place(const Scene &scene, const Pair &pair, const Pose &a, const Pose &b, double time);

  PlacedShape a_;
  PlacedShape b_;
};

/// `scene.after(time * move).separation(pair)`, with the box strained by that share too.
inline Vec3 separation(const Scene &scene, const Pair &pair, const Vector &move, double time)
{
  const auto place = [&](int i) -> Vec3 {
    return scene.bodies[i].pose.position + time * six(move, i).head<3>();
  };
  Vec3 direct = place(pair.a) - place(pair.b);
  if (!pair.shifted()) return direct;
  const Vec3 shift = scene.space.cell * pair.cells();
  return direct - (shift + time * (scene.space.strain * shift));
}

/// `Placement(scene, pair).gap(cutoff)`, but quick for a sphere with a sphere or a boundary.
inline double gap_of(const Scene &scene, const Pair &pair, double cutoff = infinity)
{
  const Body &a = scene.bodies[pair.a];
  if (pair.with_wall() && a.shape->is_round())
    return std::min(cutoff, scene.height(pair) - (a.bound() - a.swell));
  if (!scene.both_round(pair)) return Placement(scene, pair).gap(cutoff);
  const Body &b = scene.bodies[pair.b];
  return std::min(cutoff,
                  scene.separation(pair).norm() - ((a.bound() - a.swell) + (b.bound() - b.swell)));
}

/// The same at the end of a step in which the bodies make `move`.
inline double gap_after(const Scene &scene, const Pair &pair, const Vector &move,
                        double cutoff = infinity)
{
  if (const Body &a = scene.bodies[pair.a]; pair.with_wall() && a.shape->is_round())
    return std::min(cutoff, scene.height(pair, six(move, pair.a).z()) - a.bound());
  if (!scene.both_round(pair)) return Placement(scene, pair, move).gap(cutoff);
  return std::min(cutoff, separation(scene, pair, move, 1).norm() -
                              (scene.bodies[pair.a].bound() + scene.bodies[pair.b].bound()));
}

} // namespace multiblob
