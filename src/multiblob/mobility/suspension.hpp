// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/mobility/held_bodies.hpp"

namespace multiblob {

/// Inscribed grids are sure to be definite only while their bodies are apart, but the blobs' own
/// mobility always is. So an overlapping body is blended towards the latter, by this fraction.
inline double overlap_blend(const Body &body, double depth)
{
  constexpr double deep_overlap = 0.4; // in radii: the depth at which the fraction is 1
  const double t = std::min(1.0, depth / (deep_overlap * body.thinnest()));
  return t * t * (3 - 2 * t);
}

/// The blobs of this rank's bodies at one instant, for unit viscosity, in the whitened variables of
/// `BlobBody`. It applies the blobs' mobility A, which is the identity within each body, and the
/// matrix Q that gives the blob velocities of rigid motions. Blob vectors are sorted by blob model.
class Suspension {
public:
  /// `overlaps` has the depth of each body's deepest overlap, or is empty if there is none.
  Suspension(const Scene &scene, const BlobModels &models, const ProductOptions &options,
             const Vector &overlaps = {});

  int bodies() const { return count(frames_); }
  Index rows() const { return rows_; }

  /// The ranks over which the bodies, and so all vectors, are distributed.
  const Communicator &ranks() const { return options_.owners(); }
  const ModelFrame &frame(int body) const { return frames_[body]; }
  const Points &centres() const { return centres_; }
  const HeldBodies &held() const { return held_; }

  /// One body's part of a blob vector.
  template <class V> auto part(V &&vector, int body) const
  {
    return vector.segment(first_row_[body], frames_[body].model->rows());
  }

  /// Sets `velocities` to A times each column of `forces`. Returns the relative error made.
  double apply(const Matrix &forces, Matrix &velocities, double accuracy) const;

  /// Q^T y: the force and torque on each body that the blob forces y sum to.
  Vector summed_loads(const Vector &forces) const;
  /// The blob forces that isolated bodies would exert under these loads on their free components.
  Vector distributed(Vector loads) const;
  /// Q U: the blob velocities of a rigid motion.
  Vector rigid_flow(const Vector &motion) const;
  /// Finds the rigid motion U of the free components that fits the blob velocities `flow` best, and
  /// subtracts Q U from them. Each further pass removes the rounding error of the one before.
  Vector remove_rigid_motion(Vector &flow, int passes) const;
  /// The 2-norm of the real velocities that a whitened vector stands for, approximately.
  double velocity_norm(const Vector &whitened) const;

  /// Whitened blob forces as real ones in the lab frame, and real velocities as whitened ones.
  Matrix real_forces(Matrix whitened) const;
  Matrix whitened_velocities(Matrix real) const;

  /// The real force of each blob, in the order of `centres`.
  Points blob_forces(const Vector &whitened) const;

  /// The blob product itself, in the lab frame, less the excess of each inscribed grid. The rows of
  /// a drag on spin answer only to themselves.
  double real_product(const Matrix &forces, Matrix &velocities, double accuracy) const;

  /// The fluid's velocity at points outside the bodies, under these `blob_forces`.
  Points flow_at(const Points &probes, const Points &forces, double accuracy) const;

  /// Whether some grid magnifies the errors of the blob product.
  bool is_sensitive() const { return sensitivity_ > 1; }

private:
  /// Bodies with one blob model, which are adjacent in blob vectors.
  struct Batch {
    int first; ///< in `order_`
    int bodies;
  };

  template <class Work> void for_batches(Matrix &vectors, const Work &work) const;
  double blob_product(const Matrix &forces, Matrix &velocities, double accuracy) const;
  Matrix excess_velocities(Matrix forces) const;

  std::vector<ModelFrame> frames_;
  HeldBodies held_;
  std::vector<int> order_;
  std::vector<Index> first_row_;
  std::vector<Batch> batches_;
  Index rows_ = 0;
  std::vector<Index> blob_rows_; ///< the rows that are blobs'; empty if all are
  Points centres_;
  Vector radii_;
  Vector excess_shares_;   ///< for each body, how much of its excess is taken off; empty for none
  double sensitivity_ = 1; ///< by which whitening magnifies a product's relative error
  double lowest_accuracy_ = infinity; ///< that a product may have
  Space space_;
  ProductOptions options_;
  std::unique_ptr<BlobProduct> product_;
};

} // namespace multiblob
