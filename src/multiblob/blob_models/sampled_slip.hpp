// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/surface_slip.hpp"
#include "multiblob/core/point_tree.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// A slip that is given at scattered points of a surface, and interpolated by the quadratic Shepard
/// method (Renka 1988). Each point has a quadratic that fits its neighbours, and the nearest of
/// those are blended. Points on opposite sides of a thin part do not mix.
class SampledSlip final : public SurfaceSlip {
public:
  /// Throws if the points are not on the shape's surface.
  SampledSlip(const Shape &shape, const Points &points, const Points &velocities);

  Vec3 at(const Vec3 &point, const Vec3 &normal) const override;
  bool is_tangential() const override { return tangential_; }

private:
  using Terms = Eigen::Matrix<double, 9, 1>;

  struct Sample {
    Vec3 normal;
    Vec3 velocity;
    double reach = 0; ///< of the neighbours that it fits
    Eigen::Matrix<double, 3, 9> slopes = Eigen::Matrix<double, 3, 9>::Zero();
  };

  static Terms terms_at(const Vec3 &offset);
  std::vector<std::pair<double, int>> neighbours(const Vec3 &point, const Vec3 &normal,
                                                 int wanted) const;
  void fit(int k);

  PointTree tree_;
  std::vector<Sample> samples_;
  bool tangential_ = true;
};

} // namespace multiblob
