#include "multiblob/grids/patches.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// With fewer samples, their scatter shows in the centroids. No benchmark tunes this number.
constexpr int samples_in_a_patch = 40;

struct Sample {
  Vec3 place;
  Vec3 normal;
  double area;
  int patch = 0;
};
using Samples = std::vector<Sample>::iterator;

/// Recursively bisects the samples across their longest side, into parts of equal area.
void bisect(Samples first, Samples last, int patch, int patches)
{
  if (patches == 1) {
    for (auto k = first; k != last; ++k) k->patch = patch;
    return;
  }
  Eigen::AlignedBox3d range;
  double area = 0;
  for (auto k = first; k != last; ++k) {
    range.extend(k->place);
    area += k->area;
  }
  Index axis = 0;
  range.sizes().maxCoeff(&axis);
  std::stable_sort(first, last,
                   [&](const Sample &p, const Sample &q) { return p.place[axis] < q.place[axis]; });
  const int half = patches / 2;
  auto middle = first;
  for (double passed = 0; passed < area * half / patches; ++middle) passed += middle->area;
  middle = std::clamp(middle, first + half, last - (patches - half));
  bisect(first, middle, patch, half);
  bisect(middle, last, patch + half, patches - half);
}

/// Lloyd's iteration: each sample joins the nearest centroid among the neighbours of its own.
Patches relaxed(std::vector<Sample> samples, int n)
{
  constexpr int rounds = 24;
  constexpr int rounds_for_a_list = 6;
  const int candidates = std::min(n, 10);

  bisect(samples.begin(), samples.end(), 0, n);
  Patches patches{Points::Zero(3, n), Points::Zero(3, n)};
  Eigen::MatrixXi near(candidates, n);
  for (int round = 0;; ++round) {
    Patches sums{Points::Zero(3, n), Points::Zero(3, n)};
    Vector areas = Vector::Zero(n);
    for (const Sample &each : samples) {
      sums.centroids.col(each.patch) += each.area * each.place;
      sums.normals.col(each.patch) += each.area * each.normal;
      areas[each.patch] += each.area;
    }
    for (int k = 0; k < n; ++k) {
      if (areas[k] == 0) continue; // it stays where it was
      patches.centroids.col(k) = sums.centroids.col(k) / areas[k];
      patches.normals.col(k) = sums.normals.col(k) / areas[k];
    }
    if (round == rounds) return patches;

    for (int k = 0; k < n && round % rounds_for_a_list == 0; ++k) {
      const Vector apart =
          (patches.centroids.colwise() - patches.centroids.col(k)).colwise().squaredNorm();
      std::vector<int> order(n);
      std::iota(order.begin(), order.end(), 0);
      std::partial_sort(order.begin(), order.begin() + candidates, order.end(),
                        [&](int i, int j) { return apart[i] < apart[j]; });
      std::copy_n(order.begin(), candidates, near.col(k).begin());
    }
    for (Sample &each : samples) {
      const auto list = near.col(each.patch);
      double least = infinity;
      for (const int k : list)
        if (const double apart = (patches.centroids.col(k) - each.place).squaredNorm();
            apart < least) {
          least = apart;
          each.patch = k;
        }
    }
  }
}

} // namespace

Patches patches_on(const std::vector<Triangle> &triangles, int patches)
{
  double area = 0;
  for (const Triangle &triangle : triangles) area += triangle.area();
  // Multiples of these, modulo 1, fill a square evenly however many are taken (Roberts's R2).
  constexpr double plastic = 1.324717957244746;
  const Eigen::Array2d stride(1 / plastic, 1 / (plastic * plastic));
  Eigen::Array2d square(0.5, 0.5);
  std::vector<Sample> samples;
  for (const Triangle &triangle : triangles) {
    const auto n =
        static_cast<int>(std::ceil(triangle.area() / area * samples_in_a_patch * patches));
    for (int k = 0; k < n; ++k) {
      square += stride;
      square -= square.floor();
      const Eigen::Array2d shares = square.sum() > 1 ? 1 - square : square;
      samples.push_back(
          {triangle.corners[0] + shares[0] * triangle.edge(0) - shares[1] * triangle.edge(2),
           triangle.normal, triangle.area() / n});
    }
  }
  return relaxed(std::move(samples), patches);
}

Patches patches_on_octant(const Vec3 &semi_axes, int patches)
{
  Index pole = 0;
  semi_axes.maxCoeff(&pole);
  const Index first = (pole + 1) % 3;
  const Index second = (pole + 2) % 3;
  const double step = std::sqrt(ellipsoid_area(semi_axes) / (8 * samples_in_a_patch * patches));
  const auto steps = [&](double radius) {
    return static_cast<int>(std::ceil(pi / 2 * radius / step));
  };
  const int rings = steps(semi_axes[pole]);
  const int around = steps(std::max(semi_axes[first], semi_axes[second]));
  std::vector<Sample> samples;
  for (int i = 0; i < rings; ++i)
    for (int j = 0; j < around; ++j) {
      const double polar = pi / 2 * (i + 0.5) / rings;
      const double azimuth = pi / 2 * (j + 0.5) / around;
      Vec3 unit;
      unit[pole] = std::cos(polar);
      unit[first] = std::sin(polar) * std::cos(azimuth);
      unit[second] = std::sin(polar) * std::sin(azimuth);
      const Vec3 normal = unit.cwiseQuotient(semi_axes);
      samples.push_back(
          {semi_axes.cwiseProduct(unit), normal.normalized(), std::sin(polar) * normal.norm()});
    }
  return relaxed(std::move(samples), patches);
}

int in_octant(double points)
{
  return std::max(1, static_cast<int>(std::lround(points / 8)));
}

double ellipsoid_area(const Vec3 &semi_axes)
{
  constexpr double thomsen = 1.6075;
  const Eigen::Array3d products = semi_axes.prod() / semi_axes.array();
  return 4 * pi * std::pow(products.pow(thomsen).mean(), 1 / thomsen);
}

} // namespace multiblob
