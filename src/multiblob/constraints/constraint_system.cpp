// How rows and impulses enter the scaled unknowns. The solver is in sweeps.cpp.
#include "multiblob/constraints/constraint_system.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"

#include <cmath>

namespace multiblob {

namespace {

constexpr int min_blocks_for_threads = 500;

/// The Cholesky factor of a mobility, whose rows and columns are zero for held components.
Mat6 mobility_root(Mat6 mobility)
{
  if (mobility.isDiagonal(0)) return mobility.diagonal().cwiseSqrt().asDiagonal();
  for (int k = 0; k < 6; ++k) {
    mobility.col(k).head(k).setZero();
    mobility.col(k) *= mobility(k, k) > 0 ? 1 / std::sqrt(mobility(k, k)) : 0;
    for (int j = k + 1; j < 6; ++j) mobility.col(j) -= mobility(j, k) * mobility.col(k);
  }
  return mobility;
}

} // namespace

ConstraintSystem::ConstraintSystem(const Scene &scene, const MobilityOperator &mobility,
                                   const Vector &given, const FreeStrain *strain)
    : scene_(scene), mobility_(mobility), given_(given), free_strain_(strain),
      boundary_(scene.size()), move_(given), roots_{Mat6::Zero()}, root_of_(boundary_ + 1, 0),
      motions_(Vector::Zero(6 * Index{boundary_ + 1})), previous_(motions_.size()),
      strain_root_(strain != nullptr ? std::sqrt(strain->compliance) : 0),
      parents_(boundary_ + 1), has_moved_(boundary_ + 1, 0)
{
  has_moved_[boundary_] = 1;
  if (scene.halo) merged_ = motions_;
}

void ConstraintSystem::need_root(int body)
{
  if (body == boundary_ || root_of_[body] > 0) return;
  root_of_[body] = count(roots_);
  roots_.push_back(mobility_root(mobility_.lone(body)));
}

int ConstraintSystem::add_block(const Pair &pair)
{
  // The loads of a body and its own image act on one body.
  blocks_.push_back({pair.a, is_body(pair.b) && pair.b != pair.a ? pair.b : boundary_});
  need_root(blocks_.back().a);
  need_root(blocks_.back().b);
  return count(blocks_) - 1;
}

BlockVector ConstraintSystem::scaled(const Block &block, const Pair &pair,
                                     const PairLoads &loads) const
{
  BlockVector vector = BlockVector::Zero();
  vector.head<6>().noalias() =
      root(block.a).transpose() * (pair.a == pair.b ? Vec6(loads.on_a + loads.on_b) : loads.on_a);
  vector.segment<6>(6).noalias() = root(block.b).transpose() * loads.on_b;
  return vector;
}

BlockVector ConstraintSystem::unknowns_of(const Block &block) const
{
  BlockVector unknowns;
  unknowns << six(motions_, block.a), six(motions_, block.b),
      block.viscous ? block.viscous->forces : Vec6::Zero(), strain_, 0;
  return unknowns;
}

// With G^T G the drag and q the relative motion, the law is G q + s = 0, and G^T s is the load.
void ConstraintSystem::add_lubrication(const std::vector<LubricationTerm> &terms, double viscosity)
{
  MULTIBLOB_ASSERT(blocks_.empty());
  for (const LubricationTerm &term : terms) {
    blocks_[add_block(term.pair)].viscous = std::make_unique<ViscousRows>();
  }
  parallel_for(count(terms), min_blocks_for_threads, [&](int k) {
    const LubricationTerm &term = terms[k];
    ViscousRows &gap = *blocks_[k].viscous;
    for (int j = 0; j < 6; ++j) {
      const Vec6 load = std::sqrt(viscosity) * term.root.row(j);
      auto row = gap.vectors.col(j);
      row = scaled(blocks_[k], term.pair,
                   PairLoads::at(term.arm_a, term.arm_b, load.head<3>(), load.tail<3>()))
                .head<strain_slot>();
      row[viscous_slot + j] = 1;
      for (int i = 0; i < j; ++i) row -= gap.vectors.col(i).dot(row) * gap.vectors.col(i);
      row *= 1 / row.norm();
    }
    gap.length = 0;
    term.pair.for_bodies([&](int i) {
      gap.length = std::max({gap.length, root(i).diagonal().head<3>().maxCoeff(),
                             scene_.bodies[i].bound() * root(i).diagonal().tail<3>().maxCoeff()});
    });
  });
}

void ConstraintSystem::add_rows(int index, const Pair &pair, Law law,
                                const std::array<PairLoads, 2> &jacobians,
                                const Eigen::Vector2d &values, const Eigen::Vector2d &impulses,
                                const CoulombBound &bound)
{
  Block &block = blocks_[index];
  const BlockVector now = unknowns_of(block);
  const int first = count(block.rows);
  for (int k = 0; k < (law == Law::coulomb_2d ? 2 : 1); ++k) {
    BlockVector vector = scaled(block, pair, jacobians[k]);
    const double compliance = vector.squaredNorm();
    if (free_strain_ != nullptr)
      vector[strain_slot] = strain_root_ * jacobians[k].dot(free_strain_->move, pair,
                                                            scene_.space.cell,
                                                            free_strain_->gradient);
    const double offset = values[k] - vector.dot(now);
    if (block.viscous) {
      const auto &viscous = block.viscous->vectors;
      const Vec6 parts = viscous.transpose().lazyProduct(vector.head<strain_slot>());
      vector.head<strain_slot>() -= viscous.lazyProduct(parts);
    }
    block.rows.push_back({vector, offset, impulses[k], 0, compliance, law, bound});
  }

  // The rows of one law share a scale: the root of the larger eigenvalue of their compliance.
  const BlockVector &p = block.rows[first].vector;
  const BlockVector &q = block.rows.back().vector;
  double scale = p.squaredNorm();
  if (law == Law::coulomb_2d) {
    const double half = (q.squaredNorm() - scale) / 2;
    scale += half + std::sqrt(half * half + std::pow(p.dot(q), 2));
  }
  scale = std::sqrt(scale);
  // Friction acts even where the slip is prescribed, so that no impulse can change its value.
  for (int k = first; law != Law::unilateral && k-- > 0;)
    if (block.rows[k].law == Law::unilateral) {
      scale = std::max(scale, block.rows[k].scale);
      break;
    }
  const double inverse = scale > 0 ? 1 / scale : 0;
  for (int k = first; k < count(block.rows); ++k) {
    Row &row = block.rows[k];
    row.vector *= inverse;
    row.offset *= inverse;
    row.scale = scale > 0 ? scale : 1;
    row.multiplier *= row.scale;
  }
}

void ConstraintSystem::note_moved(int body)
{
  if (std::exchange(has_moved_[body], 1) == 0) moved_.push_back(body);
}

std::vector<int> ConstraintSystem::take_moved()
{
  for (const int i : moved_) has_moved_[i] = 0;
  return std::exchange(moved_, {});
}

void ConstraintSystem::push(int block, const Pair &pair, const PairLoads &impulses)
{
  const Block &own = blocks_[block];
  const BlockVector response = scaled(own, pair, impulses);
  six(motions_, own.a) += response.head<6>();
  six(motions_, own.b) += response.segment<6>(6);
  note_moved(own.a);
  note_moved(own.b);
}

/// Changes a body's scaled motion, as every rank that has the body does too.
void ConstraintSystem::add_everywhere(int body, const Vec6 &change)
{
  six(motions_, body) += change;
  if (scene_.halo) six(merged_, body) += change;
  note_moved(body);
}

void ConstraintSystem::push(const Vector &impulses)
{
  const Vector whole = with_ghosts(scene_, summed_on_owners(scene_, impulses));
  for (int i = 0; i < scene_.size(); ++i) {
    if (six(whole, i).isZero(0)) continue;
    need_root(i);
    add_everywhere(i, root(i).transpose() * six(whole, i));
  }
}

void ConstraintSystem::displace(const Vector &motion)
{
  const Vector whole = with_ghosts(scene_, motion);
  for (int i = 0; i < scene_.size(); ++i) {
    need_root(i);
    const Mat6 &factor = root(i);
    Vec6 change = Vec6::Zero();
    for (int k = 0; k < 6; ++k)
      if (factor(k, k) > 0) change[k] = (six(whole, i)[k] - factor.row(k).dot(change)) / factor(k, k);
    add_everywhere(i, change);
  }
}

void ConstraintSystem::set_strain(double strain)
{
  strain_ = strain / strain_root_;
}

Vector ConstraintSystem::correction() const
{
  Vector change(6 * Index{scene_.owned()});
  for (int i = 0; i < scene_.owned(); ++i) six(change, i).noalias() = root(i) * six(motions_, i);
  return change;
}

} // namespace multiblob
