#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/fft/chebyshev.hpp"
#include "multiblob/hydro/layer/layer_sum.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"

namespace multiblob {

namespace {

/// The fraction of the proxies' range of heights by which they may be extrapolated downwards, and
/// the least such range, in radii. Their radius is then at least a tenth. The tests of OpenWallSum
/// check these numbers and the next ones, and no benchmark tunes them.
constexpr double raised_fraction = 0.02;
constexpr double least_raised_extent = 5;

/// A few proxies carry the forces of all blobs, so their errors do not average out. Their sum is
/// cheap, and is made this much more accurate.
constexpr double proxy_margin = 1e-2;

/// Returns the distance between the blobs and their periodic copies.
double clear_space(const Vec3 &extent)
{
  constexpr double least = 12; // blob radii, so that no copy overlaps a blob
  return std::max(extent.maxCoeff(), least);
}

class OpenWallSum : public PlannedSum {
public:
  OpenWallSum(const Points &centres, const Vector &radii, const Eigen::AlignedBox3d &box,
              double accuracy, const SumSettings &settings)
      : owners_(settings.distribution.owners()),
        periodic_(centres, radii, enclosing_layer(box), accuracy, settings)
  {
    Vec3 low = box.min();
    Vec3 extent = box.sizes();
    const double clear = clear_space(extent);
    // Proxies must not reach into the wall, and tiny ones would magnify rounding when their flow is
    // extrapolated to large blobs. So they start a little above any small blobs at the wall.
    const bool raised = low.z() < 1;
    if (raised) {
      extent.z() = std::max(extent.z(), least_raised_extent);
      low.z() = std::clamp(raised_fraction * extent.z(), low.z(), 1.0);
    }
    std::vector<Chebyshev> rules;
    for (int d = 0; d < 3; ++d) {
      // Each extra node reduces the error by the Bernstein ellipse that reaches the nearest copy.
      const double gain = std::asinh(2 * clear / extent[d]) -
                          (d == 2 && raised ? std::acosh(1 + 2 * raised_fraction) : 0);
      orders_[d] = 1 + static_cast<int>(std::ceil(std::log(1 / accuracy) / gain));
      rules.emplace_back(orders_[d]);
    }
    // The flow is linear in each squared radius, so two sizes give it for all.
    const double size = std::min(1.0, low.z() + extent.z() * (1 + rules[2].nodes()[0]) / 2);
    const Eigen::Array2d sizes(size, size / 2);
    orders_[3] = common_radius(radii, owners_) > 0 ? 1 : 2;

    weights_.resize(orders_.sum(), radii.size());
    parallel_for(count(radii), fewest_parallel_weights, [&](int blob) {
      double *weights = &weights_(0, blob);
      for (int d = 0; d < 3; weights += orders_[d++])
        rules[d].weights_at(extent[d] > 0 ? 2 * (centres(d, blob) - low[d]) / extent[d] - 1 : 0,
                            weights);
      weights[0] =
          (std::pow(radii[blob], 2) - sizes.square()[1]) / (sizes.square()[0] - sizes.square()[1]);
      if (orders_[3] == 2) weights[1] = 1 - weights[0];
    });

    Points proxies(3, orders_.prod());
    Vector proxy_radii(proxies.cols());
    for (int k = 0; k < proxies.cols(); ++k) {
      int rest = k;
      for (int d = 0; d < 3; rest /= orders_[d++])
        proxies(d, k) = low[d] + extent[d] * (1 + rules[d].nodes()[rest % orders_[d]]) / 2;
      proxy_radii[k] = sizes[rest];
    }
    // Every rank has all the proxies. Their two products nearly cancel, and need double precision.
    const auto for_proxies = [&](int fewest_parallel) {
      SumSettings own = settings;
      own.distribution = {settings.distribution.world(), false, proxies.cols() >= fewest_parallel};
      own.single_precision = false;
      return own;
    };
    periodic_proxies_.emplace(proxies, proxy_radii, enclosing_layer(box), proxy_margin * accuracy,
                              for_proxies(fewest_blobs_for_parallel_fast_sum));
    open_proxies_.emplace(proxies, proxy_radii, 0.0,
                          for_proxies(fewest_blobs_for_parallel_direct_sum));
  }

  void apply(const Matrix &forces, Matrix &velocities) override
  {
    periodic_.apply(forces, velocities);
    const Index line = 3 * Index{orders_[0]};
    for (Index c = 0; c < forces.cols(); ++c) {
      Matrix on_proxies = Matrix::Zero(3 * Index{orders_.prod()}, 1);
      Points along_x(3, orders_[0]);
      for (Index blob = 0; blob < weights_.cols(); ++blob) {
        along_x.noalias() =
            forces.block<3, 1>(3 * blob, c) * weights_.col(blob).head(orders_[0]).transpose();
        for_proxy_lines(blob, [&](Index first, double weight) {
          on_proxies.col(0).segment(3 * first, line) +=
              weight * Eigen::Map<Vector>(along_x.data(), line);
        });
      }
      owners_.sum(on_proxies.data(), on_proxies.size());
      Matrix of_copies;
      Matrix open;
      periodic_proxies_->apply(on_proxies, of_copies);
      open_proxies_->apply(on_proxies, open, 0);
      of_copies -= open;
      parallel_for(static_cast<int>(weights_.cols()), fewest_parallel_weights, [&](int blob) {
        Vector sum = Vector::Zero(line);
        for_proxy_lines(blob, [&](Index first, double weight) {
          sum += weight * of_copies.col(0).segment(3 * first, line);
        });
        velocities.block<3, 1>(3 * Index{blob}, c) -=
            Eigen::Map<Points>(sum.data(), 3, orders_[0]) * weights_.col(blob).head(orders_[0]);
      });
    }
  }

  void free_pair_cache() override { periodic_.free_pair_cache(); }

private:
  /// Calls `visit(first proxy, weight of the blob)` for each line of proxies along x.
  template <class Visit> void for_proxy_lines(Index blob, const Visit &visit) const
  {
    const double *along_y = &weights_(orders_[0], blob);
    const double *along_z = along_y + orders_[1];
    const double *in_size = along_z + orders_[2];
    Index first = 0;
    for (int size = 0; size < orders_[3]; ++size)
      for (int z = 0; z < orders_[2]; ++z)
        for (int y = 0; y < orders_[1]; ++y, first += orders_[0])
          visit(first, in_size[size] * along_z[z] * along_y[y]);
  }

  const Communicator &owners_;
  LayerSum periodic_;
  Eigen::Array4i orders_; ///< the nodes along x, y and z, and in the squared radius
  Matrix weights_;        ///< a column for each blob, with its weights on all those nodes
  std::optional<LayerSum> periodic_proxies_;
  std::optional<DirectProduct> open_proxies_;
};

} // namespace

Layer enclosing_layer(const Eigen::AlignedBox3d &box)
{
  return {(box.sizes().head<2>().array() + clear_space(box.sizes())).matrix().asDiagonal(),
          std::nullopt};
}

std::unique_ptr<PlannedSum> make_open_wall_sum(const Points &centres, const Vector &radii,
                                               double accuracy, const SumSettings &settings)
{
  const Eigen::AlignedBox3d box = bounding_box(centres, settings.distribution.owners());
  return std::make_unique<OpenWallSum>(centres, radii, box, accuracy, settings);
}

} // namespace multiblob
