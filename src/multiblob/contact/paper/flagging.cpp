#include "multiblob/contact/paper/flagging.hpp"

#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/corrector.hpp"

#include <algorithm>

namespace multiblob {

/// Two bodies can close at twice the fastest tip's speed. Beyond two diameters a pair's place at
/// the trial step says nothing of where it will touch, and it is found when it does.
double flagging_distance(const Scene &scene, const Vector &trial, const ContactOptions &options)
{
  if (options.dtry > 0) return std::max(options.dhat, options.buffer * options.dtry);
  double fastest = 0; // squared
  double largest = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    if (!body.solid) continue;
    const Vec6 move = six(trial, i);
    largest = std::max(largest, body.bound());
    for (const Vec3 &tip : body.shape->tips()) {
      Vec3 shift = move.head<3>();
      if (!tip.isZero(0)) shift += move.tail<3>().cross(body.scale * (body.pose.orientation * tip));
      fastest = std::max(fastest, shift.squaredNorm());
    }
  }
  const Communicator &ranks = scene.ranks();
  const double closing =
      std::min(2 * std::sqrt(ranks.greatest(fastest)), 4 * ranks.greatest(largest));
  return std::max(options.dhat, options.buffer * (options.dhat + closing));
}

Barrier make_barrier(const ContactOptions &options, double dtry)
{
  const bool shift = options.regularisation == Barrier::Regularisation::shift;
  const double epsilon = options.epsilon > 0 ? options.epsilon : shift ? dtry : options.dhat / 100;
  return {options.dhat, epsilon, options.smoothness, options.regularisation};
}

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

} // namespace multiblob
