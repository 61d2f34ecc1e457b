#include "multiblob/hydro/pairs/near_sum.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/ranks/regions.hpp"

#include <tuple>

namespace multiblob {

namespace {

/// The limit over all ranks and threads. It fits 20,000 dense spheres with the coarsest blob grid.
constexpr double most_cached_bytes = 1e9;

// These two affect only the speed, which the benchmark `scaling` measures.
constexpr int near_tile_size = 128; ///< small, so that few pairs of a task are out of range
constexpr int tasks_in_a_chunk = 7; ///< consecutive tasks share tiles in the processor's cache

/// Whether `cell` computes its pairs with `other`. Exactly one of the two does, and the rule
/// balances the load between cells and between ranks.
bool computes_pair(const BlobCells &cells, int cell, const BlobCells::Neighbor &other)
{
  if (const BlobCells::Owner owner = cells.owner(other.cell); owner != BlobCells::Owner::here)
    return other.direction == 0 ? owner == BlobCells::Owner::later_rank : other.direction > 0;
  const Vec3 &shift = other.shift;
  if (other.cell == cell) return std::tuple(shift.x(), shift.y(), shift.z()) <= std::tuple(0, 0, 0);
  return (other.cell < cell) == ((other.cell + cell) % 2 == 0);
}

} // namespace

PairHalo::PairHalo(const Points &centres, const Vector &radii, std::vector<int> chosen,
                   double cutoff, const Space &space, const Distribution &distribution)
    : own_centres_(centres), own_radii_(radii), chosen_(std::move(chosen))
{
  if (!distribution.is_distributed()) return;
  const Communicator &owners = distribution.owners();
  const Points places = centres(Eigen::all, chosen_);
  const Vector reach = Vector::Constant(places.cols(), cutoff / 2);
  const Routes &routes = routes_.emplace(
      owners, renumbered(Regions(owners, space, places, reach).touched_by(places, reach), chosen_));

  const int own = count(radii);
  centres_.resize(3, own + routes.copies());
  radii_.resize(centres_.cols());
  centres_.leftCols(own) = centres;
  radii_.head(own) = radii;
  routes.send(centres.data(), 3, centres_.data() + 3 * Index{own});
  routes.send(radii.data(), 1, radii_.data() + own);
  for (int copy = own; copy < count(radii_); ++copy) chosen_.push_back(copy);

  using Owner = BlobCells::Owner;
  owners_.emplace(own, Owner::here);
  for (int rank = 0; rank < owners.size(); ++rank)
    owners_->insert(owners_->end(), routes.copies_from()[rank],
                    rank < owners.rank() ? Owner::earlier_rank : Owner::later_rank);
}

void PairHalo::add_product(const Matrix &forces, Matrix &velocities,
                           const std::function<void(const Matrix &, Matrix &)> &add) const
{
  if (!routes_) return add(forces, velocities);
  const Index own = forces.rows();
  const auto column = [](auto &matrix, Index c) { return matrix.data() + c * matrix.rows(); };
  Matrix all(3 * radii_.size(), forces.cols());
  all.topRows(own) = forces;
  for (Index c = 0; c < forces.cols(); ++c)
    routes_->send(column(forces, c), 3, column(all, c) + own);
  Matrix added = Matrix::Zero(all.rows(), all.cols());
  add(all, added);
  velocities += added.topRows(own);
  for (Index c = 0; c < forces.cols(); ++c)
    routes_->add_back(column(added, c) + own, 3, column(velocities, c));
}

NearSum::NearSum(const Points &centres, const Vector &radii, const BlobCells &cells,
                 const std::vector<bool> &crowded, const SmoothPart &smooth, bool images)
    : smooth_(smooth), images_(images), tiles_(centres, radii, cells.members(), near_tile_size),
      tasks_(cells.size())
{
  const std::vector<TileSet::Entry> &tiles = tiles_.tiles();
  parallel_for(cells.size(), fewest_parallel_cells, [&](int cell) {
    if (cells.owner(cell) != BlobCells::Owner::here) return;
    for (const BlobCells::Neighbor &near : cells.neighbors(cell)) {
      const auto &[other, shift, direction] = near;
      if (!computes_pair(cells, cell, near) || (crowded[cell] && crowded[other])) continue;
      for (int i = tiles_.first_tile(cell); i < tiles_.first_tile(cell + 1); ++i) {
        const int end = other == cell && shift.isZero(0) ? i + 1 : tiles_.first_tile(other + 1);
        for (int j = tiles_.first_tile(other); j < end; ++j)
          if (tiles[i].box.exteriorDistance(tiles[j].box.translated(shift)) < smooth_.cutoff)
            tasks_[cell].push_back({i, j, shift});
      }
    }
  });
}

void NearSum::add_product(const Matrix &forces, Matrix &velocities, double accuracy,
                          const SumSettings &settings)
{
  const bool single = settings.single_precision && tiles_.single_error() <= accuracy;
  const int threads = settings.distribution.threads();
  TileSet::Workers team{settings.distribution};
  // Unequal radii double the cost of a tensor, and loading a stored one is then much cheaper.
  // Storing starts with the second product, because many more usually follow.
  const bool cacheable = single && forces.cols() == 1 && !smooth_.one_radius && !images_;
  if (cacheable && caches_) {
    if (count(*caches_) != threads) caches_->clear();
    const int all_threads = settings.distribution.replicas().size() * threads;
    while (count(*caches_) < threads) caches_->emplace_back(most_cached_bytes / all_threads);
    team.caches = caches_->data();
  }
  if (cacheable && !caches_) caches_.emplace();
  TileJob job;
  job.smooth = &smooth_;
  job.wall = images_;
  const auto schedule = [&](int worker, int workers, const auto &run) {
    Index next = 0;
    for (const std::vector<TileSet::Task> &own : tasks_)
      for (const TileSet::Task &task : own)
        if (next++ / tasks_in_a_chunk % workers == worker) run(task);
  };
  tiles_.add_product(forces, velocities, job, single, team, schedule);
}

} // namespace multiblob
