#include "multiblob/contact/paper/flagging.hpp"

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

} // namespace multiblob
