// The blobs' forces g make the squirmer's flow if they do the same work on each regular Stokes flow
// v as its surface does. Only four v count: those that are the two modes on the unit sphere, a
// uniform flow, and an extension. The slip is the mixture of those four that gives their exact
// work, and the exact speed. For an inscribed grid it is very nearly the modes alone.
#include "multiblob/blob_models/squirmer.hpp"

#include "multiblob/blob_models/surface_slip.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <array>

namespace multiblob {

namespace {

class SquirmerSlip final : public SurfaceSlip {
public:
  SquirmerSlip(double b1, double b2) : b1_(b1), b2_(b2) {}

  Vec3 at(const Vec3 &point, const Vec3 & /*normal*/) const override
  {
    const Vec3 out = point.normalized();
    return (b1_ + b2_ * out.z()) * (out.z() * out - Vec3::UnitZ());
  }
  bool is_tangential() const override { return true; }

private:
  double b1_;
  double b2_;
};

/// The blobs' velocities in the first three flows, by Faxen's law.
std::array<Points, 3> regular_flows(const BlobGrid &grid, double radius)
{
  const Vec3 up = Vec3::UnitZ();
  Points first(3, grid.size());
  Points second = first;
  Points extension = first;
  for (int k = 0; k < grid.size(); ++k) {
    const Vec3 r = grid.centres.col(k) / radius;
    const double z = r.z();
    const double rr = r.squaredNorm();
    const double faxen = std::pow(grid.radii[k] / radius, 2) / 6; // times the Laplacian
    first.col(k) = z * r - (2 * rr - 1) * up - faxen * 10 * up;
    second.col(k) =
        (z * z + (rr - 1) / 2) * r + z * (3 - 5 * rr) / 2 * up + faxen * (7 * r - 21 * z * up);
    extension.col(k) = 3 * z * up - r;
  }
  return {first, second, extension};
}

// The exact work of a mode on its own flow is its dissipation outside the sphere (Blake) plus that
// inside. The second mode's work on the extension is twice its force dipole.
constexpr double first_work = 16 * pi / 3 + 8 * pi;
constexpr double second_work = 8 * pi / 3 + 8 * pi / 3;
constexpr double extension_work = -8 * pi;

} // namespace

BlobBody squirmer(const BlobBody &sphere, double radius, double b1, double b2)
{
  const std::array<Points, 3> flows = regular_flows(sphere.grid(), radius);
  Matrix slips(sphere.rows(), 3);
  for (int k = 0; k < 3; ++k) slips.col(k) = sphere.whitened(flows[k]);
  const Matrix motions = -dense::inner(sphere.distribution(), slips);
  const Mat3 work = dense::inner(slips, slips + dense::product(sphere.rigid(), motions)) / radius;

  const double first = b1 * first_work / work(0, 0);
  const Eigen::Vector2d second =
      b2 * work.bottomRightCorner<2, 2>().inverse() * Eigen::Vector2d(second_work, extension_work);
  Points slip = first * flows[0] + second[0] * flows[1] + second[1] * flows[2];
  slip.row(2).array() += first * motions(2, 0) - 2 * b1 / 3; // a uniform slip causes no flow
  return sphere.with_slip(slip, std::make_shared<SquirmerSlip>(b1, b2));
}

} // namespace multiblob
