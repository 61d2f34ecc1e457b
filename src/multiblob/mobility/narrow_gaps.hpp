// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/mobility/repeated_step.hpp"
#include "multiblob/neighbors/neighbor_list.hpp"

namespace multiblob {

/// The derivatives of the lubrication terms' loads along a move, at fixed velocities U.
struct LubricationSlope {
  Vector loads;              ///< of dR U, on the own bodies
  std::vector<Mat3> moments; ///< of the first moments, for each body; this rank's terms only
  std::array<Vec3, 2> on_walls{Vec3::Zero(), Vec3::Zero()}; ///< likewise, of the forces on them
};

/// The narrow gaps at one instant: how deeply the bodies overlap, and their lubrication terms. With
/// a halo, the constructor and the members that give or take vectors without ghosts are collective.
class NarrowGaps {
public:
  enum class Terms {
    none,         ///< only the overlaps of inscribed grids are wanted
    beside_grids, ///< what the grids lack
    without_grids ///< what isolated bodies lack
  };

  /// `neighbors` is replaced if it is out of date. `models` must outlive this object.
  NarrowGaps(const Scene &scene, const BlobModels &models, Terms wanted,
             const GapSmoothing &smoothing, std::shared_ptr<const NeighborList> &neighbors,
             const PairSource &source);

  /// This rank's, in the order of their pairs.
  const std::vector<LubricationTerm> &terms() const { return terms_; }

  /// For each own body, the depth of its deepest overlap; or empty, if no grid is inscribed.
  const Vector &overlaps() const { return overlaps_; }
  /// The same after a move that is small compared with the bodies' radii.
  Vector overlaps_after(const Vector &move) const;

  /// The load of each term on the fluid while the free components move with the background flow.
  /// `prescribed` has the relative velocities of the others, or is empty.
  ///
  /// A straight step opens a rolling gap by the square of its length, which lubrication would be
  /// slow to close. With `last_step`, the terms resist that opening too.
  std::vector<Vec6> loads_at_rest(const Mat3 &gradient, const Vector &prescribed,
                                  const std::optional<RepeatedStep> &last_step) const;

  /// What such loads on the fluid do to the own bodies.
  Vector on_bodies(const std::vector<Vec6> &loads) const;

  /// The force of each term's first body on its second, if the own bodies have these velocities.
  std::vector<Vec3> forces(const std::vector<Vec6> &loads_at_rest, const Vector &velocities,
                           double viscosity) const;

  /// For each body, the first moment of such forces, plus its entry of `added` if that has any.
  /// Collective.
  std::vector<Mat3> moments(const std::vector<Vec3> &forces, std::vector<Mat3> added) const;

  /// Takes the move and the velocities of the own bodies. It is a one-sided finite difference.
  LubricationSlope slope(const Vector &move, const Vector &velocities) const;

  /// The least `GapSmoothing::allowed_step` of this rank's gaps that are near contact, or infinity.
  double allowed_step() const;

  /// Names one of this rank's gaps that is beyond the limits of lubrication, with the remedy.
  std::string inaccurate_gap() const;

private:
  GapSmoothing smoothing_of(const Pair &pair) const;
  LubricatedPair lubricated(const Pair &pair) const;

  Scene scene_; ///< with every body at its full size, in a box at rest
  GapSmoothing smoothing_;
  const BlobModels &models_;
  Grids grids_;
  std::vector<Pair> pairs_; ///< those whose gap is not resolved
  std::vector<LubricationTerm> terms_;
  Vector overlaps_;
};

} // namespace multiblob
