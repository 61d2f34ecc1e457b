// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/block.hpp"
#include "multiblob/scene/joint_graph.hpp"

namespace multiblob {

/// A motion or a load of the two bodies of a joint.
using Vec12 = Eigen::Matrix<double, 12, 1>;
using Mat12 = Eigen::Matrix<double, 12, 12>;

/// One body of a `ConstraintSystem`, whose move is a given one plus `root` times its unknowns.
struct Member {
  int body;
  Mat6 root;          ///< L with L L^T = M
  bool diagonal;      ///< whether L is
  bool moved = false; ///< since `take_moved`

  Vec6 scaled(const Vec6 &load) const
  {
    return diagonal ? Vec6(root.diagonal().cwiseProduct(load)) : Vec6(root.transpose() * load);
  }
  Vec6 motion(const Vec6 &unknowns) const
  {
    return diagonal ? Vec6(root.diagonal().cwiseProduct(unknowns)) : Vec6(root * unknowns);
  }
};

/// The six rows of one joint, linearised. Their values v are lengths, and their impulses p obey the
/// law v + `compliance` p = 0. A compliance of zero gives an equality, a finite one an elastic
/// law, and an infinite one leaves p as it is.
struct JointBlock {
  Eigen::Matrix<double, 12, 6> gradients; ///< of the values, with respect to the two moves
  Vec6 compliance;
  Vec6 by_strain = Vec6::Zero(); ///< the same with respect to the scaled strain of the box
  std::optional<Mat12> stiffness = std::nullopt; ///< geometric: how the impulses' loads turn
};

/// The rows of all joints of one `JointGroup`, which are relaxed together and exactly. Relaxed one
/// at a time, the joints of a stiff fiber of n bodies would need of the order of n^4 sweeps.
///
/// With A the scaled gradients, H the geometric stiffness and r the rows' residuals, the change u
/// of the bodies' unknowns and the change p of the impulses obey
///
///     (I + H + A^T W A) u = other loads - A^T W r,     p = -W (r + A u)
///
/// W is the inverse of the compliance plus a small regularisation. So redundant rows do no harm,
/// and the source's next linearisation removes the error (the proximal method of multipliers).
class Articulation {
public:
  /// `places` are those of the group's bodies among the unknowns. The arguments must outlive this.
  Articulation(const JointGroup &group, std::vector<int> places,
               std::vector<const Member *> members);

  const std::vector<int> &places() const { return places_; }
  int joints() const { return count(rows_); }

  /// About the largest motion that a unit impulse gives one of its isolated bodies.
  double compliance() const { return length_ * length_; }

  /// Takes impulses of a joint that the system's given move already includes.
  void add_lagged(int joint, const Vec6 &on_a, const Vec6 &on_b);

  /// The matrix is made by these three, in order. `regularisation` is relative to the compliance of
  /// the isolated bodies. `factorise` returns false unless the matrix is positive definite. A
  /// `shift` of its diagonal can make it so, and shortens the step that it gives.
  void clear_matrix(double shift = 0) { matrix_.set_diagonal(1 + shift); }
  void add_joint(int joint, const JointBlock &block, double radius, double regularisation);
  bool factorise();

  /// Takes the rows' residuals and the loads of their impulses, at the present unknowns, and solves
  /// for the change that `begin` and `finish` would make. The matrix may be from an earlier state.
  void set_state(const SixValues *motions, double strain, std::vector<Vec6> residuals,
                 const Vector &loads);

  /// The changes that the last solve has found, since `set_state`.
  Vec6 impulse_change(int joint) const;
  Vec6 move_change(int body) const { return members_[body]->motion(six(change_, body)); }

  /// What is relaxed: the unknowns, or a search direction, for which the residuals are left out.
  enum class Target { unknowns, direction };

  /// All articulations change the strain together. So `begin` returns the impulse that this one
  /// would add to it if it stayed as it is, which is less by `strain_stiffness` for each unit that
  /// it grows. `finish` takes the new strain, and returns the largest change as a length.
  double begin(Target target, const SixValues *values, double strain);
  double strain_stiffness() const { return strain_stiffness_; }
  double finish(Target target, SixValues *values, double strain);

  /// Follow the unknowns, when a share of their last change or of the direction is added to them.
  void add_momentum(double momentum);
  void add_direction(double step);

  /// The part of these impulses that only stresses redundant rows against each other.
  std::vector<Vec6> self_stress(const std::vector<Vec6> &impulses) const;

  /// For each joint, the covariance of its bodies' moves m with the impulses that answer loads w,
  /// if that of m and w is the identity. Its columns are for the rows.
  std::vector<Eigen::Matrix<double, 12, 6>> covariances() const;

  bool unsolved = true;  ///< as for a `Block`
  bool relaxed = false;  ///< since `set_state`
  bool isolated = false; ///< the last solve found nothing else that acts on its bodies

private:
  struct Rows {
    Eigen::Matrix<double, 12, 6> vectors; ///< A^T
    Vec6 weights;                         ///< W
    Vec6 regularisation;
    Vec6 by_strain;
  };

  /// The scaled impulses that it has given to its bodies, and since `set_state` to the strain.
  struct Impulses {
    Vector on_bodies;
    double on_strain = 0;
  };

  Vec12 of_joint(const Vector &vector, int joint) const;
  void add_loads(int joint, const Vec6 &impulses, Vector &loads) const;
  Vector without_own(const SixValues *values, const Impulses &own) const;

  const JointGroup &group_;
  std::vector<int> places_;
  std::vector<const Member *> members_;
  std::vector<Rows> rows_;
  BlockCholesky matrix_;
  double length_ = 0; ///< converts scaled motions to lengths

  Vector by_strain_; ///< u for a unit strain; empty if no row depends on the strain
  double strain_stiffness_ = 0;

  // At `set_state`: the residuals, the unknowns, their part that is not its own, and its answer.
  std::vector<Vec6> residuals_;
  Vector start_;
  Vector start_other_;
  double start_strain_ = 0;
  Vector first_change_;
  double first_strain_impulse_ = 0;

  Vector change_; ///< u
  double strain_change_ = 0;
  double strain_impulse_ = 0; ///< from `begin`, for the strain at `set_state`
  Impulses now_;
  Impulses previous_;
  Impulses direction_;
};

} // namespace multiblob
