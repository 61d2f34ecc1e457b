// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"

namespace multiblob {

/// The sparse resistance P = R + dR, for unit viscosity. R is block diagonal, with the resistance
/// of each isolated body, and dR is the lubrication correction, which holds all the stiffness of
/// narrow gaps. Its inverse is that for the free components: held ones ignore loads and stay at
/// rest. Vectors have no ghosts. All members but `single_body_loads` and `approximate` are
/// collective.
class BodyResistance {
public:
  /// The lubrication terms must be in the order of their pairs. They and the scene must outlive
  /// this.
  BodyResistance(const Scene &scene, const BlobModels &models,
                 const std::vector<LubricationTerm> &terms);

  /// True if dR is zero on all ranks.
  bool is_block_diagonal() const { return block_diagonal_; }

  /// R U, dR U, and their sum on the free components.
  Vector loads(const Vector &velocities) const;
  Vector single_body_loads(const Vector &velocities) const;
  Vector lubrication_loads(const Vector &velocities) const;

  /// The preconditioner: an incomplete Cholesky factorisation that changes only the diagonal
  /// blocks. It approximates P^-1 well for the stiff motions. Every lubrication term is
  /// semidefinite by itself, so those cannot break down. Links between ranks are left out.
  Vector approximate(Vector loads) const;

  /// `start + P^-1 loads`, by conjugate gradients. The residual would move isolated bodies by at
  /// most `accuracy` times the norm of the answer, or times `min_speed` if that is larger.
  Vector solve(Vector loads, Vector start, double accuracy, double min_speed) const;

private:
  /// A block off the diagonal, in row a and column b > a.
  struct Link {
    int a;
    int b;
    Mat6 block;
  };

  void leave_out_held();
  void factorise();

  const Scene &scene_;
  const std::vector<LubricationTerm> &terms_;
  bool block_diagonal_;
  std::vector<Mat6> single_body_;
  std::vector<Mat6> diagonal_;
  std::vector<Link> links_;
  std::vector<Mat6> inverse_pivots_;
  std::vector<Link> factors_; ///< the strong links, divided by their row's pivot
  Vector speed_of_motion_;    ///< weights that turn motions, and loads, into speeds
  Vector speed_of_load_;
};

} // namespace multiblob
