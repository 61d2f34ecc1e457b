#include "multiblob/grids/resistance.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/grids/mirror_class.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <map>

namespace multiblob {

namespace {

/// `forces(mobility, velocities)` solves for the sources' strengths.
template <class Solve>
Mat6 resistance(const Points &targets, const Points &sources, double radius, bool mirror_x,
                const Solve &forces)
{
  const int mirrors = mirror_x ? all_mirrors : all_mirrors ^ axis_bit(0);
  std::map<int, std::vector<int>> by_parity;
  for (int mode = 0; mode < 6; ++mode)
    by_parity[(mode < 3 ? axis_bit(mode) : 7 ^ axis_bit(mode - 3)) & mirrors].push_back(mode);
  const std::vector<std::pair<int, std::vector<int>>> classes(by_parity.begin(), by_parity.end());

  Mat6 whole = Mat6::Zero();
  parallel_for(count(classes), sources.cols() > 300 ? 1 : 99, [&](int k) {
    const auto &[odd, modes] = classes[k];
    const MirrorClass to(equal_blobs(targets, radius), mirrors, odd);
    const MirrorClass from(equal_blobs(sources, radius), mirrors, odd);
    std::vector<MirrorClass::Field> rigid;
    for (const int mode : modes)
      rigid.emplace_back([mode](const Vec3 &p) -> Vec3 {
        return mode < 3 ? Vec3(Vec3::Unit(mode)) : Vec3::Unit(mode - 3).cross(p);
      });
    const Matrix block =
        dense::inner(from.reduce(rigid), forces(to.mobility(from), to.reduce(rigid)));
    whole(modes, modes) = block;
  });
  return (whole + whole.transpose()) / 2;
}

} // namespace

Mat6 blob_resistance(const Points &centres, double radius, bool mirror_x)
{
  return resistance(centres, centres, radius, mirror_x,
                    [](const Matrix &m, const Matrix &u) { return dense::solve_definite(m, u); });
}

Mat6 true_resistance(const Tube &tube)
{
  // The flow varies slowly along a long tube, so fewer and deeper sources suffice.
  const int around = tube.length <= 10 ? 16 : tube.length <= 30 ? 12 : 8;
  const double depth = tube.length <= 10 ? 0.5 : tube.length <= 30 ? 0.6 : 0.75;
  return resistance(
      tube_points(tube, around + 6, {}), tube_points(tube, around, {depth}), 0, !tube.bent,
      [](const Matrix &m, const Matrix &u) { return dense::LeastSquares(m).solve(u); });
}

} // namespace multiblob
