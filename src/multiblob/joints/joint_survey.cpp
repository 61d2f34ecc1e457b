#include "multiblob/joints/joint_survey.hpp"

#include "multiblob/joints/joint_laws.hpp"
#include "multiblob/ranks/messages.hpp"

namespace multiblob {

namespace {

/// Whether an open joint's points would meet if each belonged to the other body.
bool is_reversed(const Scene &scene, const PlacedJoint &placed, double opening)
{
  constexpr double closed_share = 1e-3; // of the present opening, far less than chance would give
  const Vec3 apart = placed.separation +
                     scene.bodies[placed.pair.a].pose.orientation * placed.joint->point_b -
                     scene.bodies[placed.pair.b].pose.orientation * placed.joint->point_a;
  return placed.joint->type != Joint::Type::link && apart.norm() < closed_share * opening;
}

} // namespace

JointSurvey survey_joints(const Scene &scene, double time, double window)
{
  JointSurvey survey;
  if (!scene.joints) return survey;
  const Communicator &ranks = scene.ranks();
  const double extent = ranks.greatest(scene.extent());
  const double per_width = periodic_edges(scene.space.cell.inverse().transpose(), scene.space)
                               .colwise()
                               .norm()
                               .maxCoeff();
  survey.energies.setZero(count(scene.joints->list()));
  for (const PlacedGroup &group : own_joint_groups(scene))
    for (const PlacedJoint &placed : group.joints) {
      const Joint &joint = *placed.joint;
      if (joint.type == Joint::Type::link && 2 * joint.length * per_width >= 1)
        throw Error("", joint_name(scene, joint), " is at least half as long as the periodic box ",
                    "is wide, so it is not clear which image it joins");
      const Vec6 error = JointGeometry(placed).coordinates - placed.closed(time);
      survey.energies[placed.index] = elastic_energy(placed, error);
      const double opening = placed.opening(error);
      survey.widest = std::max(survey.widest, opening / placed.radius);
      survey.squares += std::pow(opening / placed.radius, 2);
      const double excess = opening / placed.allowed_opening(window, extent);
      if (excess > 1 && survey.reversed.empty() &&
          is_reversed(scene, placed, error.head<3>().norm()))
        survey.reversed = joint_name(scene, joint);
      if (!(excess > survey.excess)) continue;
      survey.excess = excess;
      if (excess <= 1) continue;
      survey.description = opening > error.head<3>().norm()
                               ? text("the axes of ", joint_name(scene, joint), " differ by ",
                                      opening / placed.radius, " radians")
                               : text(joint_name(scene, joint), " is open by ", opening);
    }
  if (!scene.halo) return survey;
  ranks.sum(survey.energies.data(), survey.energies.size());
  survey.description =
      first_text(ranks, has_least(ranks, -survey.excess) ? survey.description : "");
  survey.excess = ranks.greatest(survey.excess);
  if (survey.excess > 1) survey.reversed = first_text(ranks, survey.reversed);
  survey.widest = ranks.greatest(survey.widest);
  survey.squares = ranks.total(survey.squares);
  return survey;
}

JointSurvey verify_joints(const Scene &end, double window)
{
  JointSurvey survey = survey_joints(end, 1, window);
  if (survey.excess > 1) throw Error("the step is refused, for ", survey.description);
  return survey;
}

} // namespace multiblob
