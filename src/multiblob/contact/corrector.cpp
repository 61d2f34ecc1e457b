#include "multiblob/contact/corrector.hpp"

#include "multiblob/contact/native/native_solver.hpp"
#include "multiblob/contact/paper/formulas.hpp"
#include "multiblob/contact/paper/nlopt_solver.hpp"
#include "multiblob/core/assert.hpp"
#include "multiblob/guarantee/verify_step.hpp"

namespace multiblob {

namespace {

/// Only the plain native solver can start from the last step's forces. Reflection and NLopt start
/// from the bare trial step, and leave to the native solver whatever they do not achieve.
bool can_start_warm(const ContactOptions &options)
{
  return options.solver == ContactOptions::Solver::native && !options.reflect;
}

/// Takes one step from its trial move to its correction, by the solver that the options name.
class Corrector {
public:
  Corrector(const Scene &scene, Vector given, double timestep, MobilityOperator &mobility,
            const ContactOptions &options, ContactMemory &memory, const HostStep &host)
      : scene_(scene), timestep_(timestep), mobility_(mobility), options_(options), memory_(memory),
        model_(mobility, scene), window_(scene, given, options),
        table_(scene, window_.floor, window_.floor + window_.width, true, memory.neighbors,
               host.source)
  {
    step_.trial = std::move(given);
    const Communicator &ranks = scene.ranks();
    start_.carried = ranks.any(!host.carried.isZero(0));
    start_.warm = start_.carried ||
                  (host.warm_start && can_start_warm(options) && ranks.any(!memory.loads.empty()));
    if (start_.carried && !can_carry_forces(options))
      throw Error("with these options, the trial step cannot carry contact forces");
    if (!start_.warm) return;
    if (mobility.coupled() && ranks.all(memory.impulses.size() == 6 * Index{scene.owned()}))
      model_.learn(with_idle_ghosts(scene, memory.impulses), with_ghosts(scene, memory.response),
                   tuning::least_scale);
    if (memory.timestep == 0) memory.timestep = timestep;
    start_.scale = timestep / memory.timestep;
    start_.impulses = timestep * (start_.carried ? host.carried : memory.forces(scene));
    start_.response = model_.apply(start_.impulses);
    if (start_.carried) step_.trial -= start_.response;
  }

  Correction correct()
  {
    if (options_.solver == ContactOptions::Solver::nlopt) {
      correct_by_nlopt();
    } else if (options_.reflect) {
      correct_by_reflection();
    } else {
      measure_trial();
      complete(step_.trial, options_.distance);
    }
    return finish();
  }

private:
  /// Doubling a projection's impulses doubles its correction, and needs no further solve.
  void correct_by_reflection()
  {
    measure_trial();
    for (int n = 0; n < tuning::most_reflections && !table_.accepts(); ++n) {
      const Vector trial = table_.move();
      project(trial, tuning::reflection_window * window_.width, options_.distance, 2);
      table_.measure(2 * table_.move() - trial);
    }
    complete(Vector(table_.move()), options_.distance);
  }

  void correct_by_nlopt()
  {
    step_.dtry = flagging_distance(scene_, step_.trial, options_);
    table_.widen(step_.dtry);
    table_.measure(step_.trial);
    if (!table_.accepts()) {
      const auto found = solve_nlopt(table_, mobility_, options_, step_.dtry, step_.solves);
      step_.fell_back = !found;
      if (found)
        add(*found, 1);
      else
        table_.measure(step_.trial);
    }
    complete(Vector(table_.move()), Distance::automatic);
  }

  void measure_trial()
  {
    if (options_.distance != Distance::automatic)
      step_.dtry = flagging_distance(scene_, step_.trial, options_);
    // The halo must also suffice for `flag_pairs`, which comes too late to ask for a wider one.
    if (scene_.halo)
      require_halo(scene_, step_.trial, flagging_distance(scene_, step_.trial, options_));
    if (start_.warm)
      table_.measure(step_.trial + start_.response);
    else
      table_.measure(step_.trial);
  }

  /// Runs the native solver from `move`, unless that is already acceptable with no warm start.
  void complete(const Vector &move, Distance distance)
  {
    if (start_.warm || !table_.accepts()) {
      project(move, window_.width, distance, 1);
    } else if (scene_.ranks().all(impulses_.empty())) {
      memory_.loads.clear();
      memory_.impulses = memory_.response = Vector();
    }
  }

  /// Runs the native solver, and adds `factor` times the impulses that it finds.
  void project(const Vector &trial, double width, Distance distance, double factor)
  {
    ContactProblem problem{table_, model_, window_.floor + width / 2, width};
    const Directions directions{trial, options_.midpoint ? 0.5 : 0, step_.dtry, distance};
    const ContactSolution found =
        solve_native(problem, mobility_, model_, directions, start_, memory_);
    add(found.pairs, factor);
    step_.solves += found.solves;
    step_.squeezed = step_.squeezed || found.squeezed;
    strategy_ = std::max(strategy_, found.strategy);
  }

  void add(const PairImpulses &found, double factor)
  {
    impulses_.resize(found.size());
    for (int k = 0; k < count(found); ++k) {
      impulses_[k].lambda += factor * found[k].lambda;
      impulses_[k].loads.add(factor, found[k].loads);
    }
  }

  Correction finish()
  {
    MULTIBLOB_ASSERT(impulses_.size() <= table_.entries().size());
    step_.move = table_.move();
    require_halo(scene_, step_.move, window_.floor + window_.width);
    strategy_ = static_cast<Strategy>(scene_.ranks().greatest(static_cast<int>(strategy_)));
    step_.forces.setZero(step_.move.size());
    step_.split = strategy_ == Strategy::continuation;
    step_.newton = strategy_ == Strategy::newton;
    step_.smallest_gap = table_.smallest_gap();
    for (int k = 0; k < count(impulses_); ++k) {
      const auto &[lambda, loads] = impulses_[k];
      const PairTable::Entry &entry = table_.entries()[k];
      if (lambda == 0) continue;
      loads.add_to(step_.forces, entry.pair.a, entry.pair.b, 1 / timestep_);
      step_.flagged.push_back({entry.pair, lambda / timestep_, loads.on_a.head<3>() / timestep_, 0,
                               entry.gap,
                               step_.split && entry.gap > window_.floor + window_.width});
    }
    std::sort(step_.flagged.begin(), step_.flagged.end(),
              [](const auto &p, const auto &q) { return p.pair < q.pair; });
    step_.corrected = scene_.ranks().any(!step_.flagged.empty());
    memory_.sort();
    memory_.timestep = timestep_;
    memory_.home = scene_.halo;
    memory_.neighbors = table_.neighbors();
    return std::move(step_);
  }

  const Scene &scene_;
  double timestep_;
  MobilityOperator &mobility_;
  const ContactOptions &options_;
  ContactMemory &memory_;
  MobilityModel model_;
  GapWindow window_;
  PairTable table_;
  WarmStart start_;
  PairImpulses impulses_;
  Strategy strategy_ = Strategy::projection;
  Correction step_;
};

} // namespace

GapWindow::GapWindow(const Scene &scene, const Vector &move, const ContactOptions &options)
{
  double extent = 0;
  // A step of more than a million sizes is either free flight or will be mostly undone.
  for (int i = 0; i < scene.size(); ++i)
    extent =
        std::max(extent, std::min(six(move, i).head<3>().norm(), 1e6 * scene.bodies[i].bound()));
  extent = scene.ranks().greatest(extent + scene.extent());
  const double rounding = 16 * round_off * extent;
  const double guard = options.rounded_again || scene.space.any_periodic() ? rounding : 0;
  floor = options.dhat + guard;
  width = std::max(options.dhat * options.tolerance - guard, 4 * rounding);
}

void check_options(const ContactOptions &options)
{
  if (!(options.dhat > 0)) throw Error("dhat must be positive, not ", options.dhat);
  if (!(options.tolerance > 0)) throw Error("tol must be positive, not ", options.tolerance);
  if (options.reflect && options.solver == ContactOptions::Solver::nlopt)
    throw Error(
        "\"reflect yes\" needs \"solver native\", for it is no part of the paper's problem");
  if (options.dtry > 0 && options.buffer * options.dtry < options.dhat)
    throw Error("dtry, ", options.buffer * options.dtry, ", must be at least dhat, ", options.dhat);
  if (options.regularisation == Barrier::Regularisation::cap && options.epsilon >= options.dhat)
    throw Error("the cap, ", options.epsilon, ", must be less than dhat, ", options.dhat);
}

bool can_carry_forces(const ContactOptions &options)
{
  return can_start_warm(options) && options.distance == Distance::automatic;
}

Correction solve_step_in_place(const Scene &scene, const Vector &velocities, double timestep,
                               MobilityOperator &mobility, const ContactOptions &options,
                               ContactMemory &memory, const HostStep &host)
{
  check_options(options);
  if (!(timestep > 0)) throw Error("the time step must be positive, not ", timestep);
  if (scene.halo && options.solver == ContactOptions::Solver::nlopt)
    throw Error("the NLopt solver needs every rank to have all the bodies");
  return Corrector(scene, timestep * velocities, timestep, mobility, options, memory, host)
      .correct();
}

Correction correct_step(const Scene &scene, const Vector &velocities, double timestep,
                        MobilityOperator &mobility, const ContactOptions &options,
                        ContactMemory &memory, const PairSource &source)
{
  ContactMemory next = memory;
  Correction step =
      solve_step_in_place(scene, velocities, timestep, mobility, options, next, {{}, true, source});
  if (const auto violation = verify_step(scene, scene.after(step.move), options.dhat,
                                         {&step.move, next.neighbors.get()}))
    throw Error("the step is refused, for ", violation->reason);
  flag_pairs(scene, options, next, step);
  memory = std::move(next);
  return step;
}

} // namespace multiblob
