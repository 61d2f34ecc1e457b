#include "multiblob/hydro/ewald/ewald_sum.hpp"

#include "multiblob/hydro/ewald/ewald_plan.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Of the volume of the blobs on an open mesh, about.
constexpr double open_padding = 2.5;

/// The cells that hold a blob of any owner.
double occupied_cells(const BlobCells &cells, const Communicator &owners)
{
  if (owners.size() == 1) return cells.size();
  const Vector own = cells.populations();
  const Vector all = cells.totals_around(own, owners).row(BlobCells::middle);
  return std::round(owners.total(own.cwiseQuotient(all).sum()));
}

} // namespace

/// The cells of one lattice whose pairs are left to a finer one.
struct EwaldSum::Crowding {
  std::vector<bool> crowded; ///< for each cell
  std::vector<int> members;  ///< the own blobs in those

  // Over all owners:
  double blobs = 0;
  double cells = 0;
  double occupancy = 0; ///< the blobs in a typical blob's cell, for each cubed cutoff
  bool is_everywhere = false;
};

EwaldSum::EwaldSum(Points centres, const Vector &radii, const std::optional<Mat3> &period,
                   double accuracy, const ProductOptions &options)
    : centres_(std::move(centres)), radii_(radii), owners_(options.owners()),
      sharers_(options.spread || radii.size() < fewest_shared_blobs ? Communicator::alone()
                                                                    : *options.ranks),
      common_radius_(common_radius(radii, owners_)), splitting_(Splitting::of(accuracy)),
      options_(options)
{
  period ? plan_periodic(*period) : plan_unbounded();
}

void EwaldSum::plan_periodic(const Mat3 &period)
{
  PeriodicPlan plan(centres_, period, splitting_, options_);
  const std::vector<int> all = first_numbers(radii_.size());
  add_mesh(all, plan.mobility());
  const Space space{period, {true, true, true}, Mat3::Zero(), std::nullopt};
  const PairHalo &halo = halos_.emplace_back(centres_, radii_, all, plan.cutoff, space, owners_);
  if (owners_.size() > 1)
    plan.cells = BlobCells(halo.centres(), halo.chosen(), plan.cutoff, period, halo.owners());
  near_.emplace_back(halo.centres(), halo.radii(), plan.cells, std::vector<bool>(plan.cells.size()),
                     splitting_.smooth_part(plan.cutoff, common_radius_));
}

void EwaldSum::plan_unbounded()
{
  std::vector<int> chosen = first_numbers(radii_.size());
  Eigen::AlignedBox3d box = bounding_box(centres_, chosen, owners_);
  const double across = std::clamp(std::cbrt(owners_.total(count(chosen))) / 9, 2.5, 7.0);
  double cutoff =
      std::max(box.diagonal().norm() / across * options_.cutoff_factor, options_.shortest_cutoff);
  add_coarse_mesh(box, cutoff);

  const double best = best_occupancy(open_padding, splitting_, options_);
  while (true) {
    const BlobCells cells(centres_, chosen, cutoff, box);
    Crowding crowding = find_crowding(cells, cutoff);
    if (!crowding.is_everywhere) add_sparse_pairs(cells, crowding, box, cutoff);
    if (crowding.blobs == 0) return;
    chosen = std::move(crowding.members);
    box = bounding_box(centres_, chosen, owners_);

    // The next cutoff suits the typical blob, unless its mesh would have too many points for each.
    double ratio = std::cbrt(crowding.occupancy / best);
    const double cubes = std::min((box.sizes().array() / cutoff + 1).prod(), 30 * crowding.cells);
    ratio = std::max(1.5, std::min(ratio, std::cbrt(5 * crowding.blobs / (best * cubes))));
    const double inner = std::max(cutoff / ratio, options_.shortest_cutoff);
    add_band(chosen, cutoff, inner, 1);
    cutoff = inner;
  }
}

void EwaldSum::add_coarse_mesh(const Eigen::AlignedBox3d &box, double cutoff)
{
  // In place of r, -(reach - r)^2 / (2 reach) up to `reach`: the same mobility, but for a constant.
  const double reach = box.diagonal().norm() + cutoff;
  const auto green = [&](double k) {
    const double x = k * reach;
    return splitting_.filter(k * cutoff) * (1 + std::cos(x) / 2 - 1.5 * std::sin(x) / x) /
           (k * k * k * k);
  };
  add_mesh(first_numbers(radii_.size()),
           {(box.sizes().array() + reach + cutoff).matrix().asDiagonal(), box.min(),
            splitting_.bandwidth() / cutoff, green, 1 / (4 * pi * reach)},
           true);
}

EwaldSum::Crowding EwaldSum::find_crowding(const BlobCells &cells, double cutoff) const
{
  Crowding found{std::vector<bool>(cells.size()), {}};
  if (cutoff <= 1.3 * options_.shortest_cutoff) return found;
  const double most = 5 * best_occupancy(open_padding, splitting_, options_) * cells.volume();
  const Vector own = cells.populations();
  const Matrix around = cells.totals_around(own, owners_);
  Eigen::Array3d sums = Eigen::Array3d::Zero();
  for (int cell = 0; cell < cells.size(); ++cell) {
    if (around.col(cell).squaredNorm() < most * around.col(cell).sum()) continue;
    found.crowded[cell] = true;
    const std::vector<int> &blobs = cells.members()[cell];
    found.members.insert(found.members.end(), blobs.begin(), blobs.end());
    const double all = around(BlobCells::middle, cell);
    sums += own[cell] * Eigen::Array3d(1, 1 / all, all);
  }
  owners_.sum(sums.data(), sums.size());
  found.blobs = sums[0];
  found.cells = std::round(sums[1]);
  found.occupancy = sums[2] / std::max(1.0, found.blobs) / cells.volume();
  found.is_everywhere = found.blobs == owners_.total(own.sum());
  return found;
}

/// Takes the pairs that have a blob in a cell that is not crowded.
void EwaldSum::add_sparse_pairs(const BlobCells &cells, const Crowding &crowding,
                                const Eigen::AlignedBox3d &box, double cutoff)
{
  Vector sparse(cells.size());
  for (int cell = 0; cell < cells.size(); ++cell) sparse[cell] = crowding.crowded[cell] ? 0 : 1;
  if (crowding.blobs > 0) sparse = cells.totals_around(sparse, owners_).colwise().sum();
  std::vector<int> paired;
  for (int cell = 0; cell < cells.size(); ++cell)
    if (sparse[cell] > 0)
      paired.insert(paired.end(), cells.members()[cell].begin(), cells.members()[cell].end());
  const PairHalo &halo =
      halos_.emplace_back(centres_, radii_, std::move(paired), cutoff, Space(), owners_);

  std::vector<char> in_crowd(radii_.size());
  for (const int blob : crowding.members) in_crowd[blob] = 1;
  in_crowd = halo.with_copies(std::move(in_crowd));
  const BlobCells in_use(halo.centres(), halo.chosen(), cutoff, box, halo.owners());
  std::vector<bool> crowded;
  for (const std::vector<int> &blobs : in_use.members()) crowded.push_back(in_crowd[blobs[0]] != 0);
  near_.emplace_back(halo.centres(), halo.radii(), in_use, crowded,
                     splitting_.smooth_part(cutoff, common_radius_));
}

void EwaldSum::add_band(const std::vector<int> &chosen, double outer, double inner, double sign)
{
  const Eigen::AlignedBox3d box = bounding_box(centres_, chosen, owners_);
  if (box.isEmpty()) return;
  const Vec3 period = box.sizes().array() + outer;
  Index axis = 0;
  if (box.sizes().maxCoeff(&axis) > 3 * outer &&
      period.prod() > 12 * std::pow(outer, 3) *
                          occupied_cells(BlobCells(centres_, chosen, outer, box), owners_)) {
    // Mostly empty. A pair in range is in one of two overlapping halves, and counts twice if in
    // both.
    std::array<std::vector<int>, 3> parts;
    for (const int blob : chosen) {
      const double past = centres_(axis, blob) - box.center()[axis];
      if (past < outer / 2) parts[0].push_back(blob);
      if (past > -outer / 2) parts[1].push_back(blob);
      if (std::abs(past) < outer / 2) parts[2].push_back(blob);
    }
    for (int k = 0; k < 3; ++k) add_band(parts[k], outer, inner, k < 2 ? sign : -sign);
    return;
  }
  const auto green = [&](double k) {
    return sign * (splitting_.filter(k * inner) - splitting_.filter(k * outer)) / (k * k * k * k);
  };
  add_mesh(chosen, {period.asDiagonal(), box.min(), splitting_.bandwidth() / inner, green});
}

void EwaldSum::add_mesh(const std::vector<int> &chosen, const SmoothMobility &mobility,
                        bool is_coarse)
{
  // The coarse mesh does not grow with the blobs, and they fill a corner of it. So each owner puts
  // its own on the whole of it. Small meshes go whole to the ranks, by turns.
  const Communicator &ranks = options_.spread ? owners_ : sharers_;
  const bool added = is_coarse && owners_.size() > 1;
  const bool cut = !added && owners_.total(count(chosen)) >= fewest_blobs_for_a_shared_mesh;
  MeshLayout layout(mobility, splitting_.window(), cut ? ranks : Communicator::alone(),
                    cut && owners_.size() > 1);
  if (added) layout.adders = &owners_;
  const int keeper = cut || added ? ranks.rank() : small_meshes_++ % ranks.size();
  meshes_.emplace_back(PlacedMesh::Blobs{centres_, radii_, common_radius_, chosen, owners_},
                       mobility, layout, keeper, keeper == ranks.rank(),
                       has_single_meshes(splitting_, options_));
}

void EwaldSum::free_pair_cache()
{
  for (NearSum &near : near_) near.free_pair_cache();
}

void EwaldSum::apply(const Matrix &forces, Matrix &velocities)
{
  const int threads = radii_.size() >= fewest_shared_blobs ? omp_get_max_threads() : 1;
  velocities.setZero(forces.rows(), forces.cols());
  for (int k = 0; k < count(near_); ++k)
    halos_[k].add_product(forces, velocities, [&, &near = near_[k]](const Matrix &f, Matrix &u) {
      near.add_product(f, u,
                       options_.single_precision && near.single_error() <= splitting_.accuracy(),
                       {sharers_.rank(), sharers_.size(), threads});
    });
  velocities /= 8 * pi;
  for (PlacedMesh &mesh : meshes_)
    for (Index c = 0; c < forces.cols(); ++c)
      mesh.add_product(forces.data() + c * forces.rows(), velocities.data() + c * forces.rows());
  sharers_.sum(velocities.data(), velocities.size());
}

} // namespace multiblob
