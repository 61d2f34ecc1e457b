#include "multiblob/linear_algebra/lanczos.hpp"

#include "multiblob/core/profile.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/ranks/messages.hpp"

namespace multiblob {

namespace {

/// The iteration overestimates the root of small eigenvalues long after its 2-norm has converged.
/// As noise, that heats the least mobile modes, such as the closing of narrow gaps. So the error
/// in the norm of the inverse matrix must be below this too. In suspensions at 45%, the variance
/// of those modes is then within 1% for all grids of 12 and 42 blobs.
constexpr double largest_soft_error = 0.02;

/// Eigenvalues below this share of the mean are not resolved for that, since they may be zero.
constexpr double least_resolved_share = 1e-3;

} // namespace

Vector square_root_times(const InexactMatrix &matrix, const Vector &vector, double accuracy,
                         const Communicator &ranks)
{
  constexpr int max_iterations = 400;      // ten times what a dense suspension needs
  constexpr double lowest_accuracy = 1e-2; // that is ever asked of a product
  const double length = norm(ranks, vector);
  const double rows = ranks.total(count(vector));
  if (length == 0) return vector;
  std::vector<Vector> basis{vector / length};
  Vector diagonal(max_iterations);
  Vector off_diagonal(max_iterations);
  Vector weights = Vector::Zero(max_iterations);
  double change = 1;
  for (int m = 1; m <= max_iterations; ++m) {
    // A basis vector matters to the answer only as much as the last one changed it.
    Vector next =
        matrix(basis.back(), std::min(lowest_accuracy, accuracy / (2 * std::min(1.0, 3 * change))));
    Profile::count(Stage::noise);
    diagonal[m - 1] = dot(ranks, next, basis.back());
    for (auto known = basis.rbegin(); known != basis.rend(); ++known)
      next -= dot(ranks, next, *known) * *known;
    off_diagonal[m - 1] = norm(ranks, next);

    const auto [values, modes] =
        dense::tridiagonal_eigenpairs(diagonal.head(m), off_diagonal.head(m - 1));
    const Vector roots = values.cwiseMax(0).cwiseSqrt();
    const Vector latest = modes * roots.cwiseProduct(modes.row(0).transpose());
    change = (latest - weights.head(m)).norm() / latest.norm();
    weights.head(m) = latest;
    // A A^(-1/2) z is a second estimate of the answer, and differs from it along the next vector.
    const Vector inverse_roots =
        values.cwiseMax(least_resolved_share * diagonal[0]).cwiseSqrt().cwiseInverse();
    const double soft_error =
        off_diagonal[m - 1] * inverse_roots.maxCoeff() *
        std::abs(modes.row(m - 1).dot(inverse_roots.cwiseProduct(modes.row(0).transpose())));
    if ((change <= accuracy && !(soft_error > largest_soft_error)) ||
        off_diagonal[m - 1] <= accuracy * diagonal[m - 1] || m == rows) {
      Vector root = Vector::Zero(vector.size());
      for (int k = 0; k < m; ++k) root += length * weights[k] * basis[k];
      return root;
    }
    if (!std::isfinite(change)) break;
    basis.emplace_back(next / off_diagonal[m - 1]);
  }
  throw Error("the Brownian noise does not converge: its error is still ", change,
              ". Look for bodies that overlap deeply, or loosen the tolerance");
}

} // namespace multiblob
