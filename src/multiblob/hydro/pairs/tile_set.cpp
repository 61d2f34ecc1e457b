#include "multiblob/hydro/pairs/tile_set.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"

namespace multiblob {

namespace {

/// Bisects a range of blobs along its longest side until the parts fit in a tile, and records their
/// `ends`. It goes on down to one SIMD vector, so that the lanes take the same branches.
void order_blobs(const Points &centres, int *first, int *last, int limit, std::vector<int *> *ends)
{
  if (last - first <= limit) {
    if (ends == nullptr) return;
    ends->push_back(last);
    return order_blobs(centres, first, last, tile_padding, nullptr);
  }
  Eigen::AlignedBox3d box;
  for (const int *blob = first; blob != last; ++blob) box.extend(centres.col(*blob));
  Index axis = 0;
  box.sizes().maxCoeff(&axis);
  const int parts = round_up(last - first, limit) / limit;
  int *middle = first + round_up((last - first) * (parts / 2) / parts, tile_padding);
  std::nth_element(first, middle, last,
                   [&](int i, int j) { return centres(axis, i) < centres(axis, j); });
  order_blobs(centres, first, middle, limit, ends);
  order_blobs(centres, middle, last, limit, ends);
}

} // namespace

TileSet::TileSet(const Points &centres, const Vector &radii, std::vector<std::vector<int>> groups,
                 int tile_size)
    : centres_(centres), radii_(radii)
{
  MULTIBLOB_ASSERT(tile_size <= largest_tile && tile_size % tile_padding == 0);
  std::vector<std::vector<int *>> ends(groups.size());
  parallel_for(count(groups), fewest_parallel_blocks, [&](int g) {
    std::vector<int> &group = groups[g];
    if (!group.empty())
      order_blobs(centres, group.data(), group.data() + group.size(), tile_size, &ends[g]);
  });
  double extent = 0;
  for (int g = 0; g < count(groups); ++g) {
    first_tile_.push_back(count(tiles_));
    const int *blob = groups[g].data();
    for (const int *end : ends[g]) {
      Entry tile{count(blob_in_slot_), round_up(end - blob, tile_padding), {}};
      for (; blob != end; ++blob) {
        tile.box.extend(centres.col(*blob));
        tile.largest_radius = std::max(tile.largest_radius, radii[*blob]);
        blob_in_slot_.push_back(*blob);
      }
      blob_in_slot_.resize(tile.start + tile.size, -1);
      extent = std::max(extent, tile.box.sizes().maxCoeff());
      tiles_.push_back(tile);
    }
  }
  first_tile_.push_back(count(tiles_));
  // Coordinates are rounded relative to the tile's extent, but matter relative to a blob's radius.
  // The tests of DirectProduct check the two bounds.
  constexpr double summation_error = 2e-7;
  constexpr double coordinate_error = 1e-9;
  single_error_ =
      summation_error + (tiles_.empty() ? 0 : coordinate_error * extent / radii.minCoeff());
}

template <class T> const T *TileSet::geometry(Aligned<T> &cache) const
{
  if (cache) return cache.get();
  cache = allocate_aligned<T>(Index{geometry_rows} * count(blob_in_slot_));
  for (const Entry &tile : tiles_) {
    Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, geometry_rows>> rows(
        cache.get() + Index{geometry_rows} * tile.start, tile.size, geometry_rows);
    for (int k = 0, blob = 0; k < tile.size; ++k) {
      // Padding repeats the last blob, and carries no force.
      if (blob_in_slot_[tile.start + k] >= 0) blob = blob_in_slot_[tile.start + k];
      rows.row(k).template head<3>() = (centres_.col(blob) - tile.box.center()).template cast<T>();
      rows(k, 3) = static_cast<T>(radii_[blob]);
      rows(k, 4) = static_cast<T>(radii_[blob] * radii_[blob]);
    }
  }
  return cache.get();
}

template <class T>
void TileSet::add_columns(const T *geometry, const Matrix &forces, Matrix &velocities, Index column,
                          const TileJob &settings, const Workers &workers,
                          const Schedule &schedule) const
{
  const Communicator &ranks = workers.distribution.replicas();
  const int threads = workers.distribution.threads();
  const Index rows = Index{3} * settings.columns;
  const Index length = rows * count(blob_in_slot_);
  // Calls visit(place in the tiled arrays, row, column).
  const auto for_entries = [&](const Entry &tile, const auto &visit) {
    for (Index r = 0; r < rows; ++r)
      for (int k = 0; k < tile.size; ++k)
        visit(rows * tile.start + r * tile.size + k,
              3 * Index{blob_in_slot_[tile.start + k]} + r % 3, r / 3);
  };
  // Forces are scaled to order one, which single precision can hold in any units.
  const Vector unit =
      forces.middleCols(column, settings.columns).cwiseAbs().colwise().maxCoeff().cwiseMax(1e-290);
  const Vector inverse = unit.cwiseInverse();
  const auto tiled_forces = allocate_aligned<T>(length);
  Matrix sums(length, threads);

  const int worthwhile = threads > 1 ? 2 : count(tiles_) + 1;
  parallel_for(count(tiles_), worthwhile, [&](int t) {
    for_entries(tiles_[t], [&](Index place, Index row, Index c) {
      tiled_forces[place] = row < 0 ? 0 : static_cast<T>(forces(row, column + c) * inverse[c]);
    });
  });
  parallel_for(threads, 2, [&](int thread) {
    sums.col(thread).setZero();
    const auto view = [&](const Entry &tile) {
      return Tile<T>{tile.size, geometry + Index{geometry_rows} * tile.start,
                     tiled_forces.get() + rows * tile.start, &sums(rows * tile.start, thread)};
    };
    TileJob job = settings;
    const auto run = [&](const Task &task) {
      const Entry &a = tiles_[task.first];
      const Entry &b = tiles_[task.second];
      const Eigen::AlignedBox3d shifted = b.box.translated(task.shift);
      Eigen::Map<Vec3>(job.offset) = a.box.center() - b.box.center() - task.shift;
      Eigen::Map<Vec3>(job.extent) = b.box.sizes() / 2;
      job.same = task.first == task.second && task.shift.isZero(0);
      job.may_overlap = a.box.exteriorDistance(shifted) <= a.largest_radius + b.largest_radius;
      job.height[0] = a.box.center().z();
      job.height[1] = b.box.center().z();
      if (workers.caches != nullptr) job.cursor = workers.caches[thread].next(a.size * b.size);
      interact(view(a), view(b), job);
    };
    // Each thread of each rank is one worker of the schedule.
    schedule(ranks.rank() + ranks.size() * thread, ranks.size() * threads, std::cref(run));
    if (workers.caches != nullptr) workers.caches[thread].rewind();
  });
  parallel_for(count(tiles_), worthwhile, [&](int t) {
    for_entries(tiles_[t], [&](Index place, Index row, Index c) {
      if (row >= 0) velocities(row, column + c) += unit[c] * sums.row(place).sum();
    });
  });
}

void TileSet::add_product(const Matrix &forces, Matrix &velocities, TileJob job, bool single,
                          const Workers &workers, const Schedule &schedule)
{
  if (tiles_.empty()) return;
  for (Index column = 0; column < forces.cols(); column += job.columns) {
    job.columns = forces.cols() - column >= column_batch ? column_batch : 1;
    if (single)
      add_columns(geometry(single_geometry_), forces, velocities, column, job, workers, schedule);
    else
      add_columns(geometry(double_geometry_), forces, velocities, column, job, workers, schedule);
  }
}

} // namespace multiblob
