// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/mobility/suspension.hpp"

namespace multiblob {

/// P = R + dR, for unit viscosity: each body's resistance as if it were alone, plus the drag of the
/// lubrication terms. It is sparse, and holds all of the stiffness that narrow gaps cause. Its
/// inverse is that for the free components: it ignores the loads on held ones, and leaves them at
/// rest. Its vectors are for the own bodies alone, and all but `lone_loads` and `approximate` is
/// collective.
class BodyResistance {
public:
  /// The lubrication terms must be in the order of their pairs. They and the scene must outlive
  /// this.
  BodyResistance(const Scene &scene, const Suspension &suspension,
                 const std::vector<LubricationTerm> &terms);

  /// With no lubrication term, P is R and needs no solve. Only `film_loads` and `dissipation` may
  /// then be called.
  bool lone() const { return lone_everywhere_; }

  /// R U, dR U, and U^T dR U.
  Vector lone_loads(const Vector &velocities) const;
  Vector lubrication_loads(const Vector &velocities) const;
  double dissipation(const Vector &velocities) const;

  /// A cheap stand-in for P^-1, linear and positive definite, which is right for the stiff motions:
  /// the incomplete Cholesky factors that change only the diagonal blocks. Every lubrication term
  /// is semidefinite by itself, so those cannot break down. Links between ranks are left out.
  Vector approximate(Vector loads) const;

  /// `start + P^-1 loads`, by conjugate gradients. The loads that it leaves out would move lone
  /// bodies by at most `accuracy` times the norm of the answer, or of `least_speed` if that is
  /// more.
  Vector solve(Vector loads, Vector start, double accuracy, double least_speed) const;

private:
  /// A block off the diagonal, in row a and column b > a.
  struct Link {
    int a;
    int b;
    Mat6 block;
  };

  void leave_out_held();
  void factorise();
  Vector multiply(const Vector &velocities) const;

  const Scene &scene_;
  const std::vector<LubricationTerm> &terms_;
  bool lone_everywhere_;
  const HeldBodies &held_;
  std::vector<Mat6> lone_;
  std::vector<Mat6> diagonal_;
  std::vector<Link> links_;
  std::vector<Mat6> inverse_pivots_;
  std::vector<Link> factors_; ///< the strong links, divided by their row's pivot
  Vector speed_of_motion_;    ///< weights that make speeds of a body vector of either kind
  Vector speed_of_load_;
};

} // namespace multiblob
