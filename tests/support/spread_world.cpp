// A World's step, on several ranks.
#include "support/thread_ranks.hpp"
#include "support/world.hpp"

#include "multiblob/decomposition/halo.hpp"

namespace multiblob::testing {

namespace {

/// The parts are wedges about the z axis, so bodies that are drawn together meet where all the
/// ranks do.
int owner_of(const Body &body, int ranks)
{
  const Vec3 &place = body.pose.position;
  return static_cast<int>((std::atan2(place.y(), place.x()) / (2 * pi) + 1) * ranks) % ranks;
}

Vector rows_of(const Vector &whole, const std::vector<int> &bodies)
{
  if (whole.size() == 0) return {};
  return whole.reshaped(6, whole.size() / 6)(Eigen::all, bodies).reshaped();
}

} // namespace

Part part_of(const Scene &whole, const Communicator &ranks, double margin)
{
  Part part{{{}, whole.space}, {}};
  part.scene.joints = whole.joints;
  const auto add = [&](int i) {
    part.bodies.push_back(i);
    part.scene.bodies.push_back(whole.bodies[i]);
  };
  for (int i = 0; i < whole.size(); ++i)
    if (owner_of(whole.bodies[i], ranks.size()) == ranks.rank()) add(i);
  const auto halo = std::make_shared<const Halo>(ranks, part.scene, margin);
  for (const std::int64_t id : halo->ghost_ids()) add(whole.index_of(id));
  attach_halo(part.scene, halo);
  return part;
}

Correction World::step_on_ranks(const IntegratorOptions &options, const Drive &drive,
                                double timestep)
{
  Correction whole;
  const Vector none = Vector::Zero(drive.loads.size());
  on_ranks(ranks, [&](const Communicator &all) {
    for (double margin = 0;;) {
      const Part part = part_of(scene, all, margin);
      Integrator own(options, all);
      own.state = integrator->state;
      BlobModels models;
      for (const int i : part.bodies) models.push_back(kinds[i]);
      Drive here = drive;
      here.loads = rows_of(drive.loads, part.bodies);
      here.prescribed = rows_of(drive.prescribed, part.bodies);
      Correction step;
      try {
        Scene moving = part.scene;
        step = own.step(moving, models, here, timestep);
        flag_pairs(part.scene, contact, own.state.contact, step);
      } catch (const ThinHalo &thin) {
        margin = 1.01 * (part.scene.margin + thin.lack);
        continue;
      }
      const auto sum_up = [&](Vector &values, int bodies) {
        Vector sum = none;
        for (int i = 0; i < bodies; ++i) six(sum, part.bodies[i]) = six(values, i);
        all.sum(sum.data(), sum.size());
        values = std::move(sum);
      };
      sum_up(step.move, part.scene.owned());
      sum_up(step.forces, part.scene.size());
      for (Substep &substep : step.substeps) sum_up(substep.move, part.scene.owned());
      const auto collect_pairs = [&](auto &items) {
        for (auto &item : items)
          for (int *body : {&item.pair.a, &item.pair.b})
            if (*body >= 0) *body = part.bodies[*body];
        items = collect(all, std::move(items));
      };
      collect_pairs(step.flagged);
      collect_pairs(step.contacts);
      own.state.contact = own.state.contact.collected(all);
      own.state.velocities = own.state.velocities.collected(all);
      all.agree(); // none reads the world any more
      if (all.rank() != 0) return;
      whole = std::move(step);
      integrator->state = std::move(own.state);
      return;
    }
  });
  take(whole);
  return whole;
}

} // namespace multiblob::testing
