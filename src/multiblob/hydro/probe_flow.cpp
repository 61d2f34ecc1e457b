#include "multiblob/hydro/probe_flow.hpp"

#include <algorithm>
#include <vector>

namespace multiblob {

namespace {

/// A probe's radius, in the smallest blob's. Its Faxen term is the square of this.
constexpr double probe_radius = 1e-7;

/// A product also couples the probes to each other, in vain. So it takes as many as there are
/// blobs, but enough to be worth setting up.
constexpr Index fewest_probes_at_once = 1024;

} // namespace

Points flow_at_probes(const Points &probes, const Points &centres, const Vector &radii,
                      const Vector &forces, const Space &space, ProductOptions options,
                      double accuracy)
{
  const Index blobs = radii.size();
  const double radius = probe_radius * radii.minCoeff();
  options.single_precision = false; // which cannot hold the powers of that radius
  const Index at_once = std::max(blobs, fewest_probes_at_once);
  const Index batches = (probes.cols() + at_once - 1) / at_once;
  Points flow = Points::Zero(3, probes.cols());
  for (Index batch = 0; batch < batches; ++batch) {
    std::vector<Index> chosen; // from all over, so that few are near each other
    for (Index k = batch; k < probes.cols(); k += batches)
      if (space.clearance(probes(2, k)) > radius) chosen.push_back(k);
    const Index n = count(chosen);
    if (n == 0) continue;
    Points places(3, blobs + n);
    places << centres, probes(Eigen::all, chosen);
    Vector sizes(blobs + n);
    sizes << radii, Vector::Constant(n, radius);
    Matrix loads = Matrix::Zero(3 * (blobs + n), 1);
    loads.topRows(3 * blobs) = forces;
    Matrix velocities;
    make_product(places, sizes, space, options)->apply(loads, velocities, accuracy);
    flow(Eigen::all, chosen) = velocities.bottomRows(3 * n).reshaped(3, n);
  }
  return flow;
}

} // namespace multiblob
