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
  for (int k = 0; k < 6; ++k) {
    mobility.col(k).head(k).setZero();
    mobility.col(k) *= mobility(k, k) > 0 ? 1 / std::sqrt(mobility(k, k)) : 0;
    for (int j = k + 1; j < 6; ++j) mobility.col(j) -= mobility(j, k) * mobility.col(k);
  }
  return mobility;
}

/// A row's vector, in the layout of `Row::vector`.
using RowVector = Eigen::Matrix<double, 24, 1>;
constexpr int fluid_part = 16;

RowVector row_vector(const PairLoads &scaled)
{
  RowVector vector = RowVector::Zero();
  vector.head<6>() = scaled.on_a;
  vector.segment<6>(8) = scaled.on_b;
  return vector;
}

} // namespace

// Only the symmetric part of a pair's virial is a stress, so the flow's rotation is left out.
double FreeStrain::impulse_of(const Scene &scene, const Pair &pair, const PairLoads &impulses) const
{
  const Mat3 spin = (gradient - gradient.transpose()) / 2;
  const Vec3 moment = scene.separation(pair).cross(impulses.on_a.head<3>()) +
                      impulses.on_a.tail<3>() + impulses.on_b.tail<3>();
  return impulses.dot(move, pair, scene.space.cell, gradient) -
         moment.dot(Vec3(spin(2, 1), spin(0, 2), spin(1, 0)));
}

ConstraintSystem::ConstraintSystem(const Scene &scene, const MobilityOperator &mobility,
                                   const Vector &given, const FreeStrain *strain)
    : scene_(scene), mobility_(mobility), given_(given), free_strain_(strain),
      coupled_(mobility.coupled() || strain != nullptr), move_(given),
      places_(scene.size(), 0), members_{{Pair::wall, Mat6::Zero(), true, true}}, motions_(1),
      strain_root_(strain != nullptr ? std::sqrt(strain->compliance) : 0)
{
  for (int i = 0; coupled_ && i < scene.size(); ++i) place_of(i);
}

int ConstraintSystem::place_of(int body)
{
  if (places_[body] > 0) return places_[body];
  Member &member = members_.emplace_back(Member{body, mobility_.lone(body), false});
  Mat6 &root = member.root;
  member.diagonal = (root.array() != 0).count() == (root.diagonal().array() != 0).count();
  if (member.diagonal)
    root.diagonal() = root.diagonal().cwiseSqrt();
  else
    root = mobility_root(root);
  motions_.emplace_back();
  return places_[body] = count(members_) - 1;
}

int ConstraintSystem::add_block(const Pair &pair)
{
  // The loads of a body and its own image act on one body.
  blocks_.push_back({place_of(pair.a), is_body(pair.b) && pair.b != pair.a ? place_of(pair.b) : 0});
  return count(blocks_) - 1;
}

PairLoads ConstraintSystem::scaled(const Block &block, const Pair &pair,
                                   const PairLoads &loads) const
{
  return {members_[block.a].scaled(pair.a == pair.b ? Vec6(loads.on_a + loads.on_b) : loads.on_a),
          members_[block.b].scaled(loads.on_b)};
}

Articulation &ConstraintSystem::add_articulation(const JointGroup &group,
                                                 const std::vector<int> &bodies)
{
  std::vector<int> places(bodies.size());
  std::vector<const Member *> members(bodies.size());
  for (int k = 0; k < count(bodies); ++k) members[k] = &members_[places[k] = place_of(bodies[k])];
  return articulations_.emplace_back(group, std::move(places), std::move(members));
}

void ConstraintSystem::relax(Articulation &articulation)
{
  articulation.begin(Articulation::Target::unknowns, motions_.data(), strain_);
  articulation.finish(Articulation::Target::unknowns, motions_.data(), strain_);
  work += articulation.joints();
  for (const int place : articulation.places()) {
    note_moved(place);
    update_move(place);
  }
}

Vec12 ConstraintSystem::strain_motion(const Pair &pair) const
{
  if (free_strain_ == nullptr) return Vec12::Zero();
  Vec12 motion;
  motion << six(free_strain_->move, pair.a), six(free_strain_->move, pair.b);
  motion.segment<3>(6) += free_strain_->gradient * (scene_.space.cell * pair.cells());
  return strain_root_ * motion;
}

// With G^T G the drag and q the relative motion, the law is G q + s = 0, and G^T s is the load.
void ConstraintSystem::add_lubrication(const std::vector<LubricationTerm> &terms, double viscosity)
{
  MULTIBLOB_ASSERT(blocks_.empty());
  viscous_.resize(terms.size());
  for (int k = 0; k < count(terms); ++k) blocks_[add_block(terms[k].pair)].viscous = &viscous_[k];
  parallel_for(count(terms), min_blocks_for_threads, [&](int k) {
    const LubricationTerm &term = terms[k];
    Block &block = blocks_[k];
    std::array<RowVector, 6> rows;
    for (int j = 0; j < 6; ++j) {
      const Vec6 load = std::sqrt(viscosity) * term.root.row(j);
      rows[j] = row_vector(scaled(
          block, term.pair, PairLoads::at(term.arm_a, term.arm_b, load.head<3>(), load.tail<3>())));
      rows[j][fluid_part + j] = 1;
      for (int i = 0; i < j; ++i) rows[j] -= rows[i].dot(rows[j]) * rows[i];
      rows[j] *= 1 / rows[j].norm();
      Eigen::Map<Eigen::Matrix<float, 24, 1>>(viscous_[k].vectors[j].data()) =
          rows[j].cast<float>();
    }
    term.pair.for_bodies([&](int i) {
      const Vec6 roots = members_[places_[i]].root.diagonal();
      const double length = std::max(roots.head<3>().maxCoeff(),
                                     scene_.bodies[i].bound() * roots.tail<3>().maxCoeff());
      block.length = std::max(block.length, length);
    });
  });
}

void ConstraintSystem::add_rows(int index, const Pair &pair, Law law,
                                const std::array<PairLoads, 2> &jacobians,
                                const Eigen::Vector2d &values, const Eigen::Vector2d &impulses,
                                const CoulombBound &bound)
{
  Block &block = blocks_[index];
  const int rows = law == Law::coulomb_2d ? 2 : 1;
  std::array<RowVector, 2> vectors;
  Eigen::Vector2d strains = Eigen::Vector2d::Zero();
  Eigen::Vector2d offsets = values;
  Eigen::Vector2d compliances;
  for (int k = 0; k < rows; ++k) {
    const PairLoads row = scaled(block, pair, jacobians[k]);
    compliances[k] = row.on_a.squaredNorm() + row.on_b.squaredNorm();
    if (const FreeStrain *free = free_strain_; free != nullptr)
      strains[k] =
          strain_root_ * jacobians[k].dot(free->move, pair, scene_.space.cell, free->gradient);
    offsets[k] -= row.on_a.dot(as_vector(motions_[block.a])) +
                  row.on_b.dot(as_vector(motions_[block.b])) + strains[k] * strain_;
    vectors[k] = row_vector(row);
  }
  for (int j = 0; block.viscous != nullptr && j < 6; ++j) {
    const RowVector viscous =
        Eigen::Map<const Eigen::Matrix<float, 24, 1>>(block.viscous->vectors[j].data())
            .cast<double>();
    for (int k = 0; k < rows; ++k) vectors[k] -= viscous.dot(vectors[k]) * viscous;
  }

  // The rows of one law share a scale: the root of the larger eigenvalue of their compliance.
  const auto product = [&](int i, int j) {
    return vectors[i].dot(vectors[j]) + strains[i] * strains[j];
  };
  double scale = product(0, 0);
  if (rows == 2) {
    const double half = (product(1, 1) - scale) / 2;
    scale += half + std::sqrt(half * half + std::pow(product(0, 1), 2));
  }
  scale = std::sqrt(scale);
  // Friction acts even where the slip is prescribed, so that no impulse can change its value.
  const auto is_normal = [](const Row &row) { return row.law == Law::unilateral; };
  if (law != Law::unilateral)
    scale = std::max(scale, std::find_if(block.rows.rbegin(), block.rows.rend(), is_normal)->scale);

  // A normal that only held components could follow gets an empty row.
  const double inverse = scale > 0 ? 1 / scale : 0;
  for (int k = 0; k < rows; ++k) {
    Row &row = block.rows.emplace_back(Row{{},
                                           inverse * strains[k],
                                           inverse * offsets[k],
                                           scale * impulses[k],
                                           0,
                                           scale,
                                           inverse,
                                           compliances[k],
                                           bound,
                                           law});
    Eigen::Map<RowVector>(row.vector.data()) = inverse * vectors[k];
  }
}

void ConstraintSystem::note_moved(int place)
{
  if (!std::exchange(members_[place].moved, true)) moved_.push_back(place);
}

void ConstraintSystem::update_move(int place)
{
  const Member &member = members_[place];
  const int i = member.body;
  if (!is_body(i)) return;
  six(move_, i) = six(given_, i) + member.root.lazyProduct(as_vector(motions_[place]));
  if (free_strain_ != nullptr) six(move_, i) += strain() * six(free_strain_->move, i);
}

std::vector<int> ConstraintSystem::moved() const
{
  std::vector<int> bodies = moved_;
  for (int &each : bodies) each = members_[each].body;
  return bodies;
}

std::vector<int> ConstraintSystem::take_moved()
{
  std::vector<int> bodies = moved();
  for (const int place : moved_) members_[place].moved = false;
  moved_.clear();
  return bodies;
}

void ConstraintSystem::push(int block, const Pair &pair, const PairLoads &impulses)
{
  const Block &own = blocks_[block];
  const PairLoads response = scaled(own, pair, impulses);
  as_vector(motions_[own.a]) += response.on_a;
  as_vector(motions_[own.b]) += response.on_b;
  note_moved(own.a);
  note_moved(own.b);
}

/// Changes a body's scaled motion, as every rank that has the body does too.
void ConstraintSystem::add_everywhere(int place, const Vec6 &change)
{
  as_vector(motions_[place]) += change;
  note_moved(place);
  if (!scene_.halo) return;
  merged_.resize(motions_.size());
  as_vector(merged_[place]) += change;
}

void ConstraintSystem::push(const Vector &impulses)
{
  const Vector whole = with_ghosts(scene_, summed_on_owners(scene_, impulses));
  for (int i = 0; i < scene_.size(); ++i) {
    if (six(whole, i).isZero(0)) continue;
    const int place = place_of(i);
    add_everywhere(place, members_[place].root.transpose() * six(whole, i));
  }
}

void ConstraintSystem::displace(const Vector &motion)
{
  const Vector whole = with_ghosts(scene_, motion);
  for (int i = 0; i < scene_.size(); ++i) {
    const Mat6 &root = members_[place_of(i)].root;
    Vec6 change = Vec6::Zero();
    for (int k = 0; k < 6; ++k)
      if (root(k, k) > 0) change[k] = (six(whole, i)[k] - root.row(k).dot(change)) / root(k, k);
    add_everywhere(places_[i], change);
  }
}

void ConstraintSystem::set_strain(double strain)
{
  strain_ = strain / strain_root_;
}

Vector ConstraintSystem::correction() const
{
  Vector change(6 * Index{scene_.owned()});
  for (int i = 0; i < scene_.owned(); ++i)
    six(change, i).noalias() = members_[places_[i]].root * as_vector(motions_[places_[i]]);
  return change;
}

} // namespace multiblob
