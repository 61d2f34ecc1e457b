// Internal: not part of the library's interface.
#pragma once

#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/channel_flow.hpp"
#include "multiblob/fluid/fluid.hpp"
#include "multiblob/linear_algebra/extrapolated_guess.hpp"
#include "multiblob/mobility/coarse_model.hpp"
#include "multiblob/mobility/narrow_gaps.hpp"
#include "multiblob/mobility/overlap_blend.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

#include <map>

namespace multiblob {

/// Full hydrodynamic interaction between all the bodies. Its own vectors have no ghosts.
class StokesFluid : public Fluid {
public:
  StokesFluid(const FluidOptions &options, const Communicator &ranks);

  void place(const Scene &scene, const Kinds &kinds) override;
  std::vector<Mat3> stresslets(const Vector &extra) override;
  Vector holding_loads(const Vector &extra) override;
  int products() const override { return other_products_ + (blobs_ ? blobs_->products() : 0); }

  Vector solve(const Vector &forces, double accuracy) override;
  Matrix solve_many(const Matrix &forces, double accuracy) override;
  Vector approximate(const Vector &forces) override;

private:
  Vector respond(const Drive &drive) override;
  Points disturbance_at(const Points &probes, const Vector &extra) override;
  std::array<Vec3, 2> disturbance_on_walls(const Vector &extra) override;

  Preconditioner preconditioner() const { return {*resistance_, coupling_.get()}; }
  const Communicator &ranks() const { return scene().ranks(); }
  std::vector<const CoarseKind *> coarse_kinds();

  /// Solves `extra_` for loads of unit viscosity.
  void solve_extra(const Vector &loads, double accuracy);

  /// The whitened velocity that the fluid has without the blobs, less that which they must give it
  /// while the free components rest.
  Vector slip_under(const Drive &drive) const;

  /// The blob forces y and the free velocities U, under the last drive and extra loads.
  std::pair<Vector, Vector> answer_with(const Vector &extra);

  /// The same, but it leaves the guesses for the next step as they are.
  std::pair<Vector, Vector> observe_with(const Vector &extra);

  /// The force of a lubrication term's first body on its second, at those velocities and their
  /// ghosts'.
  Vec3 lubrication_force(int term, const Vector &velocities) const;

  /// The norm of the velocities that the lone bodies and their lubrication terms give, for unit
  /// viscosity.
  double speed_under(const Vector &loads) const;

  /// A problem's y, followed with lubrication by its U.
  Vector unknowns(const RigidProblem &problem) const;

  /// Adds the slip and the lubrication terms' loads whose answer has covariance 2 kT M / dt.
  void add_noise(const Thermal &thermal, RigidProblem &problem);

  /// Adds the slip and loads whose answer is, on average, kT times the mobility's divergence.
  void add_drift(const Thermal &thermal, RigidProblem &problem);

  ProductOptions product_options_;
  std::unique_ptr<NarrowGaps> gaps_;
  std::unique_ptr<Suspension> blobs_;
  std::unique_ptr<BodyResistance> resistance_;
  std::unique_ptr<HeldCoupling> coupling_;
  std::vector<Vec6>
      lubrication_loads_; ///< what each lubrication term takes from its bodies when their U is zero
  std::unique_ptr<CoarseModel> model_;
  std::map<std::shared_ptr<const BlobBody>, CoarseKind> coarse_kinds_;
  Mat3 strain_rate_ = Mat3::Zero(); ///< of the last drive
  ChannelFlow channel_;
  Vector prescribed_;
  Kinds known_kinds_; ///< those that the caches are for
  WhiteningKinds whitening_;
  Kinds whitening_kinds_;
  std::vector<std::bitset<6>> guessed_holds_;
  std::shared_ptr<const Halo> guessed_halo_;
  StartGuess guess_;
  RigidProblem driven_;
  RigidProblem extra_;
  int other_products_ = 0;
};

} // namespace multiblob
