#include "multiblob/contact/native/native_solver.hpp"

#include "multiblob/constraints/far_field_iteration.hpp"
#include "multiblob/contact/native/contact_rows.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/hydro/fft/fourier.hpp"

namespace multiblob {

namespace {

using Result = ContactSolution::Result;

/// Three loops, one within the other: on the far field, on the exact gaps, and the linear solver's.
class StepSolver {
public:
  StepSolver(PairTable &table, const ContactProblem &problem, const Trial &trial, double most_work)
      : table_(table), scene_(table.scene()), ranks_(scene_.ranks()), problem_(problem),
        trial_(trial), trial_strain_(scene_.space.strain), most_work_(most_work),
        first_table_work_(table.work()),
        system_(scene_, problem.mobility, trial.move, problem.free_strain),
        rows_(table, with_lubrication(system_, problem.coupling), problem, trial),
        joints_(scene_, system_, trial.interval, joint_tolerance(), trial.joints),
        rounding_(tuning::rounding * problem.window)
  {
  }

  ContactSolution solve()
  {
    if (scene_.joints && !predict_with_joints()) {
      ContactSolution failure{joint_result()};
      std::tie(failure.joint_failure, failure.work) = std::pair(joint_failure_, work());
      return failure;
    }
    const double deviation =
        rows_.linearise(all_indices(count(table_.entries())), false, 0).deviation;
    if (trial_.lagged) system_.push(-*trial_.lagged);

    ContactSolution found;
    Coupling::Response response;
    found.result = problem_.coupling.far_field
                       ? iterate_far_field(ranks_.greatest(deviation), response)
                       : settle(0, 1);
    const bool stopped = found.result == Result::solved && stop_if_jammed();
    found.move = table_.move();
    found.strain = scene_.space.strain;
    found.added_strain = stopped ? -shear_of(trial_strain_) : system_.strain();
    found.products = products_;
    found.work = work();
    found.memory.timestep = trial_.duration;
    found.memory.neighbors = table_.neighbors();
    rows_.report(found);
    // Friction can lock forces into a wedge that no load needs, and they may grow in every step.
    if (problem_.options.friction && ranks_.greatest(found.strongest) > tuning::diverging_reach)
      found.memory.loads.clear();
    if (found.result == Result::solved) report_joints(found);
    if (found.result != Result::solved) {
      found.joint_failure = joint_failure_;
      if (const std::optional<PairTable::Entry> worst = table_.worst()) found.worst = worst->pair;
    } else if (problem_.coupling.keep && trial_.is_whole_step) {
      found.response = completed(std::move(response), found);
    }
    return found;
  }

private:
  static ConstraintSystem &with_lubrication(ConstraintSystem &system, const Coupling &coupling)
  {
    if (coupling.lubrication != nullptr)
      system.add_lubrication(*coupling.lubrication, coupling.viscosity);
    return system;
  }

  double work() const
  {
    return system_.work + tuning::distance_work * (table_.work() - first_table_work_);
  }

  JointTolerance joint_tolerance() const
  {
    if (!scene_.joints) return {};
    return {problem_.mobility.tolerance(),
            problem_.has_contact ? problem_.options.dhat * problem_.options.tolerance : infinity,
            ranks_.greatest(scene_.extent())};
  }

  /// Closes the joints as if the bodies were isolated, before contacts are sought. A trial move may
  /// be far from any that the joints allow.
  bool predict_with_joints()
  {
    if (joint_failure_ = joints_.close(); joint_failure_) return false;
    system_.take_moved();
    table_.measure(system_.move());
    rows_.expect_present_move();
    step_length_ = scene_.largest(system_.move());
    const double negligible = tuning::joint_rounding * problem_.mobility.tolerance() * step_length_;
    rounding_ = std::max({std::min(rounding_, negligible), ranks_.greatest(joints_.rounding()),
                          round_off * problem_.window});
    return true;
  }

  Result joint_result() const
  {
    const bool torn = joint_failure_ && joint_failure_->status == ArticulatedBody::Status::torn;
    return torn ? Result::stalled : Result::too_long;
  }

  double joint_strain_impulse() const
  {
    double sum = 0;
    joints_.for_impulses([&](const Pair &pair, const PairLoads &impulses) {
      sum += problem_.free_strain->impulse_of(scene_, pair, impulses);
    });
    return sum;
  }

  void report_joints(ContactSolution &found)
  {
    if (!scene_.joints) return;
    found.joints = joints_.report();
    found.closed_a_joint = joints_.began_open();
    if (const FreeStrain *strain = problem_.free_strain; strain != nullptr)
      found.joint_strain = strain->compliance * ranks_.total(joint_strain_impulse());
  }

  /// Joints belong to the bodies' mobility, and have its tolerance. Contact and noise have less.
  bool only_joints_act() const
  {
    return scene_.joints && !trial_.interval.thermal &&
           ranks_.total(rows_.constrained_motions()) == 0;
  }

  /// Each round solves for the contacts as accurately as the far field is known by then.
  Result iterate_far_field(double deviation, Coupling::Response &response)
  {
    const MobilityOperator &mobility = problem_.mobility;
    const Profile::Timer timer(Stage::contact, problem_.coupling.profile != nullptr
                                                   ? problem_.coupling.profile
                                                   : Profile::current());
    const FourierScope plans;
    FarFieldIteration far_field(*problem_.coupling.far_field, ranks_);
    const double force_error = std::max(tuning::far_force_error, mobility.tolerance());
    double start_size = trial_.corrected_size; // of the correction that the iteration starts from
    if (const Vector &last = problem_.coupling.last_forces;
        (trial_.start != nullptr || trial_.lags_joints) && !trial_.lagged &&
        ranks_.any(last.size() > 0)) {
      const double accuracy =
          tuning::product_error_share * mobility.loosened(tuning::looser_tolerance);
      system_.displace(far_field.start_from(trial_.duration * last, accuracy));
      start_size = std::max(start_size, scene_.norm(system_.correction()));
    }
    const double trial_size = scene_.norm(trial_.move);
    double change = std::min(deviation, scene_.largest(trial_.move)); // in the last round
    const double rounding = rounding_ * std::sqrt(ranks_.total(6.0 * scene_.owned()));
    double tightening = 1;
    double least_residual = infinity;
    for (int stalls = 0; products_ < tuning::most_products;) {
      double rough = tightening * tuning::inner_error_share * change;
      if (rough < tuning::residual * problem_.window) rough = 0;
      if (const Result result = settle(rough, tightening); result != Result::solved) return result;

      const Vector correction = system_.correction();
      const double size = std::max(start_size, scene_.norm(correction));
      const double allowed = std::max(
          rounding,
          only_joints_act()
              ? mobility.tolerance() * std::max(tuning::least_joint_share * trial_size, size)
              : std::min(mobility.loosened(tuning::looser_tolerance) * std::max(trial_size, size),
                         force_error * size));
      const double residual = far_field.take(correction, trial_.residual);
      if (residual <= allowed && rough == 0) {
        response = {{}, {}, far_field.forces(), far_field.flow()};
        if (trial_.residual.size() > 0) response.flow += trial_.residual;
        return Result::solved;
      }
      change = 0;
      if (residual <= allowed) continue;

      // The errors of the rows' solves are what usually keeps the residual from falling. Otherwise
      // it is friction, which can make their solution jump as the far field changes.
      stalls = residual < least_residual ? 0 : stalls + 1;
      if (stalls == tuning::most_far_stalls) {
        tightening = std::max(tuning::most_tightening, tightening / 2);
        if (tightening == tuning::most_tightening) rows_.cap_friction();
        stalls = 0;
      }
      if (stalls == 0) least_residual = residual;
      if (products_ == 0 && ranks_.total(rows_.constrained_motions() -
                                         tuning::rigid_constraints * scene_.owned()) > 0)
        problem_.coupling.far_field->treat_all_as_held();
      const Vector ambient = far_field.advance(tuning::product_error_share * allowed);
      ++products_;
      system_.displace(ambient);
      change = scene_.largest(with_ghosts(scene_, ambient));
    }
    return Result::stalled;
  }

  /// Iterates until the exact gaps obey the laws, to within `rough` if that exceeds the window.
  Result settle(double rough, double tightening)
  {
    const double window = problem_.window;
    double relative = tuning::force_error;
    if (problem_.mobility.coupled())
      relative = std::min(
          relative, problem_.mobility.loosened(only_joints_act() ? 1 : tuning::looser_tolerance));
    const bool may_wedge =
        problem_.options.friction && trial_strain_.isZero(0) && problem_.free_strain == nullptr;
    const bool may_crush = ranks_.any(scene_.any_held()) && trial_strain_.isZero(0);
    const SolveLimits limits{tightening * tuning::residual * window,
                             tightening * relative,
                             rounding_,
                             rough,
                             may_crush ? tuning::crushing_sweeps : tuning::most_sweeps,
                             may_wedge,
                             problem_.options.friction != nullptr};
    double least_error = infinity;
    for (int iteration = 1, stalls = 0;; ++iteration) {
      Profile::count(Stage::contact);
      if (const FreeStrain *strain = problem_.free_strain; strain != nullptr)
        system_.set_strain(trial_.spare_strain +
                           strain->compliance *
                               ranks_.total(rows_.strain_impulse() + joint_strain_impulse()));
      const bool solved = system_.solve(limits);

      if (ranks_.any(runs_away(system_.moved())) ||
          !(std::abs(system_.strain()) <= tuning::most_added_strain))
        return Result::too_long;
      if (problem_.free_strain != nullptr)
        table_.set_strain(trial_strain_ + system_.strain() * problem_.free_strain->gradient);
      if (joint_failure_ = joints_.close(); joint_failure_) return joint_result();
      const double disturbance = joints_.mark_disturbed(
          std::max({rough, limits.fine, std::min(limits.coarse, limits.relative * step_length_)}));
      const std::vector<int> moved = system_.take_moved();
      const bool late = iteration > tuning::most_projections;
      const ContactRows::Status status =
          rows_.linearise(table_.measure(system_.move(), moved), late, 3 * rough);

      std::array<double, 5> most{std::max(status.deviation, disturbance), system_.residual,
                                 status.blocked ? 1.0 : 0.0, system_.strongest, work()};
      ranks_.maximum(most.data(), most.size());
      const auto [deviation, residual, blocked, strongest, effort] = most;
      if (const double scale = driven_scale(strongest);
          strongest > tuning::buckling_reach * scale) {
        if (strongest > tuning::diverging_reach * scale) return Result::stalled;
        const bool halving_helps = trial_strain_.norm() * scale > window;
        if (problem_.free_strain == nullptr && halving_helps) return Result::too_long;
      }
      if (solved && deviation == 0) return Result::solved;
      if (blocked > 0 || effort > most_work_) return Result::too_long;

      if (solved && rough == 0) rows_.restore_unsettled();
      const double error = std::max(deviation, residual);
      stalls = error < least_error / 2 ? 0 : stalls + 1;
      if (stalls == 0) least_error = error;
      if (stalls > tuning::most_friction_stalls) rows_.cap_friction();
      if (stalls > tuning::most_stalls) return solved ? Result::too_long : Result::stalled;
    }
  }

  double shear_of(const Mat3 &strain) const
  {
    return strain.cwiseProduct(problem_.free_strain->gradient).sum();
  }

  /// Under a prescribed stress, takes out a strain that is only the error of the solve.
  bool stop_if_jammed()
  {
    if (problem_.free_strain == nullptr || !trial_.is_whole_step || problem_.options.reflect)
      return false;
    const Mat3 strain = scene_.space.strain;
    const double free = shear_of(trial_strain_) + trial_.spare_strain;
    if (!(std::abs(shear_of(strain)) < tuning::jammed_share * std::abs(free))) return false;
    const Vector rest = system_.move() - shear_of(strain) * problem_.free_strain->move;
    double bound = 0;
    for (const Body &body : scene_.bodies) bound = std::max(bound, body.bound());
    if (std::abs(shear_of(strain)) * ranks_.greatest(bound) >
        tuning::jammed_window_share * problem_.window)
      return false;
    table_.set_strain(Mat3::Zero());
    table_.measure(rest);
    if (table_.accepts()) return true;
    table_.set_strain(strain);
    table_.measure(system_.move());
    return false;
  }

  /// Contact never takes a body much farther than the trial would take the fastest.
  bool runs_away(const std::vector<int> &moved)
  {
    return std::any_of(moved.begin(), moved.end(), [&](int i) {
      const Body &body = scene_.bodies[i];
      Vec6 shift = six(system_.move(), i) - six(table_.move(), i);
      if (const FreeStrain *strain = problem_.free_strain; strain != nullptr)
        shift.head<3>() -=
            (trial_strain_ + system_.strain() * strain->gradient - scene_.space.strain) *
            body.pose.position;
      const double beyond = shift.head<3>().norm() + body.swing(shift.tail<3>()) - body.bound();
      return !(beyond <= 0 ||
               beyond <= 2 * (std::max(step_length_, scene_.largest_here(trial_.move)) +
                              problem_.target));
    });
  }

  /// The length to which a large impulse's reach is compared. It is infinite unless the step is
  /// driven, for other forces are bounded by the loads.
  double driven_scale(double reach)
  {
    if (reach < tuning::buckling_reach * problem_.window) return infinity;
    if (!scale_) {
      double radius = infinity;
      for (const Body &body : scene_.bodies) radius = std::min(radius, body.thinnest());
      scale_ = is_driven(scene_, problem_, trial_.move)
                   ? std::max(ranks_.least(radius), scene_.largest(trial_.move))
                   : infinity;
    }
    return *scale_;
  }

  Coupling::Response completed(Coupling::Response response, const ContactSolution &found) const
  {
    response.loads = -trial_.lagged.value_or(Vector::Zero(trial_.move.size()));
    for (const ContactForce &each : found.contacts)
      PairLoads{each.on_a, each.on_b}.add_to(response.loads, each.pair.a, each.pair.b);
    if (scene_.joints)
      response.loads += trial_.duration *
                        (joint_loads(scene_, found.joints) - joint_loads(scene_, trial_.joints));
    response.velocities = system_.correction();
    for (Vector *part : {&response.loads, &response.velocities, &response.forces, &response.flow})
      *part /= trial_.duration;
    return response;
  }

  PairTable &table_;
  const Scene &scene_;
  const Communicator &ranks_;
  const ContactProblem &problem_;
  const Trial &trial_;
  const Mat3 trial_strain_;
  const double most_work_;
  const double first_table_work_;
  ConstraintSystem system_;
  ContactRows rows_;
  JointRows joints_;
  std::optional<JointFailure> joint_failure_;
  double step_length_ = 0; ///< with joints: how far they are expected to let a body move
  double rounding_;        ///< lengths below this count as zero
  int products_ = 0;
  std::optional<double> scale_; ///< of `driven_scale`
};

} // namespace

ContactSolution solve_in_one_piece(PairTable &table, const ContactProblem &problem,
                                   const Trial &trial, double most_work)
{
  return StepSolver(table, problem, trial, most_work).solve();
}

} // namespace multiblob
