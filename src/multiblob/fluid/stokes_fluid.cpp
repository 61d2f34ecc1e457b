#include "multiblob/fluid/stokes_fluid.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// A solve that carries contact forces may err by this share of their response, and be this many
/// times looser than the tolerance: a third of what their correction is allowed.
constexpr double carried_error = 1.5e-3;
constexpr double carried_looseness = 100;

} // namespace

StokesFluid::StokesFluid(const FluidOptions &options, const Communicator &ranks)
    : Fluid(options), product_options_{options.sum, true, &ranks}
{
}

void StokesFluid::place(const Scene &scene, const Kinds &kinds)
{
  Fluid::place(scene, kinds);
  product_options_.spread = scene.halo != nullptr;
  coupling_.reset();
  model_.reset();
  resistance_.reset();
  blobs_.reset();
  if (kinds != known_kinds_) {
    coarse_kinds_.clear();
    whitening_ = {};
    known_kinds_ = kinds;
  }
  gaps_ = std::make_unique<NarrowGaps>(scene, kinds, options().lubrication);
  Kinds whitening = whitening_.choose(scene, kinds, gaps_->overlaps());
  std::vector<std::bitset<6>> holds;
  holds.reserve(scene.size());
  for (const Body &body : scene.bodies) holds.push_back(body.held);
  if (ranks().any(whitening != whitening_kinds_ || holds != guessed_holds_) ||
      scene.halo != guessed_halo_) {
    guess_.forget();
    extra_ = {};
    guessed_holds_ = std::move(holds);
    guessed_halo_ = scene.halo;
  }
  whitening_kinds_ = std::move(whitening);
  driven_ = {};
  if (extra_.flow.size() == 0) extra_ = {};
  // The last step's contact forces stay as a guess, but the flow that they made is out of date.
  RigidProblem guess;
  guess.loads = std::move(extra_.loads);
  guess.forces = std::move(extra_.forces);
  if (options().lubrication) guess.velocities = std::move(extra_.velocities);
  extra_ = std::move(guess);
  other_products_ = 0;
  blobs_ =
      std::make_unique<Suspension>(scene, whitening_kinds_, product_options_, gaps_->overlaps());
  resistance_ = std::make_unique<BodyResistance>(scene, *blobs_, gaps_->terms());
  if (!ranks().any(scene.any_held())) return;
  if (const auto coarse = coarse_kinds(); HeldCoupling::pays(scene, kinds, coarse))
    coupling_ = std::make_unique<HeldCoupling>(scene, whitening_kinds_, coarse, product_options_);
}

std::vector<const CoarseKind *> StokesFluid::coarse_kinds()
{
  std::vector<const CoarseKind *> coarse;
  for (const auto &kind : kinds())
    coarse.push_back(&coarse_kinds_.try_emplace(kind, *kind).first->second);
  return coarse;
}

Vector StokesFluid::slip_under(const Drive &drive) const
{
  Vector slip = Vector::Zero(blobs_->rows());
  const bool strained = !strain_rate_.isZero(0);
  for (int i = 0; i < scene().owned(); ++i) {
    const BodyFrame &own = blobs_->frame(i);
    const double root = std::sqrt(own.scale);
    auto part = blobs_->part(slip, i);
    if (strained) part = own.kind->linear_flow() * (own.gradient_to_kind(strain_rate_) / root);
    if (channel_.flows()) part += channel_.on_blobs(scene().bodies[i], own) / root;
    if (const auto &swimming = own.kind->swimming()) part -= root * swimming->slip;
    if (scene().bodies[i].held.any())
      part -= own.kind->rigid() * (own.motion_to_kind(six(drive.prescribed, i)) / root);
  }
  return slip;
}

Vector StokesFluid::respond(const Drive &drive)
{
  strain_rate_ = (drive.gradient + drive.gradient.transpose()) / 2;
  channel_ = {scene().space, drive.poiseuille};
  prescribed_ = drive.prescribed;
  driven_ = {};
  driven_.loads = drive.loads;
  driven_.slip = slip_under(drive);

  lubrication_loads_.clear();
  for (const LubricationTerm &term : gaps_->terms()) {
    Vec6 relative = term.relative_in_flow(drive.gradient);
    if (prescribed_.size() > 0) relative += term.relative(prescribed_);
    lubrication_loads_.push_back(term.drag(relative));
  }

  if (ranks().all(scene().size() == 0)) return {};

  // What the last correction added is now among the loads, and no longer a correction.
  double accuracy = options().tolerance;
  if (ranks().any(drive.carried.size() > 0)) {
    if (extra_.forces.size() > 0) guess_.shift(unknowns(extra_));
    extra_ = {};
    const double carried = speed_under(drive.carried);
    const double share = carried > 0 ? carried / std::max(carried, speed_under(drive.loads)) : 0;
    accuracy = std::clamp(carried_error * share, accuracy, loosened(carried_looseness));
    driven_.least_speed = carried;
  }

  if (drive.thermal) {
    add_noise(*drive.thermal, driven_);
    if (drive.thermal->drift) add_drift(*drive.thermal, driven_);
  } else if (ranks().any(!blobs_->held().free_part(drive.loads).isZero(0) ||
                         !driven_.slip.isZero(0))) {
    if (const Vector next = guess_.next(); next.size() > 0) {
      driven_.forces = next.head(blobs_->rows());
      driven_.velocities = next.tail(next.size() - blobs_->rows());
    }
  }
  if (!resistance_->lone()) {
    Vector loads = with_idle_ghosts(scene(), std::move(driven_.loads));
    for (int k = 0; k < count(lubrication_loads_); ++k)
      gaps_->terms()[k].add_to(loads, -lubrication_loads_[k]);
    driven_.loads = summed_on_owners(scene(), std::move(loads));
  }
  solve_rigid(*blobs_, preconditioner(), driven_, accuracy);
  if (!drive.thermal) guess_.record(unknowns(driven_), blobs_->rows(), ranks());
  return driven_.velocities;
}

Vector StokesFluid::unknowns(const RigidProblem &problem) const
{
  if (!options().lubrication) return problem.forces;
  Vector both(problem.forces.size() + problem.velocities.size());
  both << problem.forces, problem.velocities;
  return both;
}

double StokesFluid::speed_under(const Vector &loads) const
{
  if (!resistance_->lone()) return scene().norm(resistance_->approximate(loads));
  return options().viscosity * scene().norm(apply_lone(loads));
}

void StokesFluid::solve_extra(const Vector &loads, double accuracy)
{
  // The last answer is a start only for loads that are near its own.
  const auto power = [&](const Vector &some) { return dot(ranks(), some, apply_lone(some)); };
  if (ranks().any(extra_.loads.size() > 0)) {
    const double of_change = power(loads - extra_.loads);
    if (!(of_change < power(loads))) extra_ = {};
  }
  extra_.loads = loads;
  solve_rigid(*blobs_, preconditioner(), extra_, accuracy);
}

Vector StokesFluid::solve(const Vector &forces, double accuracy)
{
  solve_extra(summed_on_owners(scene(), forces / options().viscosity), accuracy);
  return with_ghosts(scene(), extra_.velocities);
}

Matrix StokesFluid::solve_many(const Matrix &forces, double accuracy)
{
  // Enough side by side to share the work on each pair, and few enough to stay in the cache.
  const Index batch = 16;
  Matrix velocities(forces.rows(), forces.cols());
  for (Index first = 0; first < forces.cols(); first += batch) {
    std::vector<RigidProblem> problems(std::min(batch, forces.cols() - first));
    for (int k = 0; k < count(problems); ++k)
      problems[k].loads = summed_on_owners(scene(), forces.col(first + k) / options().viscosity);
    solve_rigid(*blobs_, preconditioner(), problems, accuracy);
    for (int k = 0; k < count(problems); ++k)
      velocities.col(first + k) = with_ghosts(scene(), problems[k].velocities);
  }
  return velocities;
}

Vector StokesFluid::approximate(const Vector &forces)
{
  if (!model_)
    model_ = std::make_unique<CoarseModel>(scene(), kinds(), coarse_kinds(), product_options_);
  const HeldBodies &held = blobs_->held();
  const Vector loads = summed_on_owners(scene(), forces / options().viscosity);
  if (resistance_->lone())
    return with_ghosts(scene(), held.project_motions(model_->apply(held.project_loads(loads))));
  // With P the resistance, R its lone part and N the coarse mobility: P^-1 (dR + R N R) P^-1.
  const Vector near = resistance_->approximate(loads);
  const Vector far = resistance_->lone_loads(model_->apply(resistance_->lone_loads(near)));
  return with_ghosts(scene(), resistance_->approximate(resistance_->lubrication_loads(near) + far));
}

} // namespace multiblob
