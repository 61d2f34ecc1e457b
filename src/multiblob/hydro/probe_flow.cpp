#include "multiblob/hydro/probe_flow.hpp"

#include <cmath>

namespace multiblob {

Points flow_at_probes(const Points &probes, const Points &centres, const Vector &radii,
                      const Vector &forces, const Space &space, ProductOptions options,
                      double accuracy)
{
  const Index blobs = radii.size();
  const Communicator &ranks = options.owners();
  // A probe's radius over that of the smallest blob. The Faxen term is its square, near round-off.
  constexpr double probe_radius = 1e-7;
  const double radius = probe_radius * ranks.least(blobs > 0 ? radii.minCoeff() : infinity);
  options.single_precision = false; // powers of that radius would underflow
  // A product also couples the probes to each other, which is wasted work. So a batch has as many
  // probes as there are blobs, but at least this many, to repay its set-up. No benchmark tunes it.
  constexpr double fewest_probes_at_once = 1024;
  const double at_once = std::max(ranks.total(count(radii)), fewest_probes_at_once);
  const auto batches =
      static_cast<Index>(std::ceil(ranks.total(static_cast<double>(probes.cols())) / at_once));
  Points flow = Points::Zero(3, probes.cols());
  for (Index batch = 0; batch < batches; ++batch) {
    std::vector<Index> chosen; // a strided sample, so that few probes are close to each other
    for (Index k = batch; k < probes.cols(); k += batches)
      if (space.clearance(probes(2, k)) > radius) chosen.push_back(k);
    const Index n = count(chosen);
    if (ranks.all(n == 0)) continue;
    Points places(3, blobs + n);
    places.leftCols(blobs) = centres;
    places.rightCols(n) = probes(Eigen::all, chosen);
    Vector sizes = Vector::Constant(blobs + n, radius);
    sizes.head(blobs) = radii;
    Matrix loads = Matrix::Zero(3 * (blobs + n), 1);
    loads.topRows(3 * blobs) = forces;
    Matrix velocities;
    make_product(places, sizes, space, options)->apply(loads, velocities, accuracy);
    flow(Eigen::all, chosen) = velocities.bottomRows(3 * n).reshaped(3, n);
  }
  return flow;
}

} // namespace multiblob
