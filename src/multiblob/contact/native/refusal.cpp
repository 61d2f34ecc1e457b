// Why no valid step was found.
#include "multiblob/contact/native/native_solver.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/scene/volume_fraction.hpp"

#include <iomanip>

namespace multiblob {

namespace {

bool moves_held_parts(const Body &body, const Vec6 &move)
{
  if (body.held.none()) return false;
  const Vec6 driven = move - body.free_part(move);
  return !driven.head<3>().isZero(0) || body.swing(driven.tail<3>()) > 0;
}

/// Whether a move takes some body farther than its size, beyond the strain of the box.
bool is_long(const Scene &scene, const Vector &move)
{
  bool found = false;
  for (int i = 0; !found && i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    found =
        (six(move, i).head<3>() - scene.space.strain * body.pose.position).norm() > body.bound();
  }
  return scene.ranks().any(found);
}

/// A joint with a motor or a change of length, among those that are connected to a pair's bodies.
const Joint *driving_joint(const Scene &scene, const Pair &pair)
{
  for (const JointGroup &group : scene.joints->graph()->groups()) {
    const auto in_group = [&](int i) {
      return std::count(group.bodies.begin(), group.bodies.end(), scene.bodies[i].id) > 0;
    };
    if (!pair.any_body(in_group)) continue;
    for (const int k : group.joints)
      if (is_driven(scene.joints->list()[k])) return &scene.joints->list()[k];
  }
  return nullptr;
}

const Joint *any_driven_joint(const Scene &scene)
{
  if (!scene.joints) return nullptr;
  for (const Joint &joint : scene.joints->list())
    if (is_driven(joint)) return &joint;
  return nullptr;
}

[[noreturn]] void refuse_joint(const Scene &scene, const ContactProblem &problem,
                               const JointFailure &failure, const Vector &trial)
{
  using Status = ArticulatedBody::Status;
  if (failure.status == Status::torn || is_driven(scene, problem, trial))
    throw Error("", failure.joint, " would be torn: no motion was found that keeps it closed ",
                "against the motors, the other joints, the held bodies and the box. Stop the ",
                "motion that pulls on it sooner, or drive that by a force or a torque");
  throw Error("the step is too long for ", failure.joint,
              failure.status == Status::buckles ? ", which buckles many times faster"
                                                : ": no forces were found that close it",
              ". Shorten the time step, or check the forces and the other joints of its bodies");
}

} // namespace

bool is_driven(const Scene &scene, const ContactProblem &problem, const Vector &trial)
{
  bool driven = problem.free_strain == nullptr && !scene.space.strain.isZero(0);
  for (int i = 0; !driven && i < scene.size(); ++i)
    driven = scene.bodies[i].swell > 0 || moves_held_parts(scene.bodies[i], six(trial, i));
  return scene.ranks().any(driven || any_driven_joint(scene) != nullptr);
}

bool starts_narrow(const Scene &scene, const ContactProblem &problem)
{
  return problem.has_contact && survey_movable_gaps(scene).smallest < problem.options.dhat;
}

std::string describe_driving(const Scene &scene, const std::vector<ContactForce> &contacts,
                             const std::optional<Pair> &worst, const Vector &trial)
{
  constexpr double fair_share = 1e-3; // a wedge multiplies a force
  double largest = 0;
  double driving = 0;
  std::string found;
  const auto judge = [&](const Pair &pair, double impulse) {
    largest = std::max(largest, impulse);
    pair.for_bodies([&](int i) {
      if (!(impulse > driving) || !moves_held_parts(scene.bodies[i], six(trial, i))) return;
      driving = impulse;
      found = text(scene.name(i), " is driven against ", scene.name(i == pair.a ? pair.b : pair.a));
    });
  };
  for (const ContactForce &each : contacts) judge(each.pair, each.normal_force);
  if (worst)
    judge(*worst,
          2 * largest + std::numeric_limits<double>::min()); // it may be unable to take any impulse
  const Communicator &ranks = scene.ranks();
  largest = ranks.greatest(largest);
  return first_text(ranks,
                    has_least(ranks, -driving) && driving >= fair_share * largest ? found : "");
}

void refuse_step(const Scene &scene, const ContactProblem &problem, const ContactSolution &failure,
                 const Vector &trial)
{
  // Joints that are crushed by diverging contact forces buckle, which is not the cause.
  const bool strong = scene.ranks().greatest(failure.strongest) > tuning::squeezing_reach;
  if (failure.joint_failure && !(strong && is_driven(scene, problem, trial)))
    refuse_joint(scene, problem, *failure.joint_failure, trial);
  const std::string pair =
      first_text(scene.ranks(), failure.worst ? scene.name(*failure.worst) : "");
  const std::string apart = pair.empty() ? "the bodies apart" : pair + " apart";
  std::string crush = describe_driving(scene, failure.contacts, failure.worst, trial);
  if (const auto *terms = problem.coupling.lubrication;
      crush.empty() && terms != nullptr && !is_long(scene, trial)) {
    std::vector<ContactForce> squeezing; // a driven body may press through the fluid alone
    for (const LubricationTerm &term : *terms)
      squeezing.push_back({term.pair, {}, {}, 1 / term.gap});
    if (scene.space.strain.isZero(0))
      crush = describe_driving(scene, squeezing, std::nullopt, trial);
  }
  if (!crush.empty())
    throw Error("", crush, ", which cannot give way: no contact forces were found that keep ",
                apart, ". Stop that motion sooner, or drive it by a force");

  if (any_driven_joint(scene) != nullptr) {
    const Joint *motor = failure.worst ? driving_joint(scene, *failure.worst) : nullptr;
    if (failure.worst && motor == nullptr && scene.space.strain.isZero(0)) // through other bodies
      motor = any_driven_joint(scene);
    crush = first_text(scene.ranks(), motor != nullptr ? joint_name(scene, *motor) : "");
    if (!crush.empty())
      throw Error("", crush, " would crush ", pair, ", which cannot give way: no contact forces ",
                  "were found that keep them apart. Stop its motion sooner, or use a torque motor");
  }

  const bool driven = is_driven(scene, problem, trial);
  if ((failure.result == ContactSolution::Result::stalled || (strong && !is_long(scene, trial))) &&
      (driven || starts_narrow(scene, problem))) {
    const std::optional<double> fraction = volume_fraction(scene);
    const bool at_set_rate = problem.free_strain == nullptr && !scene.space.strain.isZero(0) &&
                             scene.space.strain.diagonal().isZero(0);
    throw Error("the bodies are jammed",
                fraction ? text(" at a volume fraction of ", std::setprecision(4), *fraction) : "",
                ": no motion was found that would keep ", apart, " while they ",
                !driven                        ? "make room for each other"
                : scene.space.strain.isZero(0) ? "grow or are driven"
                                               : "follow the box",
                ". Lower the volume fraction or dhat",
                at_set_rate ? ", or prescribe the stress and not the rate" : "",
                scene.joints ? ". Joints that connect bodies across the box also jam them" : "");
  }
  throw Error("the step is too long: its trial moves a body by ", scene.largest(trial),
              scene.joints && pair.empty()
                  ? ", and the forces of the joints did not converge"
                  : ", and no contact forces were found that keep " + apart,
              ". Shorten the time step, or check the forces");
}

} // namespace multiblob
