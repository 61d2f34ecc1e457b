#include "multiblob/linear_algebra/lanczos.hpp"

#include "multiblob/core/profile.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/ranks/messages.hpp"

namespace multiblob {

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
    if (change <= accuracy || off_diagonal[m - 1] <= accuracy * diagonal[m - 1] || m == rows) {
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
