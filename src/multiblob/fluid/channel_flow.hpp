// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

namespace multiblob {

/// Plane Poiseuille flow: u = 4 U (z - wall) (lid - z) / (lid - wall)^2.
class ChannelFlow {
public:
  /// No flow.
  ChannelFlow() = default;

  /// `midstream` is U. Throws if it is other than zero and there is no slit, or if it is not
  /// finite.
  ChannelFlow(const Space &space, const Eigen::Vector2d &midstream);

  bool flows() const { return !curvature_.isZero(0); }
  Vec3 velocity(double z) const { return (z - wall_) * (z - lid_) / 2 * curvature_; }

  /// du/dz.
  Vec3 shear(double z) const { return (z - (wall_ + lid_) / 2) * curvature_; }

  /// The velocities that it gives a body's blobs by Faxen's law, whitened and in the frame of their
  /// model.
  Vector on_blobs(const Body &body, const ModelFrame &frame) const;

private:
  double wall_ = 0;
  double lid_ = 0;
  Vec3 curvature_ = Vec3::Zero();
};

} // namespace multiblob
