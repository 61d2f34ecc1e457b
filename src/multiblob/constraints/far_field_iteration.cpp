#include "multiblob/constraints/far_field_iteration.hpp"

#include "multiblob/decomposition/halo.hpp"

#include <Eigen/Cholesky>

namespace multiblob {

namespace {

/// The number of differences that Anderson's method keeps. See the benchmark `jams`.
constexpr int anderson_depth = 30;

/// A difference is left out if less than this share of it is new, for that would be mostly error.
constexpr double least_new_share = 1e-3;

/// If a residual exceeds Anderson's prediction by this factor, then contacts have opened or stuck,
/// and the differences no longer describe the problem.
constexpr double most_surprise = 10;

/// Anderson's mixing parameter, as a share of the step that would be best for bodies held in place.
/// Free bodies yield to the flow, so that the full step overshoots. The step is capped for
/// directions in which the blobs are hardly mobile.
constexpr double mixing = 0.4;
constexpr double longest_step = 3;

/// The far field of a mobility N that can only be applied. With L L^T the single-body mobility, A
/// is L^-1 N L^-T.
class SolvedFarField : public FarField {
public:
  SolvedFarField(MobilityOperator &mobility, const Scene &scene, int &solves)
      : mobility_(mobility), scene_(scene), solves_(solves)
  {
    for (int i = 0; i < scene.owned(); ++i) {
      Mat6 lone = mobility.lone(i);
      const Vec6 held = (lone.diagonal().array() == 0).cast<double>();
      lone.diagonal() += held;
      roots_.emplace_back(lone.llt().matrixL());
    }
  }

  Index rows() const override { return 6 * Index{scene_.owned()}; }

  Vector flow(const Vector &forces, double accuracy) override
  {
    Vector loads = Vector::Zero(6 * Index{scene_.size()});
    for (int i = 0; i < scene_.owned(); ++i)
      six(loads, i) = roots_[i].transpose().triangularView<Eigen::Upper>().solve(six(forces, i));
    ++solves_;
    return rigid(mobility_.solve(loads, accuracy));
  }

  Vector rigid(const Vector &motion) const override
  {
    Vector flow(rows());
    for (int i = 0; i < scene_.owned(); ++i)
      six(flow, i) = roots_[i].triangularView<Eigen::Lower>().solve(six(motion, i));
    return flow;
  }

  Vector fit(Vector flow) const override
  {
    for (int i = 0; i < scene_.owned(); ++i) six(flow, i) = roots_[i] * six(flow, i);
    return flow;
  }

  double norm(const Vector &flow) const override { return scene_.norm(fit(flow)); }

private:
  MobilityOperator &mobility_;
  const Scene &scene_;
  int &solves_;
  std::vector<Mat6> roots_;
};

} // namespace

Coupling coupling_of(MobilityOperator &mobility, const Scene &scene, int &solves)
{
  if (!mobility.coupled()) return {};
  if (const std::shared_ptr<Coupling> known = mobility.coupling()) return std::move(*known);
  return {nullptr, 1, std::make_unique<SolvedFarField>(mobility, scene, solves)};
}

void FarFieldIteration::Iterate::add(double factor, const Iterate &other)
{
  forces += factor * other.forces;
  flow += factor * other.flow;
  residual += factor * other.residual;
}

FarFieldIteration::FarFieldIteration(FarField &field, const Communicator &ranks)
    : field_(field),
      ranks_(ranks), now_{Vector::Zero(field.rows()), Vector::Zero(field.rows()), {}},
      ambient_(field.fit(now_.flow))
{
}

Vector FarFieldIteration::start_from(const Vector &forces, double accuracy)
{
  now_ = {forces, field_.flow(forces, accuracy), {}};
  return ambient_ = field_.fit(now_.flow - now_.forces);
}

double FarFieldIteration::take(const Vector &motion, const Vector &slip)
{
  now_.residual = field_.rigid(motion) - now_.flow;
  if (slip.size() > 0) now_.residual -= slip;
  return field_.norm(now_.residual);
}

Vector FarFieldIteration::advance(double error)
{
  if (norm(ranks_, now_.residual) > most_surprise * predicted_) {
    differences_.clear();
    last_.reset();
  }
  if (std::optional<Iterate> difference = std::exchange(last_, now_)) {
    difference->add(-1, now_);
    const double whole = norm(ranks_, difference->residual);
    for (const Iterate &known : differences_)
      difference->add(-dot(ranks_, known.residual, difference->residual), known);
    if (const double left = norm(ranks_, difference->residual); left > least_new_share * whole) {
      difference->add(1 / left - 1, *difference);
      differences_.push_back(std::move(*difference));
    }
  }
  for (const Iterate &known : differences_)
    now_.add(-dot(ranks_, known.residual, now_.residual), known);
  predicted_ = norm(ranks_, now_.residual);
  if (count(differences_) >= anderson_depth) differences_.pop_front();

  // Long waves are far more mobile than isolated bodies, so a step along the residual is shortened.
  const Vector direction = field_.precondition(now_.residual);
  const Vector flow = field_.flow(direction, error / field_.norm(now_.residual));
  const double step = dot(ranks_, direction, now_.residual) / dot(ranks_, direction, flow);
  const double taken = mixing * (step > 0 && step < longest_step ? step : longest_step);
  now_.forces += taken * direction;
  now_.flow += taken * flow;
  const Vector before = std::exchange(ambient_, field_.fit(now_.flow - now_.forces));
  return ambient_ - before;
}

} // namespace multiblob
