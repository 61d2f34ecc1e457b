#include "multiblob/ranks/regions.hpp"

#include <complex>

namespace multiblob {

Regions::Regions(const Communicator &ranks, const Space &space, const Points &centres,
                 const Vector &radii)
    : rank_(ranks.rank()), inverse_(space.cell.inverse()),
      inverse_widths_(inverse_.rowwise().norm())
{
  for (int d = 0; d < 3; ++d) periodic_[d] = space.periodic[d] ? 1 : 0;
  boxes_ = gather(ranks, std::vector<Box>{box_about(centres, radii)});
}

Eigen::Array3d Regions::nearest(const Eigen::Array3d &apart) const
{
  return apart - periodic_ * apart.rint();
}

Regions::Box Regions::box_of(const Vec3 &centre, double radius) const
{
  const Eigen::Array3d middle = inverse_ * centre;
  return {middle,
          (1 + 1e-9) * radius * inverse_widths_ + 16 * round_off * (middle.abs() + periodic_)};
}

Regions::Box Regions::box_about(const Points &centres, const Vector &radii) const
{
  if (radii.size() == 0) return {Eigen::Array3d::Zero(), Eigen::Array3d::Constant(-infinity)};
  // Each sphere is taken at its image nearest to the circular mean of a sample.
  constexpr Index sample = 256;
  Eigen::Array3d anchor = inverse_ * centres.col(0);
  for (int d = 0; d < 3; ++d) {
    std::complex<double> mean = 0;
    for (Index k = 0; k < radii.size(); k += 1 + radii.size() / sample)
      mean += std::polar(1.0, 2 * pi * inverse_.row(d).dot(centres.col(k)));
    if (periodic_[d] > 0) anchor[d] = std::arg(mean) / (2 * pi);
  }
  Eigen::Array3d low = Eigen::Array3d::Constant(infinity);
  Eigen::Array3d high = -low;
  for (Index k = 0; k < radii.size(); ++k) {
    const Box own = box_of(centres.col(k), radii[k]);
    const Eigen::Array3d apart = nearest(own.middle - anchor);
    low = low.min(apart - own.half);
    high = high.max(apart + own.half);
  }
  return {anchor + (low + high) / 2, (high - low) / 2};
}

bool Regions::touch(const Box &p, const Box &q) const
{
  return (nearest(p.middle - q.middle).abs() <= p.half + q.half).all();
}

Mail<int> Regions::touched_by(const Points &centres, const Vector &radii) const
{
  const Box all = box_about(centres, radii);
  std::vector<int> near;
  for (int rank = 0; rank < count(boxes_); ++rank)
    if (rank != rank_ && touch(all, boxes_[rank])) near.push_back(rank);
  Mail<int> touching(boxes_.size());
  for (int k = 0; k < count(radii); ++k) {
    const Box own = box_of(centres.col(k), radii[k]);
    for (const int rank : near)
      if (touch(own, boxes_[rank])) touching[rank].push_back(k);
  }
  return touching;
}

} // namespace multiblob
