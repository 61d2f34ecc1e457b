#include "multiblob/hydro/pairs/direct_product.hpp"

#include <omp.h>

#include <numeric>

namespace multiblob {

namespace {

/// Below this many blobs, sharing the work costs more than it saves.
constexpr Index worth_sharing = 400;

TileSet make_tiles(const Points &centres, const Vector &radii)
{
  std::vector<int> all(radii.size());
  std::iota(all.begin(), all.end(), 0);
  // Small tiles balance the load of a small system.
  const bool small = count(all) >= worth_sharing && count(all) < 6000;
  return {centres, radii, {all}, small ? 192 : largest_tile};
}

} // namespace

DirectProduct::DirectProduct(const Points &centres, const Vector &radii, std::optional<double> wall,
                             const ProductOptions &options)
    : DirectProduct(ConfinedBlobs(centres, radii, wall), options)
{
}

DirectProduct::DirectProduct(const ConfinedBlobs &blobs, const ProductOptions &options)
    : options_(options), unit_(blobs.radii.maxCoeff()), centres_(blobs.centres / unit_),
      radii_(blobs.radii / unit_), damping_(blobs.damping), tiles_(make_tiles(centres_, radii_))
{
}

double DirectProduct::apply(const Matrix &forces, Matrix &velocities, double accuracy)
{
  TileSet::Share share;
  if (forces.rows() >= 3 * worth_sharing)
    share = {options_.ranks->rank(), options_.ranks->size(), omp_get_max_threads()};
  const int n = count(tiles_.tiles());
  const auto schedule = [n](int worker, int workers, const auto &run) {
    // The cheap tasks on the diagonal are dealt out last, so that each worker has its share of
    // them.
    Index task = 0;
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < i; ++j)
        if (task++ % workers == worker) run({i, j});
    for (int i = 0; i < n; ++i)
      if (task++ % workers == worker) run({i, i});
  };

  TileJob settings;
  settings.wall = damping_.size() > 0;
  const bool single = options_.single_precision && tiles_.single_error() <= accuracy;
  velocities.setZero(forces.rows(), forces.cols());
  if (settings.wall) {
    tiles_.add_product(damping_.asDiagonal() * forces, velocities, settings, single, share,
                       schedule);
    velocities = damping_.asDiagonal() * velocities;
  } else {
    tiles_.add_product(forces, velocities, settings, single, share, schedule);
  }
  if (share.ranks > 1) options_.ranks->sum(velocities.data(), velocities.size());
  velocities /= 8 * pi * unit_;
  return single ? tiles_.single_error() : double_error;
}

} // namespace multiblob
