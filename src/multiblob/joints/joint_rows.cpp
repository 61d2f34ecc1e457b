#include "multiblob/joints/joint_rows.hpp"

#include "multiblob/core/assert.hpp"

namespace multiblob {

JointRows::JointRows(const Scene &scene, ConstraintSystem &system, const JointInterval &interval,
                     const JointTolerance &tolerance, const std::vector<JointForce> &lagged)
    : scene_(scene), system_(system), interval_(interval)
{
  std::size_t first = 0;
  for (PlacedGroup &group : own_joint_groups(scene)) {
    MULTIBLOB_ASSERT(lagged.empty() || lagged[first].joint == group.joints[0].index);
    const JointForce *own = lagged.empty() ? nullptr : &lagged[first];
    first += group.joints.size();
    bodies_.emplace_back(scene, system, std::move(group), interval_, tolerance, own);
  }
}

std::optional<JointFailure> JointRows::close()
{
  using Status = ArticulatedBody::Status;
  if (!scene_.joints) return std::nullopt;
  Status status = Status::closed;
  std::string name;
  for (ArticulatedBody &body : bodies_)
    if (status = body.close(); status != Status::closed) {
      name = joint_name(scene_, body.worst_joint());
      break;
    }
  const Communicator &ranks = scene_.ranks();
  const auto worst = static_cast<Status>(ranks.greatest(static_cast<int>(status)));
  if (worst != Status::closed) return {{worst, first_text(ranks, status == worst ? name : "")}};
  system_.share_motions();
  return std::nullopt;
}

double JointRows::mark_disturbed(double allowed)
{
  double largest = 0;
  for (ArticulatedBody &body : bodies_) {
    if (!(body.disturbance() > allowed)) continue;
    body.mark_unsolved();
    largest = std::max(largest, body.disturbance());
  }
  return largest;
}

void JointRows::linearise_once()
{
  for (ArticulatedBody &body : bodies_) body.linearise_once();
}

bool JointRows::began_open() const
{
  return std::any_of(bodies_.begin(), bodies_.end(), std::mem_fn(&ArticulatedBody::began_open));
}

double JointRows::rounding() const
{
  double largest = 0;
  for (const ArticulatedBody &body : bodies_) largest = std::max(largest, body.rounding());
  return largest;
}

std::vector<JointForce> JointRows::report()
{
  std::vector<JointForce> forces;
  if (scene_.joints && !scene_.halo) forces.reserve(scene_.joints->list().size());
  for (ArticulatedBody &body : bodies_) body.report(forces);
  return forces;
}

Vector joint_loads(const Scene &scene, const std::vector<JointForce> &forces)
{
  Vector loads = Vector::Zero(6 * Index{scene.size()});
  for (const JointForce &force : forces) {
    const Joint &joint = scene.joints->list()[force.joint];
    PairLoads{force.on_a, force.on_b}.add_to(loads, scene.index_of(joint.a),
                                             scene.index_of(joint.b));
  }
  return loads;
}

void add_joint_forces(double factor, const std::vector<JointForce> &forces,
                      std::vector<JointForce> &sum)
{
  sum.resize(forces.size());
  for (int k = 0; k < count(forces); ++k) {
    const JointForce &more = forces[k];
    sum[k] = {
        more.joint,       sum[k].on_a + factor * more.on_a,     sum[k].on_b + factor * more.on_b,
        more.multipliers, sum[k].virial + factor * more.virial, sum[k].rotation + more.rotation};
  }
}

} // namespace multiblob
