// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/fluid/drive.hpp"

#include <functional>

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

/// The flow that the fluid has without the bodies: a linear one plus plane Poiseuille flow.
struct BackgroundFlow {
  Mat3 gradient = Mat3::Zero();
  ChannelFlow channel = {};

  BackgroundFlow() = default;
  BackgroundFlow(const Space &space, const Drive &drive)
      : gradient(drive.gradient), channel(space, drive.poiseuille)
  {
  }

  Mat3 strain_rate() const { return (gradient + gradient.transpose()) / 2; }

  /// The whole flow at points, which are first moved into the fluid. `disturbance` gives the rest.
  Points flow_at(const Space &space, Points probes,
                 const std::function<Points(const Points &)> &disturbance) const;

  /// Its shear forces on one cell of the wall, and of any lid. Throws unless the space is a layer.
  std::array<Vec3, 2> wall_forces(const Space &space, double viscosity) const;
};

/// The drive in the form that the solvers take. It is for unit viscosity, and relative to the
/// rigid motion that the background gives each body. Its loads have no ghosts, and include the
/// lagged ones. Collective. Throws if anything is not finite.
Drive relative_drive(const Scene &scene, const FluidOptions &options, const Drive &drive);

/// From the own bodies' velocities under that relative drive, to those of all bodies in the lab
/// frame. Collective. Throws if one is not finite.
Vector lab_velocities(const Scene &scene, const FluidOptions &options, const Drive &drive,
                      Vector relative);

/// Throws unless a viscosity is positive and finite.
void check_viscosity(double viscosity);

} // namespace multiblob
