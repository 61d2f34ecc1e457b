#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/ewald/mesh_sum.hpp"
#include "multiblob/hydro/fft/fourier.hpp"

namespace multiblob {

double SmoothMobility::green(double k) const
{
  double filter = splitting.filter(k * cutoff);
  if (outer_cutoff) filter -= splitting.filter(k * *outer_cutoff);
  if (range) {
    // Up to the range, -(range - r)^2 / (2 range) gives the mobility of r, but for a constant.
    const double x = k * *range;
    filter *= 1 + std::cos(x) / 2 - 1.5 * std::sin(x) / x;
  }
  return sign * filter / (k * k * k * k);
}

MeshLayout::MeshLayout(const SmoothMobility &mobility, const Distribution &distribution,
                       MeshPlacement placement)
    : placement(placement), ranks(placement == MeshPlacement::partitioned ? distribution.workers()
                                                                          : Communicator::alone()),
      copies(placement == MeshPlacement::replicated ? distribution.owners()
                                                    : Communicator::alone()),
      dense(placement == MeshPlacement::partitioned && distribution.is_distributed()),
      window(mobility.splitting.window().points()), inverse_(mobility.cell.inverse()),
      origin_(mobility.origin)
{
  constexpr double largest_index = 2e9; // of an int
  const Eigen::Array3d phase =
      mobility.largest_wavenumber() * mobility.cell.colwise().norm().transpose();
  const Eigen::Array3d points = mesh_density * phase + window;
  if (!(points.prod() < largest_index * (dense ? ranks.size() : 1) &&
        points.maxCoeff() < largest_index / points.y()))
    throw Error("the box is too long or too skewed for an FFT mesh");
  for (int d = 0; d < 3; ++d) {
    size[d] = good_fourier_length(std::max<double>(mesh_density * phase[d] + 1, window));
    modes[d] = static_cast<int>(phase[d] / (2 * pi));
  }
  // Pencils need a second transposition, which a few ranks do not repay. This is an estimate.
  constexpr int most_ranks_in_slabs = 4;
  if (!dense || ranks.size() <= most_ranks_in_slabs || size.y() < 2 * window) return;
  for (int n = 2; n * n <= ranks.size(); ++n)
    if (ranks.size() % n == 0) pencils = n;
}

Points MeshLayout::places(const Points &centres, const std::vector<int> &chosen) const
{
  // A blob at the origin has its window at the mesh's start.
  Points found(3, count(chosen));
  const Eigen::Array3d points = size.cast<double>();
  parallel_for(count(chosen), fewest_parallel_copies, [&](int k) {
    const Eigen::Array3d fraction = inverse_ * (centres.col(chosen[k]) - origin_);
    found.col(k) = ((fraction - fraction.floor()) * points).min(points * (1 - 2 * round_off));
  });
  return found;
}

Mail<int> MeshLayout::touching(const Points &places) const
{
  // Lists the parts that a window touches, for each place along an axis at which it may begin.
  const auto parts_along = [&](int points, int parts) {
    std::vector<std::vector<int>> touched(points);
    for (int start = 0; start < points; ++start)
      for (int depth = 0; depth < window; ++depth) {
        const int part = (start + depth) % points / ((points + parts - 1) / parts);
        if (std::count(touched[start].begin(), touched[start].end(), part) == 0)
          touched[start].push_back(part);
      }
    return touched;
  };
  const auto along_x = parts_along(size.x(), slabs());
  const auto along_y = parts_along(size.y(), pencils);
  Mail<int> mail(ranks.size());
  for (int k = 0; k < places.cols(); ++k)
    for (const int slab : along_x[static_cast<int>(places(0, k))])
      for (const int pencil : along_y[static_cast<int>(places(1, k))])
        mail[slab * pencils + pencil].push_back(k);
  return mail;
}

} // namespace multiblob
