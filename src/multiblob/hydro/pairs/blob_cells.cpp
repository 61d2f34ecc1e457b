#include "multiblob/hydro/pairs/blob_cells.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/ranks/messages.hpp"

#include <cmath>
#include <functional>
#include <unordered_map>

namespace multiblob {

BlobCells::BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
                     const Domain &domain, const Owners &owners)
{
  const auto *box = std::get_if<Eigen::AlignedBox3d>(&domain);
  if (box == nullptr) period_ = std::get<Mat3>(domain);
  const Vec3 origin = period_ ? Vec3::Zero() : box->min();
  Mat3 to_cells = (period_ ? *period_ : Mat3(box->sizes().cwiseMax(cutoff).asDiagonal())).inverse();
  for (int d = 0; d < 3; ++d) {
    const double thickness = 1 / to_cells.row(d).norm();
    const double divisions = std::clamp(std::floor(thickness / cutoff), 1.0, 1e15);
    divisions_[d] = static_cast<std::int64_t>(divisions);
    if (period_) reach_[d] = static_cast<int>(std::ceil(cutoff * divisions / thickness));
    to_cells.row(d) *= divisions;
  }
  volume_ = 1 / std::abs((cutoff * to_cells).determinant());

  const auto hash = [](const Key &key) noexcept {
    constexpr std::size_t odd = 1'000'003;
    return ((key[0] * odd + key[1]) * odd + key[2]) * odd + key[3];
  };
  std::unordered_map<Key, std::vector<int>, decltype(hash)> cells(0, hash);
  for (const int blob : chosen) {
    const Vec3 place = to_cells * (centres.col(blob) - origin);
    Key key{};
    for (int d = 0; d < 3; ++d)
      key[d] = std::clamp<std::int64_t>(static_cast<std::int64_t>(place[d]), 0, divisions_[d] - 1);
    if (owners) key[3] = static_cast<std::int64_t>((*owners)[blob]);
    cells[key].push_back(blob);
  }
  for (const auto &cell : cells) keys_.push_back(cell.first);
  std::sort(keys_.begin(), keys_.end());
  for (const Key &key : keys_) members_.push_back(std::move(cells[key]));
}

std::vector<BlobCells::Neighbor> BlobCells::neighbors(int cell) const
{
  // Returns the coordinate that is `offset` cells along an axis, and the periods that it wraps by.
  const auto step = [&](int d, int offset) {
    std::int64_t place = keys_[cell][d] + offset;
    double periods = 0;
    for (; period_ && place < 0; --periods) place += divisions_[d];
    for (; period_ && place >= divisions_[d]; ++periods) place -= divisions_[d];
    return std::pair{place, periods};
  };
  const Mat3 edges = period_.value_or(Mat3::Zero());
  std::vector<Neighbor> found;
  found.reserve(2 * middle + 1);
  for (int x = -reach_[0]; x <= reach_[0]; ++x)
    for (int y = -reach_[1]; y <= reach_[1]; ++y) {
      const auto [i, periods_x] = step(0, x);
      const auto [j, periods_y] = step(1, y);
      auto next = keys_.begin();
      for (int z = -reach_[2]; z <= reach_[2]; ++z) {
        const auto [k, periods_z] = step(2, z);
        // Keys along z are consecutive, so only the first and a wrapped one need a search.
        if (z == -reach_[2] || k == 0)
          next = std::lower_bound(keys_.begin(), keys_.end(), Key{i, j, k, 0});
        const Vec3 shift =
            periods_x * edges.col(0) + periods_y * edges.col(1) + periods_z * edges.col(2);
        const int direction = std::clamp(x != 0 ? x : y != 0 ? y : z, -1, 1);
        for (; next != keys_.end() && *next < Key{i, j, k + 1, 0}; ++next)
          found.push_back({static_cast<int>(next - keys_.begin()), shift, direction});
      }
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
  MULTIBLOB_ASSERT(!period_ && values.size() == size());
  constexpr int around = 2 * middle + 1;
  // These cell IDs collide only in a lattice of over 2^64 cells, and then alike on all ranks.
  const auto id_of = [&](int cell, int neighbor) {
    std::uint64_t number = 0;
    for (int d = 0; d < 3; ++d, neighbor /= 3)
      number = number * (divisions_[d] + 2) + keys_[cell][d] + neighbor % 3;
    return static_cast<std::int64_t>(number);
  };
  struct Entry {
    std::int64_t id;
    double value;
  };
  std::vector<Entry> offered;
  std::vector<std::int64_t> wanted;
  for (int cell = 0; cell < size(); ++cell) {
    offered.push_back({id_of(cell, middle), values[cell]});
    for (int neighbor = 0; neighbor < around; ++neighbor) wanted.push_back(id_of(cell, neighbor));
  }
  std::sort(wanted.begin(), wanted.end());
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  const auto place_of = [&](std::int64_t id) {
    return std::lower_bound(wanted.begin(), wanted.end(), id) - wanted.begin();
  };
  Vector sums = Vector::Zero(count(wanted));
  for (const Entry &entry : look_up(owners, offered, std::mem_fn(&Entry::id), wanted))
    sums[place_of(entry.id)] += entry.value;
  Matrix totals(around, size());
  for (int cell = 0; cell < size(); ++cell)
    for (int neighbor = 0; neighbor < around; ++neighbor)
      totals(neighbor, cell) = sums[place_of(id_of(cell, neighbor))];
  return totals;
}

} // namespace multiblob
