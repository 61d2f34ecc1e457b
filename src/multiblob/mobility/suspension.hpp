// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/mobility/held_bodies.hpp"

namespace multiblob {

/// The blobs of the own bodies at one instant, and their mobility A in whitened variables: the
/// identity within each body, for unit viscosity. Blob vectors list the bodies kind by kind.
class Suspension {
public:
  /// `overlaps` has the depth of each body's deepest, or is empty. Only inscribed grids heed it.
  Suspension(const Scene &scene, const Kinds &kinds, const ProductOptions &options,
             const Vector &overlaps = {});

  int bodies() const { return count(frames_); }
  Index rows() const { return rows_; }

  /// Those over which the bodies, and so all vectors, are spread.
  const Communicator &ranks() const { return options_.owners(); }
  const BodyFrame &frame(int body) const { return frames_[body]; }
  const Points &centres() const { return centres_; }
  const HeldBodies &held() const { return held_; }

  /// One body's part of a blob vector.
  template <class V> auto part(V &&vector, int body) const
  {
    return vector.segment(first_row_[body], frames_[body].kind->rows());
  }

  /// Sets `velocities` to A times each column of `forces`. Returns the relative error made.
  double apply(const Matrix &forces, Matrix &velocities, double accuracy);

  /// Whitened blob forces as real ones in the lab frame, and real velocities as whitened ones.
  Matrix real_forces(Matrix whitened) const;
  Matrix whitened_velocities(Matrix real) const;

  /// The real force of each blob, in the order of `centres`.
  Points blob_forces(const Vector &whitened) const;

  /// The blob product itself, in the lab frame, less the excess of each inscribed grid. The rows of
  /// a drag on spin answer only to themselves.
  double real_product(const Matrix &forces, Matrix &velocities, double accuracy);

  /// The fluid's velocity at points outside the bodies, under whitened blob forces.
  Points flow_at(const Points &probes, const Vector &forces, double accuracy) const;

  /// Whether some grid magnifies the errors of the blob product.
  bool is_sensitive() const { return sensitivity_ > 1; }

  /// Columns put through the blob product so far.
  int products() const { return products_; }

private:
  /// Bodies of one kind that lie together in blob vectors.
  struct Batch {
    int first; ///< in `order_`
    int bodies;
  };

  template <class Work> void for_batches(Matrix &vectors, const Work &work) const;
  double blob_product(const Matrix &forces, Matrix &velocities, double accuracy);
  Matrix excess_velocities(Matrix forces) const;

  std::vector<BodyFrame> frames_;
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
  double loosest_ = infinity; ///< accuracy of a product
  Space space_;
  ProductOptions options_;
  std::unique_ptr<BlobProduct> product_;
  int products_ = 0;
};

} // namespace multiblob
