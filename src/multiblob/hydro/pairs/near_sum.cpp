#include "multiblob/hydro/pairs/near_sum.hpp"

#include "multiblob/core/parallel.hpp"

#include <algorithm>
#include <utility>

namespace multiblob {

namespace {

/// Over all ranks and threads. It holds the pairs of 20,000 dense spheres with the coarsest mesh.
constexpr double most_cached_bytes = 1e9;

bool positive(const Vec3 &shift)
{
  return std::make_tuple(shift.x(), shift.y(), shift.z()) > std::make_tuple(0.0, 0.0, 0.0);
}

/// Each pair of cells is taken from one of them, and from either equally often. So it is between
/// ranks.
bool takes(const BlobCells &cells, int cell, const BlobCells::Neighbor &other)
{
  if (const BlobCells::Owner owner = cells.owner(other.cell); owner != BlobCells::Owner::here)
    return other.direction == 0 ? owner == BlobCells::Owner::later_rank : other.direction > 0;
  if (other.cell == cell) return !positive(other.shift);
  return (other.cell < cell) == ((other.cell + cell) % 2 == 0);
}

} // namespace

NearSum::NearSum(const Points &centres, const Vector &radii, const BlobCells &cells,
                 const std::vector<bool> &crowded, const SmoothPart &smooth, bool images)
    : smooth_(smooth), images_(images), tiles_(centres, radii, cells.members(), 128),
      tasks_(cells.size())
{
  const std::vector<TileSet::Entry> &tiles = tiles_.tiles();
  parallel_for(cells.size(), 50, [&](int cell) {
    if (cells.owner(cell) != BlobCells::Owner::here) return;
    for (const BlobCells::Neighbor &near : cells.neighbors(cell)) {
      const auto &[other, shift, direction] = near;
      if (!takes(cells, cell, near) || (crowded[cell] && crowded[other])) continue;
      for (int i = tiles_.first_tile(cell); i < tiles_.first_tile(cell + 1); ++i) {
        const int end = other == cell && shift.isZero(0) ? i + 1 : tiles_.first_tile(other + 1);
        for (int j = tiles_.first_tile(other); j < end; ++j)
          if (tiles[i].box.exteriorDistance(tiles[j].box.translated(shift)) < smooth_.cutoff)
            tasks_[cell].push_back({i, j, shift});
      }
    }
  });
}

void NearSum::free_pair_cache()
{
  caches_.clear();
  used_ = false;
}

void NearSum::add_product(const Matrix &forces, Matrix &velocities, bool single,
                          TileSet::Share share)
{
  // Unequal radii double the cost of a tensor, and reading one is then much the cheaper. A sum that
  // is asked for a second product will be asked for many.
  if (single && forces.cols() == 1 && !smooth_.one_radius && !images_ &&
      std::exchange(used_, true)) {
    if (count(caches_) != share.threads) caches_.clear();
    while (count(caches_) < share.threads)
      caches_.emplace_back(most_cached_bytes / (share.ranks * share.threads));
    share.caches = caches_.data();
  }
  TileJob settings;
  settings.smooth = &smooth_;
  settings.wall = images_;
  tiles_.add_product(forces, velocities, settings, single, share,
                     [&](int worker, int workers, const auto &run) {
                       // Runs of tasks, which share their tiles in the cache.
                       Index dealt = 0;
                       for (const std::vector<TileSet::Task> &own : tasks_)
                         for (const TileSet::Task &task : own)
                           if (dealt++ / 7 % workers == worker) run(task);
                     });
}

} // namespace multiblob
