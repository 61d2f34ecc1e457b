#include "multiblob/hydro/ewald/ewald_sum.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/hydro/ewald/mesh_sum.hpp"
#include "multiblob/hydro/pairs/near_sum.hpp"

#include <deque>

namespace multiblob {

namespace {

// The numbers below set only the speed. They are empirical: the benchmarks `scaling` and
// `boundaries` time uniform suspensions, and no benchmark times the rules for clustered ones.
constexpr double pair_speed_single = 6; ///< a mesh point's cost over a pair's, up to a constant
constexpr double pair_speed_double = 3;
constexpr double open_padding = 2.5;   ///< an open mesh's volume over that of its blobs, roughly
constexpr double clustered_excess = 3; ///< times the best occupancy: a periodic cutoff is shortened
constexpr double crowded_excess = 5;   ///< times the best occupancy: an open cell gets a finer mesh
constexpr double least_refinement = 1.5; ///< the ratio of successive cutoffs that repays a mesh
constexpr double last_refinement = 1.3;  ///< the same, for the step down to the shortest cutoff
constexpr double most_mesh_excess = 5;   ///< a band's mesh points per blob, over the best number
constexpr double cubes_per_crowded_cell = 30; ///< bounds the volume that a band's meshes cover
constexpr double emptiness_to_split = 12;     ///< a band's volume over its occupied volume
constexpr double length_to_split = 3; ///< in cutoffs: halves of a shorter mesh mostly overlap

// The coarse mesh's cutoff is the diagonal of the blobs' box, divided by the cube root of their
// number over the first of these, within the other two.
constexpr double blobs_along_coarse_cutoff = 9;
constexpr double fewest_coarse_cutoffs = 2.5;
constexpr double most_coarse_cutoffs = 7;

// The accuracies that single precision reaches. The deconvolution magnifies a mesh's round-off.
constexpr double single_pair_accuracy = 3e-7;
constexpr double single_mesh_accuracy = 5e-6;

/// The cells of one level whose pairs are left to a finer level. Counts are over all ranks.
struct Crowding {
  std::vector<bool> crowded; ///< for each cell
  std::vector<int> members;  ///< this rank's blobs in the crowded cells
  double blobs = 0;
  double cells = 0;
  double occupancy = 0; ///< the blobs per cubed cutoff around a typical blob
  bool is_everywhere = false;
};

class EwaldSum : public PlannedSum {
public:
  EwaldSum(const Points &centres, const Vector &radii, const std::optional<Mat3> &period,
           double accuracy, const SumSettings &settings)
      : wrapped_(period ? std::optional(wrapped_into(*period, centres)) : std::nullopt),
        centres_(wrapped_ ? *wrapped_ : centres), radii_(radii), settings_(settings),
        common_radius_(common_radius(radii, owners_)), splitting_(Splitting::of(accuracy))
  {
    period ? plan_periodic(*period) : plan_unbounded();
  }

  void apply(const Matrix &forces, Matrix &velocities) override
  {
    MULTIBLOB_ASSERT(forces.rows() == centres_.size() && near_.size() == halos_.size());
    velocities.setZero(forces.rows(), forces.cols());
    for (int k = 0; k < count(near_); ++k)
      halos_[k].add_product(forces, velocities, [&](const Matrix &f, Matrix &u) {
        near_[k].add_product(f, u, splitting_.accuracy(), settings_);
      });
    velocities /= 8 * pi;
    for (const auto &mesh : meshes_) mesh->add_product(forces, velocities);
    distribution_.replicas().sum(velocities.data(), velocities.size());
  }

  void free_pair_cache() override
  {
    for (NearSum &near : near_) near.free_pair_cache();
  }

private:
  /// Returns the blobs per cubed cutoff at which the pairs cost as much as a mesh of `padding`
  /// times the blobs' volume.
  double best_occupancy(double padding) const
  {
    const double points = padding * std::pow(mesh_density * splitting_.bandwidth(), 3);
    const bool single = settings_.single_precision && splitting_.accuracy() > single_pair_accuracy;
    return std::sqrt((single ? pair_speed_single : pair_speed_double) * points) *
           std::pow(settings_.cutoff_factor, 3);
  }

  void plan_periodic(const Mat3 &period)
  {
    // The first cutoff is the best for blobs that fill the cell uniformly.
    const std::vector<int> all = all_indices(radii_.size());
    const double volume = std::abs(period.determinant());
    const double longest = 0.5 * std::cbrt(volume) * settings_.cutoff_factor;
    const double uniform = std::cbrt(best_occupancy(1) * volume / owners_.total(count(all)));
    double cutoff = std::max(std::min(longest, uniform), settings_.shortest_cutoff);
    BlobCells cells(centres_, all, cutoff, period);

    // Clusters make the pairs more expensive, and a shorter cutoff restores the balance.
    Eigen::Array2d sums(cells.populations().squaredNorm() / cells.volume(), count(all));
    owners_.sum(sums.data(), 2);
    const double excess = sums[0] / sums[1] / best_occupancy(1);
    const bool clustered = excess > clustered_excess;
    if (clustered)
      cutoff = std::max(cutoff * std::pow(excess, -1.0 / 6), settings_.shortest_cutoff);

    add_mesh(all, {splitting_, period, Vec3::Zero(), cutoff});
    const Space space{period, {true, true, true}, Mat3::Zero(), std::nullopt};
    const PairHalo &halo = halos_.emplace_back(centres_, radii_, all, cutoff, space, distribution_);
    if (clustered || halo.owners())
      cells = BlobCells(halo.centres(), halo.chosen(), cutoff, period, halo.owners());
    near_.emplace_back(halo.centres(), halo.radii(), cells, std::vector<bool>(cells.size()),
                       splitting_.smooth_part(cutoff, common_radius_));
  }

  void plan_unbounded()
  {
    std::vector<int> chosen = all_indices(radii_.size());
    Eigen::AlignedBox3d box = bounding_box(centres_, owners_);
    const double across =
        std::clamp(std::cbrt(owners_.total(count(chosen))) / blobs_along_coarse_cutoff,
                   fewest_coarse_cutoffs, most_coarse_cutoffs);
    double cutoff = std::max(box.diagonal().norm() / across * settings_.cutoff_factor,
                             settings_.shortest_cutoff);
    const double range = box.diagonal().norm() + cutoff;
    const Vec3 period = box.sizes().array() + range + cutoff;
    add_mesh(chosen, {splitting_, period.asDiagonal(), box.min(), cutoff, std::nullopt, range});

    const double best = best_occupancy(open_padding);
    while (true) {
      const BlobCells cells(centres_, chosen, cutoff, box);
      Crowding crowding = find_crowding(cells, cutoff);
      if (!crowding.is_everywhere) add_sparse_pairs(cells, crowding, box, cutoff);
      if (crowding.blobs == 0) return;
      chosen = std::move(crowding.members);
      box = bounding_box(centres_(Eigen::all, chosen), owners_);

      // The next cutoff suits the typical blob, unless its mesh would be too large.
      const double cubes = std::min((box.sizes().array() / cutoff + 1).prod(),
                                    cubes_per_crowded_cell * crowding.cells);
      const double ratio = std::min(std::cbrt(crowding.occupancy / best),
                                    std::cbrt(most_mesh_excess * crowding.blobs / (best * cubes)));
      const double inner =
          std::max(cutoff / std::max(least_refinement, ratio), settings_.shortest_cutoff);
      add_band(chosen, cutoff, inner, 1);
      cutoff = inner;
    }
  }

  Crowding find_crowding(const BlobCells &cells, double cutoff) const
  {
    Crowding found{std::vector<bool>(cells.size()), {}};
    if (cutoff <= last_refinement * settings_.shortest_cutoff) return found;
    const double most = crowded_excess * best_occupancy(open_padding) * cells.volume();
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

  /// Adds the near field of the pairs that have a blob in a cell that is not crowded.
  void add_sparse_pairs(const BlobCells &cells, const Crowding &crowding,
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
        halos_.emplace_back(centres_, radii_, std::move(paired), cutoff, Space(), distribution_);

    std::vector<char> in_crowd(radii_.size());
    for (const int blob : crowding.members) in_crowd[blob] = 1;
    in_crowd = halo.with_copies(std::move(in_crowd));
    const BlobCells in_use(halo.centres(), halo.chosen(), cutoff, box, halo.owners());
    std::vector<bool> crowded;
    for (const std::vector<int> &blobs : in_use.members())
      crowded.push_back(in_crowd[blobs[0]] != 0);
    near_.emplace_back(halo.centres(), halo.radii(), in_use, crowded,
                       splitting_.smooth_part(cutoff, common_radius_));
  }

  /// Adds `sign` times the part of the mobility between two cutoffs, for the `chosen` blobs.
  void add_band(const std::vector<int> &chosen, double outer, double inner, double sign)
  {
    const Eigen::AlignedBox3d box = bounding_box(centres_(Eigen::all, chosen), owners_);
    if (box.isEmpty()) return;
    const Vec3 period = box.sizes().array() + outer;
    Index axis = 0;
    if (box.sizes().maxCoeff(&axis) > length_to_split * outer &&
        period.prod() > emptiness_to_split * std::pow(outer, 3) *
                            occupied_cells(BlobCells(centres_, chosen, outer, box))) {
      // The box is mostly empty, so it is split into two overlapping halves. Pairs that lie in both
      // are counted twice, so a third mesh subtracts the overlap.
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
    add_mesh(chosen,
             {splitting_, period.asDiagonal(), box.min(), inner, outer, std::nullopt, sign});
  }

  /// Returns the number of cells that hold a blob of any rank.
  double occupied_cells(const BlobCells &cells) const
  {
    const Vector own = cells.populations();
    const Vector all = cells.totals_around(own, owners_).row(BlobCells::middle);
    return std::round(owners_.total(own.cwiseQuotient(all).sum()));
  }

  MeshPlacement placement_for(const std::vector<int> &chosen, const SmoothMobility &mobility) const
  {
    // The coarse mesh of an open fluid does not grow with the blobs, and they fill only a corner.
    if (mobility.range && distribution_.is_distributed()) return MeshPlacement::replicated;
    const bool large = owners_.total(count(chosen)) >= fewest_blobs_for_partitioned_mesh;
    return large ? MeshPlacement::partitioned : MeshPlacement::one_rank;
  }

  void add_mesh(const std::vector<int> &chosen, const SmoothMobility &mobility)
  {
    const MeshLayout layout(mobility, distribution_, placement_for(chosen, mobility));
    const Communicator &workers = distribution_.workers();
    const bool on_one_rank = layout.placement == MeshPlacement::one_rank;
    const int home = on_one_rank ? small_meshes_++ % workers.size() : workers.rank();
    const bool single = settings_.single_precision && splitting_.accuracy() >= single_mesh_accuracy;
    const auto make = [&](const MeshBlobs &blobs) {
      meshes_.push_back(home == workers.rank() ? make_periodic_mesh(layout, blobs, mobility, single,
                                                                    settings_.plans.get())
                                               : std::make_unique<MeshSum>());
    };
    const Points own = layout.places(centres_, chosen);
    if (!distribution_.is_distributed() || layout.placement == MeshPlacement::replicated)
      return make({own, chosen, radii_, common_radius_});

    // Each blob is sent to the ranks whose parts of the mesh its window touches.
    Mail<int> mail = on_one_rank ? Mail<int>(workers.size()) : layout.touching(own);
    if (on_one_rank) mail[home] = all_indices(own.cols());
    const Routes of_chosen(owners_, mail);
    Points places(3, of_chosen.copies());
    of_chosen.send(own.data(), 3, places.data());
    Vector radii(places.cols());
    Routes routes(owners_, renumbered(std::move(mail), chosen));
    routes.send(radii_.data(), 1, radii.data());
    make({places, all_indices(radii.size()), radii, common_radius_});
    meshes_.back()->routes = std::move(routes);
  }

  std::optional<Points> wrapped_;
  const Points &centres_;
  const Vector &radii_;
  SumSettings settings_;
  const Distribution &distribution_ = settings_.distribution;
  const Communicator &owners_ = distribution_.owners();
  double common_radius_;
  const Splitting &splitting_;
  std::vector<std::unique_ptr<MeshSum>> meshes_;
  int small_meshes_ = 0; ///< those on one rank, which are assigned round-robin
  std::deque<PairHalo> halos_;
  std::vector<NearSum> near_; ///< one for each halo
};

} // namespace

std::unique_ptr<PlannedSum> make_ewald_sum(const Points &centres, const Vector &radii,
                                           const std::optional<Mat3> &period, double accuracy,
                                           const SumSettings &settings)
{
  return std::make_unique<EwaldSum>(centres, radii, period, accuracy, settings);
}

} // namespace multiblob
