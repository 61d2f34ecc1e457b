// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/shapes/rigid_frame.hpp"

#include <optional>

namespace multiblob {

/// A rigid set of sites, some of which are blobs, and the way from their places to its pose.
/// Its reference point is the blobs' centroid.
class Molecule {
public:
  /// Takes the shape from `points`. Blobs are the sites of positive radius, and there must be one.
  Molecule(const Points &points, Vector radii);

  /// A copy with other radii. The same sites must be blobs.
  Molecule resized(Vector radii) const;

  /// The pose of points that are the sites after a rigid motion, or nearly so.
  Pose pose(const Points &points) const { return frame_.pose(points, centroid(points)); }

  /// Whether the points are the sites after a rigid motion, but for the rounding of coordinates
  /// that are as large as `extent`.
  bool fits(const Points &points, double extent) const;

  /// The pose in which a change of the box from `old_cell` to `cell` leaves a rigid molecule, given
  /// the points as that change has distorted them. It may have carried the points along, or have
  /// left them in place and so moved those that were `old_images` periods away. The molecule does
  /// not turn. No value if neither explains the points.
  std::optional<Pose> pose_after_box_change(const Points &points, const Mat3 &old_cell,
                                            const Mat3 &cell, const Points &old_images) const;
  const Points &sites() const { return sites_; } ///< in the molecule's frame
  const Vector &radii() const { return radii_; }
  const std::vector<int> &blobs() const { return blobs_; } ///< indices into the sites

private:
  Vec3 centroid(const Points &points) const;

  Vector radii_;
  std::vector<int> blobs_;
  RigidFrame frame_;
  Points sites_;
};

/// Whether points that lie within one period along `axis` of the cell would be closer together if
/// some were moved by a period, and have a break between them that is wider than `link`. That is
/// how a molecule looks that was wrapped into the box with no record of it.
bool looks_wrapped(const Points &points, const Mat3 &cell, int axis, double link);

} // namespace multiblob
