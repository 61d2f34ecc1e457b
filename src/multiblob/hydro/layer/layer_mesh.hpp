// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/hydro/fft/window_kernel.hpp"
#include "multiblob/hydro/layer/layer_green.hpp"
#include "multiblob/hydro/layer/layer_plan.hpp"
#include "multiblob/ranks/routes.hpp"

#include <array>

namespace multiblob {

/// The far field of a layer: spread the forces onto a mesh, transform it along the walls, apply
/// `LayerGreen` to each wave, transform back, and interpolate. The result does not depend on the
/// number of threads.
///
/// Each point along the wall has a line of numbers, ordered by panel, field and height. Only panels
/// with blobs are stored. Two adjacent numbers are transformed as one complex number.
///
/// With distributed blobs, each rank has a range of rows of constant x, and copies of the blobs
/// that touch them. After the transform along y, it has some columns and their opposites.
class LayerMesh {
public:
  /// Collective. Throws if the mesh would be too large.
  LayerMesh(const Points &centres, const Vector &radii, const Layer &layer, const LayerPlan &plan,
            const SumSettings &settings);

  void add_product(const Matrix &forces, Matrix &velocities);

private:
  struct Placed {
    int blob;
    int x, y;  ///< where its window begins
    int panel; ///< among those that exist
    double radius2;
  };

  void divide_among(const Distribution &distribution);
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
  void spread_row(int x, const double *forces);
  void scale_row(int x);
  void scale_wave(const Eigen::Vector2d &k, double factor, double *own, double *opposite,
                  LayerGreen::Values &values, LayerGreen::Scratch &scratch) const;
  void interpolate(int placed, double *velocities) const;

  LineKernels kernels_ = std::get<LineKernels>(window_kernels());
  int window_;
  int order_;
  double common_radius2_; ///< zero if the radii differ
  int fields_;
  double largest_wavenumber_;
  double area_;
  Eigen::Matrix2d reciprocal_;
  Eigen::Array2i size_;
  std::array<PlanCache::Table, 2> deconvolutions_;
  std::vector<Placed> placed_; ///< in the order of their windows
  std::vector<int> first_;     ///< for each row, the first blob whose window begins in it
  Matrix weights_;             ///< for each blob: along x, along y, and across its panel
  int panels_ = 0;
  int line_ = 0;
  std::optional<LayerGreen> green_;
  int rows_each_ = 0;
  int first_row_ = 0;
  int end_row_ = 0;
  std::vector<int> columns_;         ///< this rank's values of y, in order
  std::optional<Routes> to_rows_;    ///< takes blobs to the ranks of their rows
  std::optional<Routes> to_columns_; ///< transposes the lines from rows to columns
  Aligned<double> mesh_;
  Aligned<double> waves_;
  std::array<Fourier<double>, 2> fft_; ///< along x and y
};

} // namespace multiblob
