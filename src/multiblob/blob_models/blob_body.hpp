// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/grids/inscribed_grid.hpp"

#include <memory>
#include <optional>

namespace multiblob {

class SurfaceSlip;

using Vec9 = Eigen::Matrix<double, 9, 1>;
using Columns6 = Eigen::Matrix<double, Eigen::Dynamic, 6>;

/// The blob model of a rigid body: one body in unbounded fluid of unit viscosity, in its own frame.
/// It is factorised once, and serves all bodies of that shape, at any orientation and scale.
///
/// With L L^T the mobility of its blobs, the solvers work on "whitened" blob forces y = L^T g and
/// velocities L^-1 u, in which that mobility is the identity.
///
/// Blobs on or near one line hardly resist a spin about it, so such a body is given a drag D on its
/// spin, which does not stir the fluid. It has three more rows for that, after those of its blobs.
/// They act as a blob of unit mobility that moves at D^(1/2) times the spin.
class BlobBody {
public:
  /// Throws if blobs coincide, or are too many.
  explicit BlobBody(BlobGrid grid);

  /// For an inscribed grid, whose own mobility takes the place of that of its blobs.
  BlobBody(BlobGrid grid, const Inscription &inscription);

  /// L^-1 times a velocity for each blob.
  Vector whitened(const Points &velocities) const;

  /// The same body as a swimmer: the fluid at each blob moves with the body plus this velocity, in
  /// the body's frame and whatever its scale. Throws unless each blob has one, and it is finite.
  BlobBody with_slip(const Points &velocities) const;

  /// The same for velocities that represent a slip on the true surface, which lubrication feels.
  BlobBody with_slip(const Points &velocities, std::shared_ptr<const SurfaceSlip> on_surface) const;
  const std::shared_ptr<const SurfaceSlip> &surface_slip() const { return surface_slip_; }

  /// The whitened slip, the velocity that it gives the free body, and the first moment of its
  /// forces.
  struct Swimming {
    Vector slip;
    Vec6 motion;
    Vec9 moment;
  };
  const std::optional<Swimming> &swimming() const { return swimming_; }
  Points slip() const; ///< the velocities that `with_slip` was given, or zeros

  /// The level of an inscribed grid; none for any other.
  std::optional<int> inscribed_level() const { return inscribed_level_; }

  int outer_blobs() const { return outer_blobs_; } ///< see `Inscription`

  /// By how much the mobility of an inscribed grid's blobs exceeds its own; empty for any other.
  const Matrix &excess() const { return excess_; }

  /// The same inscribed body with this share of that excess added to its own mobility, as a body
  /// that overlaps another has. `blend` is the share that has been added.
  BlobBody blended(double share) const;
  double blend() const { return blend_; }

  const BlobGrid &grid() const { return grid_; }
  Index rows() const { return factor_.rows(); }

  /// L in the lower triangle, and its transpose in the upper.
  const Matrix &factor() const { return factor_; }

  /// The whitened blob velocities of rigid motions. Its transpose sums whitened forces.
  const Columns6 &rigid() const { return rigid_; }

  /// The whitened blob forces that a force and torque cause. Its transpose fits a rigid motion to
  /// whitened velocities.
  const Columns6 &distribution() const { return distribution_; }
  const Columns6 &spread() const { return distribution_; } ///< its released name

  /// The whitened blob velocities of the flow G r, for each entry of G by columns. Its transpose
  /// gives the first moment of whitened forces, the sum of g r^T.
  const Matrix &linear_flow() const { return linear_flow_; }

  /// Whether it has a drag on its spin, and that drag's symmetric square root.
  bool has_spin_drag() const { return rows() > 3 * Index{grid_.size()}; }
  const Mat3 &spin_drag_root() const { return spin_drag_root_; }

  /// The part of the mobility that the drag on its spin accounts for, and its blobs do not.
  const Mat6 &spin_mobility() const { return spin_mobility_; }

  /// The body's mobility, spin included, and a matrix whose product with its transpose equals it.
  const Mat6 &mobility() const { return mobility_; }
  const Mat6 &mobility_root() const { return mobility_root_; }

  /// Its inverse.
  const Mat6 &resistance() const { return resistance_; }

  /// The two coefficients of a mobility that is isotropic, as that of a sphere's grid is.
  struct Isotropic {
    double translation;
    double rotation;

    /// The diagonal, for a body that is `scale` times as large.
    Vec6 at_scale(double scale) const
    {
      return join(Vec3::Constant(translation / scale),
                  Vec3::Constant(rotation / (scale * scale * scale)));
    }
  };
  const std::optional<Isotropic> &isotropic_mobility() const { return isotropic_; }

  /// The motion of the free body in the flow G r. Transposed, the first moment under a load.
  const Eigen::Matrix<double, 6, 9> &flow_motion() const { return flow_motion_; }

  /// Minus the first moment of the forces of the free body in the flow G r.
  const Eigen::Matrix<double, 9, 9> &flow_moment() const { return flow_moment_; }

  /// How far the blobs reach from the origin.
  double size() const { return size_; }

private:
  void solve_isolated();

  BlobGrid grid_;
  std::optional<int> inscribed_level_;
  int outer_blobs_ = 0;
  Matrix excess_;
  double blend_ = 0;
  Mat3 spin_drag_root_;
  Matrix factor_;
  Columns6 rigid_;
  Columns6 distribution_;
  Matrix linear_flow_;
  Mat6 spin_mobility_ = Mat6::Zero();
  Mat6 resistance_;
  Mat6 mobility_;
  Mat6 mobility_root_;
  std::optional<Isotropic> isotropic_;
  Eigen::Matrix<double, 6, 9> flow_motion_;
  Eigen::Matrix<double, 9, 9> flow_moment_;
  std::optional<Swimming> swimming_;
  double size_ = 0;
  std::shared_ptr<const SurfaceSlip> surface_slip_;
};

/// Replaces whole, adjacent `columns` by L^-1 or, if `transposed`, by L^-T times them.
void solve_with_factor(const BlobBody &body, bool transposed, Eigen::Ref<Matrix> columns);

} // namespace multiblob
