#include "multiblob/contact/corrector.hpp"

#include "multiblob/constraints/far_field_iteration.hpp"
#include "multiblob/contact/native/native_solver.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/contact/paper/formulas.hpp"
#include "multiblob/contact/paper/nlopt_solver.hpp"
#include "multiblob/joints/joint_survey.hpp"

namespace multiblob {

namespace {

/// Only the plain native solver can start from the last step's forces. Reflection and NLopt start
/// from the bare trial step, and leave to the native solver whatever they do not achieve.
bool can_start_warm(const ContactOptions &options)
{
  return options.solver == ContactOptions::Solver::native && !options.reflect;
}

/// Joins the forces of one pair that have about the same place and normal, and sorts them by pairs.
void merge_contacts(const Scene &scene, std::vector<ContactForce> &contacts)
{
  std::vector<int> order = all_indices(count(contacts));
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return contacts[i].pair < contacts[j].pair; });
  std::vector<ContactForce> merged;
  merged.reserve(contacts.size());
  for (const int k : order) {
    const ContactForce &next = contacts[k];
    const auto same_place = [&](const ContactForce &known) {
      return scene.both_round(next.pair) ||
             ((known.arm - next.arm).norm() < tuning::same_place * scene.thinnest(next.pair) &&
              (known.normal - next.normal).norm() < tuning::same_normal);
    };
    auto known = merged.rbegin();
    while (known != merged.rend() && known->pair == next.pair && !same_place(*known)) ++known;
    if (known != merged.rend() && known->pair == next.pair)
      known->add(1, next);
    else
      merged.push_back(next);
  }
  contacts = std::move(merged);
}

/// Takes one step from its trial move to its correction, by the solver that the options name.
class Corrector {
public:
  Corrector(const Scene &scene, Vector given, double timestep, MobilityOperator &mobility,
            const ContactOptions &options, ContactMemory &memory, const HostStep &host)
      : scene_(scene), timestep_(timestep), mobility_(mobility), options_(options), memory_(memory),
        free_strain_(host.free_strain), wall_shear_(host.wall_shear),
        window_(scene, given, options),
        table_(host.joints != nullptr && !host.joints->has_contact
                   ? PairTable::without_pairs(scene)
                   : PairTable(scene, window_.floor, window_.floor + window_.width, true,
                               memory.neighbors, host.source)),
        trial_{timestep, std::move(given)}, joints_open_(scene.joints != nullptr)
  {
    const Communicator &ranks = scene.ranks();
    trial_.interval.duration = timestep;
    if (host.residual != nullptr) trial_.residual = timestep * *host.residual;
    if (host.joints != nullptr) lag_joints(*host.joints);
    step_.trial = trial_.move;
    trial_.spare_strain = host.spare_strain;
    if (free_strain_ != nullptr) {
      // Reflection doubles a correction, of which this strain must be no part.
      step_.added_strain = options.reflect ? std::exchange(trial_.spare_strain, 0) : 0;
      step_.trial = trial_.move += step_.added_strain * free_strain_->move;
      table_.set_strain(scene.space.strain + step_.added_strain * free_strain_->gradient);
    }
    const bool carried = ranks.any(!host.carried.isZero(0));
    if (carried || (host.warm_start && can_start_warm(options) && ranks.any(!memory.loads.empty())))
      trial_.start = &memory;
    if (!carried) return;
    if (!can_carry_forces(options))
      throw Error("with these options, the trial step cannot carry contact forces");
    const Vector &lagged = trial_.lagged.emplace(timestep * host.carried);
    const Vector response =
        mobility.coupled()
            ? mobility.approximate(lagged)
            : with_ghosts(scene, mobility.apply_lone(summed_on_owners(scene, lagged)));
    trial_.corrected_size = std::max(trial_.corrected_size, scene.norm(response));
    step_.trial -= response;
  }

  Correction correct()
  {
    if (options_.distance != Distance::automatic ||
        options_.solver == ContactOptions::Solver::nlopt)
      step_.dtry = flagging_distance(scene_, step_.trial, options_);
    if (!table_.has_pairs()) {
      table_.measure(trial_.move);
      complete(Distance::automatic);
    } else if (const double share = searchable_share(table_.scene(), trial_.move); share < 1) {
      add(solve_in_substeps(table_.scene(), problem(window_.width, Distance::automatic), trial_,
                            share),
          1);
    } else if (options_.solver == ContactOptions::Solver::nlopt) {
      correct_by_nlopt();
    } else {
      if (!scene_.joints) require_halo_for_flags();
      table_.measure(trial_.first_search(scene_));
      if (options_.reflect && close_joints()) reflect();
      complete(options_.distance);
    }
    return finish();
  }

private:
  ContactProblem problem(double width, Distance distance)
  {
    if (!coupling_) coupling_ = coupling_of(mobility_, scene_, step_.solves);
    return {mobility_, *coupling_, options_,   free_strain_, window_.floor + width / 2,
            width,     distance,   step_.dtry, wall_shear_,  table_.has_pairs()};
  }

  /// `flag_pairs` comes too late to ask for a wider halo.
  void require_halo_for_flags() const
  {
    if (scene_.halo)
      require_halo(scene_, step_.trial, flagging_distance(scene_, step_.trial, options_));
  }

  void lag_joints(const JointStep &joints)
  {
    trial_.interval.implicit_share = joints.implicit_share;
    trial_.interval.thermal = joints.thermal;
    trial_.joints = joints.lagged;
    trial_.lags_joints = scene_.ranks().any(!joints.lagged.empty());
    if (!mobility_.coupled()) return;
    const Vector loads = summed_on_owners(scene_, joint_loads(scene_, joints.lagged));
    trial_.corrected_size = timestep_ * scene_.norm(mobility_.apply_lone(loads));
  }

  /// Makes the trial that of `factor` times a solution's impulses, of which the joints' are lagged.
  /// `strain` is the last trial's.
  void repeat(ContactSolution found, double factor, const Mat3 &strain)
  {
    trial_.move = factor * found.move - (factor - 1) * trial_.move;
    if (free_strain_ != nullptr) {
      table_.set_strain(factor * found.strain - (factor - 1) * strain);
      trial_.spare_strain = -factor * found.joint_strain - (factor - 1) * trial_.spare_strain;
    }
    std::vector<JointForce> joints;
    add_joint_forces(1 - factor, trial_.joints, joints);
    add_joint_forces(factor, found.joints, joints);
    trial_.joints = std::move(joints);
    table_.measure(trial_.move);
    add(std::move(found), factor);
    joints_open_ = scene_.joints && factor != 1;
  }

  /// Only the contacts' impulses are reflected, so any joints are solved by themselves first.
  bool close_joints()
  {
    if (!scene_.joints) return true;
    PairTable alone = PairTable::without_pairs(table_.scene());
    if (free_strain_ != nullptr) alone.set_strain(table_.scene().space.strain);
    alone.measure(trial_.move);
    ContactSolution found =
        solve_in_one_piece(alone, problem(window_.width, Distance::automatic), trial_);
    if (found.result != ContactSolution::Result::solved) return false;
    repeat(std::move(found), 1, Mat3::Zero());
    return true;
  }

  /// Doubling a projection's impulses doubles its correction, and needs no further solve.
  void reflect()
  {
    for (int n = 0; n < tuning::most_reflections && !table_.accepts(); ++n) {
      const Mat3 strain = table_.scene().space.strain;
      ContactSolution found = project(tuning::reflection_window * window_.width, options_.distance);
      if (!found.substeps.empty()) return add(std::move(found), 1);
      if (n == 0 && mobility_.coupled())
        trial_.corrected_size = scene_.norm(found.move - trial_.move);
      repeat(std::move(found), 2, strain);
    }
  }

  void correct_by_nlopt()
  {
    table_.widen(step_.dtry);
    table_.measure(trial_.move);
    if (!table_.accepts()) {
      const auto found = solve_nlopt(table_, mobility_, options_, step_.dtry, step_.solves);
      step_.fell_back = !found;
      for (int k = 0; found && k < count(*found); ++k) {
        const auto &[lambda, loads] = (*found)[k];
        const Pair &pair = table_.entries()[k].pair;
        if (lambda == 0) continue;
        const Contact contact = PairQuery(scene_, pair, trial_.move, 0).closest();
        ContactForce &force = step_.contacts.emplace_back(ContactForce{
            pair, contact.arm_a - contact.gap / 2 * contact.normal, contact.normal, lambda});
        std::tie(force.on_a, force.on_b, force.slid) = std::tuple(loads.on_a, loads.on_b, true);
      }
      if (found)
        trial_.move = table_.move();
      else
        table_.measure(trial_.move);
    }
    complete(Distance::automatic);
  }

  /// Runs the native solver, unless the move is acceptable and needs no warm start or joints.
  void complete(Distance distance)
  {
    if (step_.split) return;
    if (trial_.start != nullptr || trial_.spare_strain != 0 || joints_open_ || !table_.accepts())
      add(project(window_.width, distance), 1);
  }

  ContactSolution project(double width, Distance distance)
  {
    const ContactProblem whole = problem(width, distance);
    const Mat3 strain = table_.scene().space.strain;
    ContactSolution found = solve_in_one_piece(table_, whole, trial_);
    if (found.result == ContactSolution::Result::solved) return found;
    if (free_strain_ != nullptr) table_.set_strain(strain);
    return solve_in_substeps(table_.scene(), whole, trial_, 0.5, &found);
  }

  /// Adds `factor` times a solution's impulses to the step.
  void add(ContactSolution found, double factor)
  {
    for (ContactForce &each : found.contacts) each.scale(factor);
    if (step_.contacts.empty())
      step_.contacts = std::move(found.contacts);
    else
      step_.contacts.insert(step_.contacts.end(), found.contacts.begin(), found.contacts.end());
    if (found.response) (response_ ? *response_ : response_.emplace()).add(factor, *found.response);
    step_.straight_work += found.straight_work / timestep_;
    step_.added_strain += factor * found.added_strain;
    step_.solves += found.products > 0 && mobility_.coupling() ? 1 : 0;

    std::array<double, 4> most{found.strongest, found.turned || found.closed_a_joint ? 1.0 : 0.0,
                               found.on_gradients ? 1.0 : 0.0, found.friction_capped ? 1.0 : 0.0};
    scene_.ranks().maximum(most.data(), most.size());
    step_.squeezed = step_.squeezed || most[1] > 0 ||
                     (most[0] > tuning::squeezing_reach && scene_.ranks().any(scene_.any_held()) &&
                      !describe_driving(scene_, step_.contacts, std::nullopt, step_.trial).empty());
    step_.newton = step_.newton || most[2] > 0;
    step_.friction_capped = step_.friction_capped || most[3] > 0;
    step_.split = !found.substeps.empty();
    last_ = std::move(found);
  }

  Correction finish()
  {
    ContactMemory next = std::move(last_.memory);
    if (step_.split) {
      step_.move = std::move(last_.move);
      step_.strain = last_.strain;
      step_.substeps = std::move(last_.substeps);
      step_.smallest_gap = last_.smallest_gap;
      step_.newton = false;
    } else {
      step_.move = table_.move();
      step_.strain = table_.scene().space.strain;
      if (table_.has_pairs())
        require_halo(table_.scene(), step_.move, window_.floor + window_.width);
      step_.smallest_gap = table_.smallest_gap();
      next.neighbors = table_.neighbors();
      next.timestep = timestep_;
    }
    if (scene_.joints) { // A move that ignores the joints says nothing of which pairs come close.
      step_.trial = step_.move;
      if (table_.has_pairs()) require_halo_for_flags();
    }
    step_.joints = std::move(last_.joints);
    list_forces();
    if (coupling_ && response_) coupling_->keep(std::move(*response_), coupling_->viscosity);
    next.sort();
    next.home = scene_.halo;
    memory_ = std::move(next);
    return std::move(step_);
  }

  /// Turns the impulses into forces, and sums them for each pair and each body.
  void list_forces()
  {
    if (step_.split && free_strain_ != nullptr) table_.set_strain(step_.strain);
    merge_contacts(scene_, step_.contacts);
    step_.flagged.reserve(step_.contacts.size());
    step_.forces.setZero(step_.move.size());
    for (ContactForce &each : step_.contacts) {
      each.scale(1 / timestep_);
      const Pair &pair = each.pair;
      PairLoads{each.on_a, each.on_b}.add_to(step_.forces, pair.a, pair.b);
      if (step_.flagged.empty() || !(step_.flagged.back().pair == pair)) {
        const double gap =
            step_.split ? gap_after(table_.scene(), pair, step_.move) : table_.last_gap(pair);
        step_.flagged.push_back(
            {pair, 0, Vec3::Zero(), 0, gap, step_.split && gap > window_.floor + window_.width});
      }
      step_.flagged.back().lambda += each.normal_force;
      step_.flagged.back().force += each.on_a.head<3>();
    }
    step_.corrected = scene_.ranks().any(!step_.flagged.empty());
  }

  const Scene &scene_;
  double timestep_;
  MobilityOperator &mobility_;
  const ContactOptions &options_;
  ContactMemory &memory_;
  const FreeStrain *free_strain_;
  Vec3 wall_shear_;
  GapWindow window_;
  PairTable table_;
  Trial trial_;
  bool joints_open_; ///< the trial does not obey the joints' laws
  std::optional<Coupling> coupling_;
  std::optional<Coupling::Response> response_; ///< to all the impulses so far
  ContactSolution last_;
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
  if (!options.friction) return;
  for (const auto &[materials, law] : options.friction->entries())
    for (const double value : {law.sliding, law.critical_load, law.rolling, law.twisting})
      if (!(value >= 0 && std::isfinite(value)))
        throw Error("a coefficient of friction, or a critical load, must be zero or more, not ",
                    value);
  if (!options.friction->resists()) return;
  if (options.solver == ContactOptions::Solver::nlopt || options.distance != Distance::automatic)
    throw Error("friction needs \"solver native\" and \"distance auto\", for the paper's problem ",
                "has normal forces only");
  if (options.reflect)
    throw Error("friction cannot go with \"reflect yes\", for reflected contacts do not last");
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
  if (host.free_strain != nullptr && options.solver == ContactOptions::Solver::nlopt)
    throw Error(
        "a prescribed stress needs \"solver native\", for the paper's problem has a fixed box");
  if (scene.joints &&
      (options.solver == ContactOptions::Solver::nlopt || options.distance != Distance::automatic))
    throw Error("joints need \"solver native\" and \"distance auto\", for the paper's problem ",
                "has contact forces only");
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
                                         {&step.move, next.neighbors.get(), &step.substeps}))
    throw Error("the step is refused, for ", violation->reason);
  verify_joints(scene.after(step.move), options.dhat * options.tolerance);
  flag_pairs(scene, options, next, step);
  memory = std::move(next);
  return step;
}

} // namespace multiblob
