#include "multiblob/fluid/mobility_matrix.hpp"

#include "multiblob/fluid/fluid_system.hpp"
#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

namespace {

/// The loads are as long as the whole scene, so only this many columns are made at a time.
constexpr Index columns_at_once = 16;

/// Inverting magnifies a mobility's error by its condition, which narrow gaps make large.
constexpr double inversion_margin = 1e-4;
constexpr double smallest_inversion_tolerance = 1e-12;

} // namespace

void check_matrix_size(Index bodies)
{
  if (bodies > most_bodies_in_a_matrix)
    throw Error("a mobility matrix is for at most ", most_bodies_in_a_matrix, " bodies, not ",
                bodies, ". Choose fewer: the others still take part");
}

Matrix mobility_matrix(Scene scene, const BlobModels &models, const std::vector<int> &chosen,
                       const FluidOptions &options, const Communicator &ranks)
{
  check_matrix_size(count(chosen));
  if (chosen.empty()) return {};
  std::vector<Index> rows;
  for (const int i : chosen) {
    scene.bodies[i].held.reset();
    for (int k = 0; k < 6; ++k) rows.push_back(6 * Index{i} + k);
  }
  MobilityCache cache;
  FluidWarmStart warm;
  const auto system = make_fluid_system(scene, models, options, ranks, cache, warm);
  const std::unique_ptr<MobilityOperator> fluid = system->mobility(warm);

  const Index size = count(rows);
  Matrix mobility = Matrix::Zero(size, size);
  for (Index first = 0; !options.joins_bodies() && first < size; first += 6)
    mobility.block<6, 6>(first, first) = fluid->lone(chosen[first / 6]);
  for (Index first = 0; options.joins_bodies() && first < size; first += columns_at_once) {
    Matrix loads = Matrix::Zero(6 * Index{scene.size()}, std::min(columns_at_once, size - first));
    for (Index k = 0; k < loads.cols(); ++k) loads(rows[first + k], k) = 1;
    mobility.middleCols(first, loads.cols()) =
        fluid->solve_many(loads, options.tolerance)(rows, Eigen::all);
  }
  return (mobility + mobility.transpose()) / 2;
}

Matrix resistance_matrix(const Scene &scene, const BlobModels &models,
                         const std::vector<int> &chosen, FluidOptions options,
                         const Communicator &ranks)
{
  options.tolerance = std::clamp(smallest_inversion_tolerance, inversion_margin * options.tolerance,
                                 options.tolerance);
  Matrix mobility = mobility_matrix(scene, models, chosen, options, ranks);
  if (!dense::factorise(mobility))
    throw Error("the mobility matrix is too near singular to be inverted. Look for bodies that ",
                "overlap, or tighten the tolerance");
  const Matrix resistance =
      dense::solve_factorised(mobility, Matrix::Identity(mobility.rows(), mobility.cols()));
  return (resistance + resistance.transpose()) / 2;
}

} // namespace multiblob
