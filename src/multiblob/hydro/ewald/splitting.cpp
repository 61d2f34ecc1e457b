#include "multiblob/hydro/ewald/splitting.hpp"

#include <map>

namespace multiblob {

namespace {

/// A radial function as a power series in s = r^2. Its terms alternate, so it needs extra digits.
using Series = std::vector<long double>;

Series laplacian(const Series &f)
{
  Series g(f.size(), 0);
  for (int n = 1; n < count(f); ++n) g[n - 1] = f[n] * 2 * n * (2 * n + 1);
  return g;
}

Series inverse_laplacian(const Series &g)
{
  Series f(g.size(), 0);
  for (int n = 1; n < count(f); ++n) f[n] = g[n - 1] / (2 * n * (2 * n + 1));
  return f;
}

/// The isotropic or the dyadic coefficient of (I laplacian - grad grad) f, at s.
double tensor_part(const Series &f, bool dyadic, long double s)
{
  long double sum = 0;
  for (int n = count(f) - 1; n >= (dyadic ? 2 : 1); --n)
    sum = sum * s + f[n] * 4 * n * (dyadic ? 1 - n : n);
  return static_cast<double>(sum);
}

/// (1/r d/dr)^n f, at s.
double radial_derivative(Series f, int n, long double s)
{
  for (; n > 0; --n) {
    for (int k = 1; k < count(f); ++k) f[k - 1] = 2 * k * f[k];
    f.back() = 0;
  }
  return static_cast<double>(std::accumulate(
      f.rbegin(), f.rend(), 0.0L, [&](long double sum, long double c) { return sum * s + c; }));
}

/// Fits polynomials in w = 2 s - 1 to the functions `value(p, s)`, highest power first. They are
/// Chebyshev series, truncated where the terms times `weights` fall below `allowed`.
template <class Value>
Matrix fit_polynomials(const Value &value, const Vector &weights, double allowed, int most_terms)
{
  constexpr int nodes = SmoothPart::most_terms;
  Matrix values(nodes, weights.size());
  Matrix transform(nodes, nodes);
  Matrix powers = Matrix::Identity(nodes, nodes);
  for (int j = 0; j < nodes; ++j) {
    const double angle = pi * (j + 0.5) / nodes;
    for (int p = 0; p < weights.size(); ++p) values(j, p) = value(p, (1 + std::cos(angle)) / 2);
    for (int k = 0; k < nodes; ++k)
      transform(k, j) = (k == 0 ? 1.0 : 2.0) / nodes * std::cos(k * angle);
    if (j < 2) continue;
    powers.col(j) = -powers.col(j - 2);
    powers.col(j).tail(nodes - 1) += 2 * powers.col(j - 1).head(nodes - 1);
  }
  const Matrix chebyshev = transform.lazyProduct(values);
  int terms = 2;
  while (terms < most_terms && chebyshev.row(terms).cwiseAbs().dot(weights) > allowed) ++terms;
  return (powers.topLeftCorner(terms, terms) * chebyshev.topRows(terms)).colwise().reverse();
}

/// The transform of I0(beta sqrt(1 - r^2)) in the unit ball, with z^2 = beta^2 - k^2.
double ball_transform(double z)
{
  if (z < 0.1) return 1.0 / 3 + z * z / 30;
  const double grows = std::exp(z);
  return (grows * (z - 1) + (z + 1) / grows) / (2 * z * z * z);
}

} // namespace

// The bandwidth and the window's width are linear fits to the errors against the direct sum. The
// tolerance sweeps in tests/hydro and the error of the benchmark `scaling` check them.
Splitting::Splitting(double accuracy)
    : accuracy_(accuracy), beta_(1.2 * std::log(1 / accuracy) + 3.5),
      window_(std::clamp(static_cast<int>(std::ceil(0.55 * std::log(1 / accuracy) - 0.3)), 4,
                         Window::most_points)),
      at_zero_(ball_transform(beta_))
{
  // I0(beta sqrt(1 - s)), by Horner's rule in 1 - s.
  constexpr int length = 80;
  Series ball(length + 3, 0);
  for (int n = length; n >= 1; --n) {
    ball[0] += 1;
    for (int k = length; k >= 0; --k)
      ball[k] = (ball[k] - (k > 0 ? ball[k - 1] : 0)) * beta_ * beta_ / (4 * n * n);
  }
  ball[0] += 1;
  long double mass = 0;
  long double second_moment = 0;
  for (int n = 0; n < count(ball); ++n) {
    mass += ball[n] / (2 * n + 3);
    second_moment += ball[n] / (2 * n + 5);
  }
  alpha_ = static_cast<double>(second_moment / mass / 6);

  // The smoothed 2 / r, then the smoothed r, and the Faxen term: a sixth of its laplacian.
  Series potential = inverse_laplacian(ball);
  for (long double &c : potential) c *= -2 / mass;
  potential[0] = 2 - std::accumulate(potential.begin(), potential.end(), 0.0L);
  Series distance = inverse_laplacian(potential);
  for (int n = 0; n < count(distance); ++n) distance[n] -= alpha_ * potential[n];
  Series faxen = laplacian(distance);
  for (long double &c : faxen) c /= 6;

  // The weights are the magnitudes of the factors that multiply each polynomial, for blobs whose
  // radius is a sixth of the cutoff.
  const Matrix stokes = fit_polynomials(
      [&](int p, double s) { return tensor_part(p % 2 == 0 ? distance : faxen, p >= 2, s); },
      Eigen::Vector4d(1, 0.05, 0.5, 0.025), accuracy / 2, 24);
  const Matrix images =
      fit_polynomials([&](int n, double s) { return radial_derivative(potential, n, s) / 2; },
                      (Vector(5) << 1, 0.5, 0.1, 5e-3, 1e-4).finished(), accuracy, 28);
  unit_smooth_.terms = static_cast<int>(stokes.rows());
  unit_smooth_.potential_terms = static_cast<int>(images.rows());
  for (int k = 0; k < stokes.rows(); ++k)
    for (int p = 0; p < 4; ++p) unit_smooth_.coefficient[k][p] = stokes(k, p);
  for (int k = 0; k < images.rows(); ++k)
    for (int n = 0; n < 5; ++n) unit_smooth_.potential[k][n] = images(k, n);
}

const Splitting &Splitting::of(double accuracy)
{
  static std::mutex lock;
  static std::map<double, Splitting> known;
  const std::lock_guard hold(lock);
  return known.try_emplace(accuracy, accuracy).first->second;
}

double Splitting::ball(double k) const
{
  return k >= beta_ ? 0 : ball_transform(std::sqrt(beta_ * beta_ - k * k)) / at_zero_;
}

SmoothPart Splitting::smooth_part(double cutoff, double common_radius) const
{
  SmoothPart part = unit_smooth_;
  part.cutoff = cutoff;
  part.one_radius = common_radius > 0;
  const double area = cutoff * cutoff;
  for (int k = 0; k < part.terms; ++k) {
    Eigen::Map<Eigen::Array4d> c(part.coefficient[k]);
    c /= cutoff * Eigen::Array4d(1, area, area, area * area);
    for (const int p : {0, 2}) c[p] += 2 * common_radius * common_radius * c[p + 1];
  }
  for (int k = 0; k < part.potential_terms; ++k)
    for (int n = 0; n < 5; ++n) part.potential[k][n] /= std::pow(cutoff, 2 * n + 1);
  return part;
}

} // namespace multiblob
