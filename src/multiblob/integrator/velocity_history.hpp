// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/mobility/repeated_step.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

class Renumbering;

/// The last step's velocities, with which a step of second order needs only one solve.
///
/// With u the velocity under no contact, N the mobility and f the last step's contact forces, the
/// Adams-Bashforth trial velocity, with f still in it, is
///
///     w + (dt_n / 2 dt_(n-1)) (w - b),    w = u_n + N_n f,    b = u_(n-1) + N_(n-1) f
///
/// So the integrator solves for w with `forces` added to its loads, and adds `extrapolation`.
/// Bodies are known by their IDs, in increasing order. One that is new takes a step of first order,
/// and so do all if the time step has grown more than tenfold.
class VelocityHistory {
public:
  bool empty() const { return known_.empty(); }

  /// f, for the bodies of a scene.
  Vector forces(const Scene &scene) const;

  bool has_forces() const; ///< on this rank

  /// The second term above, for `velocities` w.
  Vector extrapolation(const Scene &scene, const Vector &velocities, double timestep) const;

  /// The same term for the gradient of the background flow.
  Mat3 extrapolation(const Mat3 &gradient, double timestep) const;

  /// The share of a step's mean force that backward differences of second order take at its end,
  /// the rest being the last step's mean. It is 1 if this step is of first order. Collective.
  double implicit_share(const Scene &scene, double timestep) const;

  /// The step that the bodies would take with the last velocities, if there are any. Collective.
  std::optional<RepeatedStep> repeated(const Scene &scene, double timestep) const;

  const Mat3 &gradient() const { return gradient_; } ///< of the last step's background flow

  /// After a step. `base` is b: its velocities under `forces`, with no extrapolation. `end` has the
  /// bodies where it left them, and `gradient` is its background flow's.
  void record(const Scene &end, const Vector &base, const Vector &forces, const Mat3 &gradient,
              double timestep);

  void renumber(const Renumbering &ids);

  /// With a halo the history has only the own bodies, and `extrapolation` and `record` are
  /// collective. So are these two, which send it to the bodies' owners in `scene`, or to the first
  /// rank.
  void follow(const Scene &scene, const Communicator &ranks);
  VelocityHistory collected(const Communicator &ranks) const;

  /// As plain numbers, for a restart file, and back. `unpack` throws if they are not such numbers.
  /// They are none; or the time step, the gradient by columns, and for each body its ID, b and f.
  std::vector<double> pack() const;
  static VelocityHistory unpack(const std::vector<double> &numbers);

private:
  struct Known {
    std::int64_t id;
    Vec6 base; ///< less the flow where the body ended, so that wrapping it into the box is harmless
    Vec6 forces;
  };

  template <class Visit> void for_known(const Scene &scene, const Visit &visit) const;

  std::vector<Known> known_;
  std::shared_ptr<const Halo> home_; ///< null if every rank has all of them
  Mat3 gradient_ = Mat3::Zero();
  double timestep_ = 0;
};

} // namespace multiblob
