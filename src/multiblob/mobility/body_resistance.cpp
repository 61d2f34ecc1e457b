#include "multiblob/mobility/body_resistance.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/linear_algebra/conjugate_gradient.hpp"

#include <Eigen/Cholesky>

namespace multiblob {

namespace {

/// Links that are weaker than this fraction of an isolated body's drag are left out of the factors,
/// which saves more time than the iterations that it adds, in the benchmark `shear`.
constexpr double weak_link = 0.1;

constexpr int max_sparse_iterations = 20000; ///< only a failing solve comes near this

/// Takes a body's velocities to its part of a lubrication term's q, and then through the
/// lubrication term's root.
Mat6 root_on_body(const LubricationTerm &term, const Vec3 &arm)
{
  Mat6 root = term.root;
  root.rightCols<3>() -= term.root.leftCols<3>() * cross_matrix(arm);
  return root;
}

/// `zero` after `add(item, sum)` for each item. Long sums are cut into a fixed number of parts for
/// the threads, so that the result does not depend on how many there are.
template <class Item, class Sum, class Add>
Sum sum_over(const std::vector<Item> &items, Sum zero, const Add &add)
{
  constexpr int parts = 4;
  constexpr int min_items_for_threads = 1000;
  if (count(items) < min_items_for_threads) {
    for (const Item &item : items) add(item, zero);
    return zero;
  }
  std::array<Sum, parts> sums{};
  parallel_for(parts, parts, [&](int part) {
    Sum sum = zero;
    for (std::size_t k = part * items.size() / parts; k < (part + 1) * items.size() / parts; ++k)
      add(items[k], sum);
    sums[part] = std::move(sum);
  });
  for (const Sum &sum : sums) zero += sum;
  return zero;
}

/// The loads on the own bodies, of those that `loads_of` finds for the motions of all.
template <class Loads>
Vector across_ranks(const Scene &scene, const Vector &own, const Loads &loads_of)
{
  return scene.halo ? summed_on_owners(scene, loads_of(with_ghosts(scene, own))) : loads_of(own);
}

/// L^-1, where L L^T = m. At this size, elimination is faster than Eigen's blocked routines.
Mat6 inverse_factor(Mat6 m)
{
  Mat6 transposed = Mat6::Identity();
  for (int k = 0; k < 6; ++k) {
    const double scale = 1 / std::sqrt(m(k, k));
    m.col(k) *= scale;
    transposed.col(k) *= scale;
    for (int j = k + 1; j < 6; ++j) {
      transposed.col(j) -= m(j, k) * transposed.col(k);
      m.col(j) -= m(j, k) * m.col(k);
    }
  }
  return transposed.transpose();
}

} // namespace

BodyResistance::BodyResistance(const Scene &scene, const BlobModels &models,
                               const std::vector<LubricationTerm> &terms)
    : scene_(scene), terms_(terms), block_diagonal_(scene.ranks().all(terms.empty()))
{
  MULTIBLOB_ASSERT(std::is_sorted(terms.begin(), terms.end(), [](const auto &p, const auto &q) {
    return p.pair.a < q.pair.a;
  }));
  speed_of_motion_.resize(6 * Index{scene.owned()});
  speed_of_load_.resize(speed_of_motion_.size());
  for (int i = 0; i < scene.owned(); ++i) {
    const ModelFrame frame(scene.bodies[i], *models[i]);
    single_body_.push_back(frame.resistance_to_lab(frame.model->resistance()));
    six(speed_of_motion_, i) =
        join(Vec3::Ones(), Vec3::Constant(frame.scale * frame.model->size() / 2));
    six(speed_of_load_, i) = six(speed_of_motion_, i).cwiseQuotient(single_body_[i].diagonal());
  }
  diagonal_ = single_body_;
  diagonal_.resize(scene.size(), Mat6::Zero());
  links_.reserve(terms.size());
  for (const LubricationTerm &term : terms) {
    const auto [a, b, image] = term.pair;
    Mat6 on_a = root_on_body(term, term.arm_a);
    const Mat6 on_b = root_on_body(term, term.arm_b);
    if (a == b) on_a -= on_b;
    diagonal_[a] += on_a.transpose() * on_a;
    if (b <= a) continue;
    diagonal_[b] += on_b.transpose() * on_b;
    links_.push_back({a, b, -on_a.transpose() * on_b});
  }
  auto *blocks = reinterpret_cast<double *>(diagonal_.data());
  if (scene.halo) scene.halo->routes().add_back(blocks + 36 * Index{scene.owned()}, 36, blocks);
  diagonal_.resize(scene.owned());
  if (scene.any_held()) leave_out_held();
  factorise();
}

void BodyResistance::leave_out_held()
{
  const auto freedom = [&](int body) { return scene_.bodies[body].free_part(Vec6::Ones()); };
  for (int i = 0; i < count(diagonal_); ++i) {
    const Vec6 own = diagonal_[i].diagonal();
    diagonal_[i].array() *= (freedom(i) * freedom(i).transpose()).array();
    diagonal_[i].diagonal() = own;
  }
  for (Link &link : links_)
    link.block.array() *= (freedom(link.a) * freedom(link.b).transpose()).array();
}

void BodyResistance::factorise()
{
  inverse_pivots_ = diagonal_;
  auto link = links_.begin();
  for (int i = 0; i < count(diagonal_); ++i) {
    const Mat6 inverse_root = inverse_factor(inverse_pivots_[i]);
    inverse_pivots_[i] = inverse_root.transpose() * inverse_root;
    for (; link != links_.end() && link->a == i; ++link) {
      if (link->b >= scene_.owned()) continue;
      const double single_body_drag = std::min(single_body_[i](0, 0), single_body_[link->b](0, 0));
      if (-link->block.topLeftCorner<3, 3>().trace() < weak_link * single_body_drag) continue;
      const Mat6 half = inverse_root * link->block;
      inverse_pivots_[link->b] -= half.transpose() * half;
      factors_.push_back({i, link->b, inverse_root.transpose() * half});
    }
  }
}

Vector BodyResistance::single_body_loads(const Vector &velocities) const
{
  Vector loads(velocities.size());
  for (int i = 0; i < count(single_body_); ++i)
    six(loads, i).noalias() = single_body_[i] * six(velocities, i);
  return loads;
}

// This works on the relative motions, so that the rounding of a common motion does no harm.

Vector BodyResistance::lubrication_loads(const Vector &velocities) const
{
  if (is_block_diagonal()) return Vector::Zero(velocities.size());
  return across_ranks(scene_, velocities, [&](const Vector &all) {
    return sum_over(terms_, Vector(Vector::Zero(all.size())),
                    [&](const LubricationTerm &term, Vector &loads) {
                      term.add_to(loads, term.drag(term.relative(all)));
                    });
  });
}

Vector BodyResistance::loads(const Vector &velocities) const
{
  Vector loads = across_ranks(scene_, velocities, [&](const Vector &all) {
    return sum_over(links_, Vector(Vector::Zero(all.size())), [&](const Link &link, Vector &sum) {
      six(sum, link.a).noalias() += link.block * six(all, link.b);
      six(sum, link.b).noalias() += link.block.transpose() * six(all, link.a);
    });
  });
  for (int i = 0; i < count(diagonal_); ++i)
    six(loads, i).noalias() += diagonal_[i] * six(velocities, i);
  return loads;
}

Vector BodyResistance::approximate(Vector loads) const
{
  loads = scene_.free_part(std::move(loads));
  for (const Link &link : factors_)
    six(loads, link.b).noalias() -= link.block.transpose() * six(loads, link.a);
  for (int i = 0; i < count(inverse_pivots_); ++i)
    six(loads, i) = inverse_pivots_[i] * six(loads, i);
  for (auto link = factors_.rbegin(); link != factors_.rend(); ++link)
    six(loads, link->a).noalias() -= link->block * six(loads, link->b);
  return loads;
}

Vector BodyResistance::solve(Vector loads, Vector start, double accuracy, double min_speed) const
{
  MULTIBLOB_ASSERT(loads.size() == start.size());
  const Profile::Timer timer(Stage::lubrication);
  const Communicator &ranks = scene_.ranks();
  loads = scene_.free_part(std::move(loads));
  const double rounding = round_off * norm(ranks, loads.cwiseProduct(speed_of_load_));
  if (!std::isfinite(rounding)) return loads; // for the caller to report
  const auto converged = [&] {
    Eigen::Array2d squares(start.cwiseProduct(speed_of_motion_).squaredNorm(),
                           loads.cwiseProduct(speed_of_load_).squaredNorm());
    ranks.sum(squares.data(), 2);
    const double speed = std::max(min_speed, std::sqrt(squares[0]));
    return !(std::sqrt(squares[1]) > std::max(accuracy * speed, rounding));
  };
  const int iterations = conjugate_gradient(
      ranks, start, loads, [&](const Vector &x) { return this->loads(x); },
      [&](const Vector &r) { return approximate(r); }, converged, max_sparse_iterations);
  Profile::count(Stage::lubrication, iterations);
  if (iterations < max_sparse_iterations) return start;
  throw Error("the solve with lubrication does not converge. Look for bodies that are jammed with ",
              "no gap, or loosen the tolerance");
}

} // namespace multiblob
