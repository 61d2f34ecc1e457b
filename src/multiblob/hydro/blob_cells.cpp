#include "multiblob/hydro/blob_cells.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace multiblob {

Eigen::AlignedBox3d bounding_box(const Points &centres, const std::vector<int> &chosen)
{
  Eigen::AlignedBox3d box;
  for (const int blob : chosen) box.extend(centres.col(blob));
  return box;
}

BlobCells::BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
                     const std::optional<Mat3> &period, const std::vector<Owner> &owners)
    : period_(period)
{
  const Eigen::AlignedBox3d box = bounding_box(centres, chosen);
  const Mat3 whole = period.value_or(Mat3(box.sizes().cwiseMax(cutoff).asDiagonal()));
  const Vec3 origin = period ? Vec3::Zero() : box.min();
  Mat3 to_cells = whole.inverse();
  for (int d = 0; d < 3; ++d) {
    const double thickness = 1 / to_cells.row(d).norm();
    const double divisions = std::clamp(std::floor(thickness / cutoff), 1.0, 1e15);
    divisions_[d] = static_cast<std::int64_t>(divisions);
    if (period) reach_[d] = static_cast<int>(std::ceil(cutoff * divisions / thickness));
    to_cells.row(d) *= divisions;
  }
  volume_ = 1 / std::abs((cutoff * to_cells).determinant());

  std::map<Key, std::vector<int>> cells;
  auto last = cells.end(); // a body's blobs come together, and mostly share a cell
  for (const int blob : chosen) {
    const Vec3 place = to_cells * (centres.col(blob) - origin);
    Key key{};
    for (int d = 0; d < 3; ++d)
      key[d] = std::clamp<std::int64_t>(static_cast<std::int64_t>(place[d]), 0, divisions_[d] - 1);
    if (!owners.empty()) key[3] = static_cast<std::int64_t>(owners[blob]);
    if (last == cells.end() || last->first != key) last = cells.try_emplace(key).first;
    last->second.push_back(blob);
  }
  for (auto &[key, blobs] : cells) {
    keys_.push_back(key);
    members_.push_back(std::move(blobs));
  }
}

std::vector<BlobCells::Neighbor> BlobCells::neighbors(int cell) const
{
  std::vector<Neighbor> found;
  for (int x = -reach_[0]; x <= reach_[0]; ++x)
    for (int y = -reach_[1]; y <= reach_[1]; ++y)
      for (int z = -reach_[2]; z <= reach_[2]; ++z) {
        Key key{keys_[cell][0] + x, keys_[cell][1] + y, keys_[cell][2] + z, 0};
        Vec3 shift = Vec3::Zero();
        for (int d = 0; period_ && d < 3; ++d) {
          const std::int64_t laps =
              (key[d] < 0 ? key[d] - divisions_[d] + 1 : key[d]) / divisions_[d];
          key[d] -= laps * divisions_[d];
          shift += static_cast<double>(laps) * period_->col(d);
        }
        const int heading = std::clamp(x != 0 ? x : y != 0 ? y : z, -1, 1);
        for (auto place = std::lower_bound(keys_.begin(), keys_.end(), key);
             place != keys_.end() && std::equal(key.begin(), key.end() - 1, place->begin());
             ++place)
          found.push_back({static_cast<int>(place - keys_.begin()), shift, heading});
      }
  return found;
}

double BlobCells::occupancy(const std::vector<int> &cells) const
{
  double blobs = 0;
  double squares = 0;
  for (const int cell : cells) {
    blobs += count(members_[cell]);
    squares += std::pow(count(members_[cell]), 2);
  }
  return squares / blobs / volume_;
}

} // namespace multiblob
