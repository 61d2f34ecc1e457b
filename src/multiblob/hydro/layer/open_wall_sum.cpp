#include "multiblob/hydro/layer/open_wall_sum.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/ewald/ewald_plan.hpp"
#include "multiblob/hydro/fft/chebyshev.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The share of the proxies' range of heights by which they may be extrapolated downwards, and the
/// least range, in radii, when they are. Their radius is then a tenth or more.
constexpr double raised_share = 0.02;
constexpr double least_raised_extent = 5;

/// A few proxies carry the forces of all the blobs, so their errors do not average out. They are
/// cheap.
constexpr double proxy_margin = 1e-2;

/// Between the blobs and their copies: their largest extent, and enough that none overlap.
double clear_space(const Vec3 &extent)
{
  return std::max(extent.maxCoeff(), 12.0);
}

} // namespace

Layer OpenWallSum::layer_about(const Points &centres, const Communicator &owners)
{
  const Vec3 extent = bounding_box(centres, first_numbers(centres.cols()), owners).sizes();
  return {(extent.head<2>().array() + clear_space(extent)).matrix().asDiagonal(), std::nullopt};
}

OpenWallSum::OpenWallSum(const Points &centres, const Vector &radii, double accuracy,
                         const ProductOptions &options)
    : owners_(options.owners()),
      periodic_(centres, radii, layer_about(centres, owners_), accuracy, options)
{
  const Eigen::AlignedBox3d box = bounding_box(centres, first_numbers(centres.cols()), owners_);
  Vec3 low = box.min();
  Vec3 extent = box.sizes();
  const double clear = clear_space(extent);
  // Proxies must not reach into the wall, and tiny ones would magnify rounding when their flow is
  // extrapolated to large blobs. So they start a little above any small blobs at the wall.
  const bool raised = low.z() < 1;
  if (raised) {
    extent.z() = std::max(extent.z(), least_raised_extent);
    low.z() = std::clamp(raised_share * extent.z(), low.z(), 1.0);
  }
  std::vector<Chebyshev> rules;
  for (int d = 0; d < 3; ++d) {
    // Each further point gains the factor of the Bernstein ellipse that reaches the nearest copy.
    const double gain = std::asinh(2 * clear / extent[d]) -
                        (d == 2 && raised ? std::acosh(1 + 2 * raised_share) : 0);
    orders_[d] = 1 + static_cast<int>(std::ceil(std::log(1 / accuracy) / gain));
    rules.emplace_back(orders_[d]);
  }
  // The flow is linear in each squared radius, so two sizes give it for all.
  const double size = std::min(1.0, low.z() + extent.z() * (1 + rules[2].nodes()[0]) / 2);
  const Eigen::Array2d sizes(size, size / 2);
  orders_[3] = common_radius(radii, owners_) > 0 ? 1 : 2;

  shares_.resize(orders_.sum(), radii.size());
  parallel_for(count(radii), 1000, [&](int blob) {
    double *shares = &shares_(0, blob);
    for (int d = 0; d < 3; shares += orders_[d++])
      rules[d].weights_at(extent[d] > 0 ? 2 * (centres(d, blob) - low[d]) / extent[d] - 1 : 0,
                          shares);
    shares[0] =
        (std::pow(radii[blob], 2) - sizes.square()[1]) / (sizes.square()[0] - sizes.square()[1]);
    if (orders_[3] == 2) shares[1] = 1 - shares[0];
  });

  Points proxies(3, orders_.prod());
  Vector proxy_radii(proxies.cols());
  for (int k = 0; k < proxies.cols(); ++k) {
    int rest = k;
    for (int d = 0; d < 3; rest /= orders_[d++])
      proxies(d, k) = low[d] + extent[d] * (1 + rules[d].nodes()[rest % orders_[d]]) / 2;
    proxy_radii[k] = sizes[rest];
  }
  ProductOptions exact = options;
  exact.single_precision = false; // the two products nearly cancel
  exact.spread = false;
  periodic_proxies_ = std::make_unique<LayerSum>(
      proxies, proxy_radii, layer_about(centres, owners_), proxy_margin * accuracy, exact);
  open_proxies_ = std::make_unique<DirectProduct>(proxies, proxy_radii, 0.0, exact);
}

template <class Visit> void OpenWallSum::for_proxy_lines(Index blob, const Visit &visit) const
{
  const double *along_y = &shares_(orders_[0], blob);
  const double *along_z = along_y + orders_[1];
  const double *in_size = along_z + orders_[2];
  Index first = 0;
  for (int size = 0; size < orders_[3]; ++size)
    for (int z = 0; z < orders_[2]; ++z)
      for (int y = 0; y < orders_[1]; ++y, first += orders_[0])
        visit(first, in_size[size] * along_z[z] * along_y[y]);
}

void OpenWallSum::apply(const Matrix &forces, Matrix &velocities)
{
  periodic_.apply(forces, velocities);
  const Index line = 3 * Index{orders_[0]};
  for (Index c = 0; c < forces.cols(); ++c) {
    Matrix gathered = Matrix::Zero(3 * Index{orders_.prod()}, 1);
    Points along_x(3, orders_[0]);
    for (Index blob = 0; blob < shares_.cols(); ++blob) {
      along_x.noalias() =
          forces.block<3, 1>(3 * blob, c) * shares_.col(blob).head(orders_[0]).transpose();
      for_proxy_lines(blob, [&](Index first, double weight) {
        gathered.col(0).segment(3 * first, line) +=
            weight * Eigen::Map<Vector>(along_x.data(), line);
      });
    }
    owners_.sum(gathered.data(), gathered.size());
    Matrix of_copies;
    Matrix open;
    periodic_proxies_->apply(gathered, of_copies);
    open_proxies_->apply(gathered, open, 0);
    of_copies -= open;
    parallel_for(static_cast<int>(shares_.cols()), 1000, [&](int blob) {
      Vector sum = Vector::Zero(line);
      for_proxy_lines(blob, [&](Index first, double weight) {
        sum += weight * of_copies.col(0).segment(3 * first, line);
      });
      velocities.block<3, 1>(3 * Index{blob}, c) -=
          Eigen::Map<Points>(sum.data(), 3, orders_[0]) * shares_.col(blob).head(orders_[0]);
    });
  }
}

} // namespace multiblob
