#include "multiblob/grids/resistance.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/core/rpy.hpp"

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include <map>
#include <vector>

namespace multiblob {

namespace {

/// Sets of axes are bit masks: those that a reflection flips, or those in which a field is odd.
constexpr int axis_bit(int axis)
{
  return 1 << axis;
}

double parity(int odd, int flips)
{
  const int both = odd & flips;
  return ((both ^ (both >> 1) ^ (both >> 2)) & 1) != 0 ? -1 : 1;
}

/// The unknowns of a vector field on symmetric points that is odd in the mirror planes `odd`.
struct Reduced {
  struct Site {
    Vec3 position;
    int flips;              ///< the mirrors that move it
    std::array<int, 3> row; ///< of each component; -1 where symmetry makes it vanish
    double copies;          ///< of it among all the points
  };
  std::vector<Site> sites;
  int rows = 0;

  Reduced(const Points &points, int mirrors, int odd)
  {
    const double on_plane = 1e-9; // lengths are in radii
    for (const auto &p : points.colwise()) {
      Site site{p, 0, {}, 1};
      bool chosen = true;
      for (int d = 0; d < 3; ++d) {
        if ((mirrors & axis_bit(d)) == 0) continue;
        chosen = chosen && p[d] > -on_plane;
        if (p[d] < on_plane) continue;
        site.flips |= axis_bit(d);
        site.copies *= 2;
      }
      if (!chosen) continue;
      for (int c = 0; c < 3; ++c)
        site.row[c] = ((odd ^ axis_bit(c)) & mirrors & ~site.flips) == 0 ? rows++ : -1;
      sites.push_back(site);
    }
  }

  /// The velocities of rigid motions, weighted so that dot products are sums over all points.
  Matrix rigid(const std::vector<int> &modes) const
  {
    Matrix k(rows, count(modes));
    for (const Site &site : sites)
      for (int m = 0; m < count(modes); ++m) {
        const Vec3 axis = Vec3::Unit(modes[m] % 3);
        const Vec3 u = modes[m] < 3 ? axis : axis.cross(site.position);
        for (int c = 0; c < 3; ++c)
          if (site.row[c] >= 0) k(site.row[c], m) = std::sqrt(site.copies) * u[c];
      }
    return k;
  }
};

Matrix reduced_mobility(const Reduced &targets, const Reduced &sources, int odd, double radius)
{
  Matrix m(targets.rows, sources.rows);
  for (const Reduced::Site &from : sources.sites)
    for (const Reduced::Site &to : targets.sites) {
      Mat3 sum = Mat3::Zero();
      for (int flips = 0; flips < 8; ++flips) {
        if ((flips & ~from.flips) != 0) continue;
        const Vec3 sign(parity(1, flips), parity(2, flips), parity(4, flips));
        sum += parity(odd, flips) *
               rpy(to.position - sign.cwiseProduct(from.position), radius, radius) *
               sign.asDiagonal();
      }
      sum *= std::sqrt(to.copies / from.copies);
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j)
          if (to.row[i] >= 0 && from.row[j] >= 0) m(to.row[i], from.row[j]) = sum(i, j);
    }
  return m;
}

/// `forces(mobility, velocities)` solves for the sources' strengths.
template <class Solve>
Mat6 resistance(const Points &targets, const Points &sources, double radius, bool mirror_x,
                const Solve &forces)
{
  const int mirrors = mirror_x ? 7 : 6;
  std::map<int, std::vector<int>> by_parity;
  for (int mode = 0; mode < 6; ++mode)
    by_parity[(mode < 3 ? axis_bit(mode) : 7 ^ axis_bit(mode - 3)) & mirrors].push_back(mode);
  const std::vector<std::pair<int, std::vector<int>>> classes(by_parity.begin(), by_parity.end());

  Mat6 whole = Mat6::Zero();
  parallel_for(count(classes), sources.cols() > 300 ? 1 : 99, [&](int k) {
    const auto &[odd, modes] = classes[k];
    const Reduced to(targets, mirrors, odd);
    const Reduced from(sources, mirrors, odd);
    const Matrix block = from.rigid(modes).transpose() *
                         forces(reduced_mobility(to, from, odd, radius), to.rigid(modes));
    whole(modes, modes) = block;
  });
  return (whole + whole.transpose()) / 2;
}

} // namespace

Mat6 blob_resistance(const Points &centres, double radius, bool mirror_x)
{
  return resistance(centres, centres, radius, mirror_x,
                    [](const Matrix &m, const Matrix &u) { return Matrix(m.llt().solve(u)); });
}

Mat6 true_resistance(const Tube &tube)
{
  // A long tube varies slowly along its length, so it does with fewer and deeper sources.
  const int around = tube.length <= 10 ? 16 : tube.length <= 30 ? 12 : 8;
  const double depth = tube.length <= 10 ? 0.5 : tube.length <= 30 ? 0.6 : 0.75;
  return resistance(
      tube_points(tube, around + 6, {}), tube_points(tube, around, {depth}), 0, !tube.bent,
      [](const Matrix &m, const Matrix &u) { return Matrix(m.householderQr().solve(u)); });
}

} // namespace multiblob
