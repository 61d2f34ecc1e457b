// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/compat/body_frame.hpp"
#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/fluid/drive.hpp"

#include <cstdint>
#include <memory>

namespace multiblob {

/// The released interface to the fluid, which now wraps a `FluidSystem`. Each step calls `place`
/// and then `velocities`; a contact solver may then use it as the mobility of that placement.
///
/// If the scene has a halo, all that solves is collective, and may throw ThinHalo. A drive's
/// `loads` on ghosts are ignored, and each rank gives its own probes.
class Fluid : public MobilityOperator {
public:
  /// Puts the bodies where the scene has them. Both arguments must outlive their use.
  virtual void place(const Scene &scene, const Kinds &kinds);

  /// For the steps to come. Throws unless it is positive.
  void set_viscosity(double viscosity);

  /// Throws if a load is not finite, or a solve does not converge.
  Vector velocities(const Drive &drive);

  /// For each body, the symmetric, traceless first moment of the forces that it exerts on the
  /// fluid, under the last drive and the `extra` loads that were last given to `solve`.
  virtual std::vector<Mat3> stresslets(const Vector &extra) = 0;

  /// Under the same: the further loads that keep the held components to their motion. They are zero
  /// for the free ones.
  virtual Vector holding_loads(const Vector &extra);

  /// Under the same: the fluid's velocity at points, with the background flow. It changes no later
  /// answer. Throws if the bodies are not coupled, for then they stir no fluid.
  Points flow_at(Points probes, const Vector &extra);

  /// Under the same, in a layer: the forces of the fluid and lubrication on one cell of
  /// the wall, and of any lid. In a slit only the sum of the two normal forces has a meaning, for
  /// the pressure has none. It changes no later answer either.
  std::array<Vec3, 2> wall_forces(const Vector &extra);

  /// Blob products since `place`.
  virtual int products() const = 0;

  Mat6 lone(int body) const override;
  bool coupled() const override { return options_.joins_bodies(); }
  double tolerance() const override { return options_.tolerance; }

protected:
  explicit Fluid(const FluidOptions &options) : options_(options) {}

  /// The velocities for unit viscosity, beyond the linear background's translation and turning.
  /// The drive's loads include those that are carried. What it prescribes is relative to the
  /// background too, and is zero for free components; it is empty only if none is held.
  /// The loads and the answer are for the own bodies alone.
  virtual Vector respond(const Drive &drive) = 0;

  /// The flow, and the forces on the walls, less the background's.
  virtual Points disturbance_at(const Points &probes, const Vector &extra);
  virtual std::array<Vec3, 2> disturbance_on_walls(const Vector &extra);

  const FluidOptions &options() const { return options_; }
  const Scene &scene() const { return *scene_; }
  const Kinds &kinds() const { return *kinds_; }
  BodyFrame frame(int body) const { return {scene_->bodies[body], *(*kinds_)[body]}; }

  /// Six normal numbers for a body, drawn in the lab frame and given in its own.
  Vec6 body_noise(int body, const Thermal &thermal) const;

  Mat3 stresslet(int body, const Vec9 &moment) const;

  /// The symmetric, traceless part.
  static Mat3 deviator(const Mat3 &moment);

private:
  FluidOptions options_;
  const Scene *scene_ = nullptr;
  const Kinds *kinds_ = nullptr;
  Mat3 gradient_ = Mat3::Zero(); ///< of the last drive
  Eigen::Vector2d poiseuille_ = Eigen::Vector2d::Zero();
};

std::unique_ptr<Fluid> make_fluid(const FluidOptions &options,
                                  const Communicator &ranks = Communicator::alone());

} // namespace multiblob
