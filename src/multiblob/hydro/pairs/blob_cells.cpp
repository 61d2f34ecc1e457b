#include "multiblob/hydro/pairs/blob_cells.hpp"

#include "multiblob/ranks/messages.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

namespace multiblob {

Eigen::AlignedBox3d bounding_box(const Points &centres, const std::vector<int> &chosen,
                                 const Communicator &owners)
{
  Eigen::AlignedBox3d box;
  for (const int blob : chosen) box.extend(centres.col(blob));
  Eigen::Matrix<double, 3, 2> ends;
  ends << -box.min(), box.max();
  owners.maximum(ends.data(), ends.size());
  return {Vec3(-ends.col(0)), Vec3(ends.col(1))};
}

BlobCells::BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
                     const Mat3 &period, const std::vector<Owner> &owners)
    : period_(period)
{
  sort_blobs(centres, chosen, cutoff, period, Vec3::Zero(), owners);
}

BlobCells::BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
                     const Eigen::AlignedBox3d &box, const std::vector<Owner> &owners)
{
  sort_blobs(centres, chosen, cutoff, box.sizes().cwiseMax(cutoff).asDiagonal(), box.min(), owners);
}

void BlobCells::sort_blobs(const Points &centres, const std::vector<int> &chosen, double cutoff,
                           const Mat3 &whole, const Vec3 &origin, const std::vector<Owner> &owners)
{
  Mat3 to_cells = whole.inverse();
  for (int d = 0; d < 3; ++d) {
    const double thickness = 1 / to_cells.row(d).norm();
    const double divisions = std::clamp(std::floor(thickness / cutoff), 1.0, 1e15);
    divisions_[d] = static_cast<std::int64_t>(divisions);
    if (period_) reach_[d] = static_cast<int>(std::ceil(cutoff * divisions / thickness));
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
        const int direction = std::clamp(x != 0 ? x : y != 0 ? y : z, -1, 1);
        for (auto place = std::lower_bound(keys_.begin(), keys_.end(), key);
             place != keys_.end() && std::equal(key.begin(), key.end() - 1, place->begin());
             ++place)
          found.push_back({static_cast<int>(place - keys_.begin()), shift, direction});
      }
  return found;
}

Vector BlobCells::populations() const
{
  Vector blobs(size());
  for (int cell = 0; cell < size(); ++cell) blobs[cell] = count(members_[cell]);
  return blobs;
}

Matrix BlobCells::totals_around(const Vector &values, const Communicator &owners) const
{
  constexpr int around = 2 * middle + 1;
  // Names repeat only in a lattice of over 2^64 cells, and then alike on all ranks.
  const auto name = [&](int cell, int neighbor) {
    std::uint64_t number = 0;
    for (int d = 0; d < 3; ++d, neighbor /= 3)
      number = number * (divisions_[d] + 2) + keys_[cell][d] + neighbor % 3;
    return static_cast<std::int64_t>(number);
  };
  struct Entry {
    std::int64_t name;
    double value;
  };
  std::vector<Entry> offered;
  std::vector<std::int64_t> wanted;
  for (int cell = 0; cell < size(); ++cell) {
    offered.push_back({name(cell, middle), values[cell]});
    for (int neighbor = 0; neighbor < around; ++neighbor) wanted.push_back(name(cell, neighbor));
  }
  std::sort(wanted.begin(), wanted.end());
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  const auto place_of = [&](std::int64_t named) {
    return std::lower_bound(wanted.begin(), wanted.end(), named) - wanted.begin();
  };
  Vector sums = Vector::Zero(count(wanted));
  for (const Entry &entry : look_up(owners, offered, std::mem_fn(&Entry::name), wanted))
    sums[place_of(entry.name)] += entry.value;
  Matrix totals(around, size());
  for (int cell = 0; cell < size(); ++cell)
    for (int neighbor = 0; neighbor < around; ++neighbor)
      totals(neighbor, cell) = sums[place_of(name(cell, neighbor))];
  return totals;
}

} // namespace multiblob
