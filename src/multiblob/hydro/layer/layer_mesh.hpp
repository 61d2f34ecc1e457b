// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/hydro/layer/layer_green.hpp"
#include "multiblob/hydro/layer/layer_plan.hpp"
#include "multiblob/ranks/routes.hpp"

#include <array>

namespace multiblob {

/// The product with a layer's smooth mobility: spread the forces to a mesh, transform it along the
/// walls, apply `LayerGreen` to each wave, transform back, and gather. Its result does not depend
/// on the number of threads.
///
/// Each point along the wall has a line of numbers: by panel, then field, then height. Only panels
/// with blobs exist. Two neighbours in a line are transformed as one complex number.
///
/// Each owner of blobs has a run of rows of constant x, with copies of the blobs that touch them.
/// After the transform along y it has instead some columns, with their opposites.
class LayerMesh {
public:
  /// Collective. Throws if the mesh would be too large.
  LayerMesh(const Points &centres, const Vector &radii, const Layer &layer, const LayerPlan &plan,
            const Communicator &owners);

  void add_product(const double *forces, double *velocities);

private:
  struct Placed {
    int blob;
    int x, y;  ///< where its window begins
    int panel; ///< among those that exist
    double radius2;
  };

  void divide_among(const Communicator &owners);
  Points places_of(const Points &centres, const Layer &layer, const LayerPlan &plan) const;
  void fetch_touching(Points &places, Vector &radii, const Communicator &owners);

  /// Returns the heights of the nodes.
  Vector place_blobs(const Points &places, const Vector &radii, const LayerPlan &plan,
                     const Communicator &owners);
  double *line(int x, int y) const
  {
    return mesh_.get() + (Index{x - first_row_} * size_.y() + y) * line_;
  }
  double *wave_line(int x, int column) const
  {
    return (to_columns_ ? waves_ : mesh_).get() + (Index{x} * count(columns_) + column) * line_;
  }
  void add_own_rows(const double *forces, double *velocities);
  void spread_row(int x, const double *forces);
  void scale_row(int x);
  void scale_wave(const Eigen::Vector2d &k, double factor, double *own, double *opposite,
                  LayerGreen::Values &values, LayerGreen::Scratch &scratch) const;
  void gather(int placed, double *velocities) const;

  int window_;
  int order_;
  double common_radius2_; ///< zero if the radii differ
  int fields_;
  double largest_wavenumber_;
  double area_;
  Eigen::Matrix2d reciprocal_;
  Eigen::Array2i size_;
  std::array<Vector, 2> deconvolutions_;
  std::vector<Placed> placed_; ///< in the order of their windows
  std::vector<int> first_;     ///< the first of them whose window begins in each row
  Matrix weights_;             ///< a column for each: along x, along y, and at the heights
  int panels_ = 0;
  int line_ = 0;
  std::unique_ptr<LayerGreen> green_;
  int rows_each_ = 0;
  int first_row_ = 0;
  int end_row_ = 0;
  std::vector<int> columns_;         ///< this rank's values of y, in order
  std::optional<Routes> to_rows_;    ///< of blobs
  std::optional<Routes> to_columns_; ///< of lines
  Aligned<double> mesh_;
  Aligned<double> waves_;
  std::array<Fourier<double>, 2> forward_; ///< along x and y
  std::array<Fourier<double>, 2> backward_;
};

} // namespace multiblob
