// Internal: not part of the library's interface.
#pragma once

#include "multiblob/ball_grids/rounded_solid.hpp"
#include "multiblob/grids/blob_grid.hpp"

namespace multiblob {

/// Places the blobs of an inscribed grid in a body of any shape. There are three sets:
///
/// - a core of balls that touch the surface twice;
/// - a shell of smaller ones that touch it once, unless the grid is too coarse for that;
/// - outer blobs along sharp edges and on thin parts, where no ball of the core fits. They stand a
///   little out of the surface, as those of a matched grid do.
class BallPacking {
public:
  /// `finest` is the least coarseness that will be asked for.
  BallPacking(const Shape &shape, double finest);

  struct Packed {
    BlobGrid grid;
    int outer_blobs;    ///< the last of the grid
    RoundedSolid solid; ///< which holds the others, and none of those
  };

  /// The spacings are `coarseness` times those of a sphere's default grid.
  Packed pack(double coarseness) const;

private:
  struct Ball {
    Vec3 centre;
    double radius;
  };

  struct Site {
    SurfaceSample sample;
    Ball largest; ///< that touches it
  };

  class Layer;

  Ball ball_beneath(const SurfaceSample &sample, double depth) const;
  std::optional<Ball> largest_beneath(const SurfaceSample &sample) const;
  Layer core(double coarseness, double smallest) const;
  Layer shell(double coarseness, double smallest) const;
  Layer outer(const RoundedSolid &solid, double smallest) const;

  const Shape &shape_;
  double smallest_; ///< the least radius of a ball
  std::vector<SurfaceSample> samples_;
  std::vector<Vec3> corners_; ///< of the samples, which include points on the sharp edges
  std::vector<Site> sites_;
};

} // namespace multiblob
