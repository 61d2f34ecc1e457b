#include "multiblob/constraints/articulation.hpp"

namespace multiblob {

namespace {

/// Multiplies the six rows of a matrix from `first` on by a body's L^T.
template <class Rows> void scale_rows(Rows &matrix, int first, const Member &member)
{
  auto part = matrix.template middleRows<6>(first);
  if (member.diagonal)
    part.array().colwise() *= member.root.diagonal().array();
  else
    part = member.root.transpose().lazyProduct(part).eval();
}

} // namespace

Articulation::Articulation(const JointGroup &group, std::vector<int> places,
                           std::vector<const Member *> members)
    : group_(group), places_(std::move(places)), members_(std::move(members)),
      rows_(group.joints.size()),
      matrix_(group.pattern), now_{Vector::Zero(6 * Index{count(places_)})}, previous_(now_)
{
}

Vec12 Articulation::of_joint(const Vector &vector, int joint) const
{
  Vec12 both;
  both << six(vector, group_.edges[joint][0]), six(vector, group_.edges[joint][1]);
  return both;
}

void Articulation::add_loads(int joint, const Vec6 &impulses, Vector &loads) const
{
  const Vec12 both = rows_[joint].vectors.lazyProduct(impulses);
  six(loads, group_.edges[joint][0]) += both.head<6>();
  six(loads, group_.edges[joint][1]) += both.tail<6>();
}

void Articulation::add_lagged(int joint, const Vec6 &on_a, const Vec6 &on_b)
{
  const auto [a, b] = group_.edges[joint];
  six(now_.on_bodies, a) += members_[a]->scaled(on_a);
  six(now_.on_bodies, b) += members_[b]->scaled(on_b);
}

void Articulation::add_joint(int joint, const JointBlock &block, double radius,
                             double regularisation)
{
  const Member &a = *members_[group_.edges[joint][0]];
  const Member &b = *members_[group_.edges[joint][1]];
  Rows &rows = rows_[joint];
  rows.vectors = block.gradients;
  scale_rows(rows.vectors, 0, a);
  scale_rows(rows.vectors, 6, b);
  rows.by_strain = block.by_strain;

  // A row that held components make almost empty is regularised as the others are.
  const Vec6 roots = a.root.diagonal().cwiseMax(b.root.diagonal());
  const double root = std::max(roots.head<3>().maxCoeff(), radius * roots.tail<3>().maxCoeff());
  length_ = std::max(length_, root);
  const Vec6 own = join(Vec3::Constant(rows.vectors.leftCols<3>().squaredNorm() / 3),
                        Vec3::Constant(rows.vectors.rightCols<3>().squaredNorm() / 3))
                       .cwiseMax(root * root);
  rows.regularisation = (block.compliance.array() < infinity).select(regularisation * own, 0);
  rows.weights = (own.array() > 0).select(1 / (block.compliance + rows.regularisation).array(), 0);

  Mat12 matrix = Mat12::Zero();
  if (block.stiffness) {
    matrix = *block.stiffness;
    for (int pass = 0; pass < 2; ++pass) {
      scale_rows(matrix, 0, a);
      scale_rows(matrix, 6, b);
      if (pass == 0) matrix.transposeInPlace();
    }
  }
  for (int k = 0; k < 6; ++k)
    if (rows.weights[k] > 0) {
      const Vec12 weighted = rows.weights[k] * rows.vectors.col(k);
      for (int j = 0; j < 12; ++j) matrix.col(j) += rows.vectors(j, k) * weighted;
    }
  matrix_.add(group_.edges[joint], matrix);
}

bool Articulation::factorise()
{
  if (!matrix_.factorise()) return false;
  by_strain_.resize(0);
  strain_stiffness_ = 0;
  const auto strained = [](const Rows &rows) { return !rows.by_strain.isZero(0); };
  if (std::none_of(rows_.begin(), rows_.end(), strained)) return true;
  by_strain_.setZero(now_.on_bodies.size());
  for (int k = 0; k < joints(); ++k)
    add_loads(k, -rows_[k].weights.cwiseProduct(rows_[k].by_strain), by_strain_);
  matrix_.solve(by_strain_);
  for (int k = 0; k < joints(); ++k) {
    const Rows &rows = rows_[k];
    strain_stiffness_ +=
        rows.by_strain.cwiseProduct(rows.weights)
            .dot(rows.vectors.transpose() * of_joint(by_strain_, k) + rows.by_strain);
  }
  return true;
}

Vector Articulation::without_own(const SixValues *values, const Impulses &own) const
{
  Vector other(own.on_bodies.size());
  for (int i = 0; i < count(places_); ++i)
    six(other, i) =
        Eigen::Map<const Vec6>(values[places_[i]].values.data()) - six(own.on_bodies, i);
  return other;
}

void Articulation::set_state(const SixValues *motions, double strain, std::vector<Vec6> residuals,
                             const Vector &loads)
{
  residuals_ = std::move(residuals);
  start_other_ = without_own(motions, now_);
  start_ = start_other_ + now_.on_bodies;
  start_strain_ = strain;
  change_ = -now_.on_bodies;
  for (int i = 0; i < count(places_); ++i) six(change_, i) += members_[i]->scaled(six(loads, i));
  for (int k = 0; k < joints(); ++k)
    add_loads(k, -rows_[k].weights.cwiseProduct(residuals_[k]), change_);
  matrix_.solve(change_);
  first_change_ = change_;
  strain_change_ = first_strain_impulse_ = now_.on_strain = 0;
  for (int k = 0; by_strain_.size() > 0 && k < joints(); ++k)
    first_strain_impulse_ += rows_[k].by_strain.dot(impulse_change(k));
  relaxed = false;
}

Vec6 Articulation::impulse_change(int joint) const
{
  const Rows &rows = rows_[joint];
  return -rows.weights.cwiseProduct(residuals_[joint] + strain_change_ * rows.by_strain +
                                    rows.vectors.transpose().lazyProduct(of_joint(change_, joint)));
}

double Articulation::begin(Target target, const SixValues *values, double strain)
{
  const bool whole = target == Target::unknowns;
  if (!whole) direction_ = {Vector::Zero(start_.size())};
  const Impulses &own = whole ? now_ : direction_;
  change_ = without_own(values, own);
  if (whole) change_ -= start_other_;
  strain_impulse_ = whole ? first_strain_impulse_ : 0;
  if (by_strain_.size() > 0) strain_impulse_ += by_strain_.dot(change_); // by reciprocity
  if (!change_.isZero(0)) matrix_.solve(change_);
  if (whole) change_ += first_change_;
  return strain_impulse_ - strain_stiffness_ * (strain - (whole ? start_strain_ : 0)) -
         own.on_strain;
}

double Articulation::finish(Target target, SixValues *values, double strain)
{
  const bool whole = target == Target::unknowns;
  Impulses &own = whole ? now_ : direction_;
  strain_change_ = strain - (whole ? start_strain_ : 0);
  if (by_strain_.size() > 0) change_ += strain_change_ * by_strain_;
  own.on_strain = strain_impulse_ - strain_stiffness_ * strain_change_;
  double largest = 0;
  for (int i = 0; i < count(places_); ++i) {
    Eigen::Map<Vec6> value(values[places_[i]].values.data());
    Vec6 added = six(change_, i) - value;
    if (whole) added += six(start_, i);
    value += added;
    six(own.on_bodies, i) += added;
    largest = std::max(largest, added.lpNorm<Eigen::Infinity>());
  }
  relaxed = true;
  return length_ * largest;
}

void Articulation::add_momentum(double momentum)
{
  previous_.on_bodies.swap(now_.on_bodies);
  std::swap(previous_.on_strain, now_.on_strain);
  now_.on_bodies = previous_.on_bodies + momentum * (previous_.on_bodies - now_.on_bodies);
  now_.on_strain = previous_.on_strain + momentum * (previous_.on_strain - now_.on_strain);
}

void Articulation::add_direction(double step)
{
  now_.on_bodies += step * direction_.on_bodies;
  now_.on_strain += step * direction_.on_strain;
}

// With e the regularisation, e (A A^T + W^-1)^-1 keeps the null space of A^T and removes the rest.
std::vector<Vec6> Articulation::self_stress(const std::vector<Vec6> &impulses) const
{
  std::vector<Vec6> stress(rows_.size());
  Vector response = Vector::Zero(start_.size());
  for (int k = 0; k < joints(); ++k) {
    stress[k] = rows_[k].weights.cwiseProduct(rows_[k].regularisation).cwiseProduct(impulses[k]);
    add_loads(k, stress[k], response);
  }
  matrix_.solve(response);
  for (int k = 0; k < joints(); ++k)
    stress[k] -=
        rows_[k].weights.cwiseProduct(rows_[k].vectors.transpose() * of_joint(response, k));
  return stress;
}

std::vector<Eigen::Matrix<double, 12, 6>> Articulation::covariances() const
{
  const BlockCholesky inverse = matrix_.selected_inverse();
  std::vector<Eigen::Matrix<double, 12, 6>> found(rows_.size(),
                                                  Eigen::Matrix<double, 12, 6>::Zero());
  for (int k = 0; k < joints(); ++k) {
    const auto [a, b] = group_.edges[k];
    const Mat12 block = inverse.at(group_.edges[k]);
    for (int row = 0; row < 6; ++row) {
      if (rows_[k].weights[row] == 0) continue;
      const Vec12 scaled = -rows_[k].weights[row] * block.lazyProduct(rows_[k].vectors.col(row));
      found[k].col(row) << members_[a]->motion(scaled.head<6>()),
          members_[b]->motion(scaled.tail<6>());
    }
  }
  return found;
}

} // namespace multiblob
