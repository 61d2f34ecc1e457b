// What a step reports beyond its move. None of it affects the trajectory.

#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/corrector.hpp"
#include "multiblob/contact/paper/formulas.hpp"
#include "multiblob/decomposition/halo.hpp"

namespace multiblob {

void flag_pairs(const Scene &scene, const ContactOptions &options, const ContactMemory &memory,
                Correction &step)
{
  step.dtry = flagging_distance(scene, step.trial, options);
  const Barrier barrier = make_barrier(options, step.dtry);
  PairTable table(scene, options.dhat, step.dtry, false, memory.neighbors);
  table.measure(step.trial);
  const auto in_order = [](const auto &p, const auto &q) { return p.pair < q.pair; };
  const auto loaded = static_cast<std::ptrdiff_t>(step.flagged.size());
  for (Correction::Flagged &flagged : step.flagged)
    flagged.trial_gap = gap_after(scene, flagged.pair, step.trial);
  step.trial_energy = 0;
  for (const PairTable::Entry &entry : table.entries()) {
    step.trial_energy += barrier.value(entry.gap);
    if (!std::binary_search(step.flagged.begin(), step.flagged.begin() + loaded, entry, in_order))
      step.flagged.push_back(
          {entry.pair, 0, Vec3::Zero(), entry.gap, gap_after(scene, entry.pair, step.move), false});
  }
  step.trial_energy = scene.ranks().total(step.trial_energy);
  std::sort(step.flagged.begin(), step.flagged.end(), in_order);
}

std::vector<Mat3> contact_virials(const Scene &scene, const Correction &step)
{
  std::vector<Mat3> virials(scene.size(), Mat3::Zero());
  for (const Correction::Flagged &flagged : step.flagged) {
    const Pair &pair = flagged.pair;
    if (!is_body(pair.b)) continue;
    const Mat3 half = scene.separation(pair) * flagged.force.transpose() / 2;
    virials[pair.a] += half;
    virials[pair.b] += half;
  }
  return summed_everywhere(scene, std::move(virials));
}

std::array<Vec3, 2> contact_on_walls(const Correction &step)
{
  std::array<Vec3, 2> forces{Vec3::Zero(), Vec3::Zero()};
  for (const Correction::Flagged &flagged : step.flagged)
    if (!is_body(flagged.pair.b)) forces[flagged.pair.boundary_number()] -= flagged.force;
  return forces;
}

} // namespace multiblob
