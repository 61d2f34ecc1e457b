#include "multiblob/contact/native/mobility_model.hpp"

#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/decomposition/halo.hpp"

#include <cmath>

namespace multiblob {

void MobilityModel::look_up_self(int body) const
{
  const Mat6 self = mobility_.lone(body);
  if (self.isDiagonal(0)) {
    diagonal_.emplace_back(self.diagonal());
    place_[body] = count(diagonal_);
  } else {
    full_.push_back(self);
    place_[body] = -count(full_);
  }
}

Vector MobilityModel::apply(const Vector &loads) const
{
  if (!coupled()) {
    Vector motion = summed_on_owners(scene_, loads);
    for (int i = 0; i < scene_.owned(); ++i)
      if (!six(motion, i).isZero(0)) six(motion, i) = respond(i, six(motion, i));
    return with_ghosts(scene_, std::move(motion));
  }
  if (scene_.ranks().all(loads.isZero(0))) return loads;
  return updated(scale_ * mobility_.approximate(loads), loads, count(secants_));
}

/// Adds to a motion what the first of the updates make of its loads.
Vector MobilityModel::updated(Vector motion, const Vector &loads, int updates) const
{
  Eigen::Matrix2Xd weights(2, updates);
  for (int k = 0; k < updates; ++k)
    weights.col(k) << secants_[k].added.dot(loads), secants_[k].removed.dot(loads);
  scene_.ranks().sum(weights.data(), weights.size());
  for (int k = 0; k < updates; ++k)
    motion += weights(0, k) * secants_[k].added - weights(1, k) * secants_[k].removed;
  return motion;
}

void MobilityModel::learn(const Vector &loads, const Vector &motion, double least_scale)
{
  const Communicator &ranks = scene_.ranks();
  Vector approximate = mobility_.approximate(loads);
  const double power = dot(ranks, loads, motion);
  // A ratio that is far from one says more about the solves' own errors than about the mobility.
  const double ratio = power / dot(ranks, loads, approximate);
  if (!(ratio > tuning::least_secant_ratio && ratio < 1 / tuning::least_secant_ratio)) return;
  secants_.push_back({loads, std::move(approximate), ratio, {}, motion / std::sqrt(power)});
  if (count(secants_) > tuning::most_secants) secants_.pop_front();

  double log_scale = 0;
  for (const Secant &secant : secants_) log_scale += std::log(secant.ratio);
  scale_ = std::max(least_scale, std::exp(log_scale / count(secants_)));

  for (int k = 0; k < count(secants_); ++k) {
    Secant &next = secants_[k];
    const Vector before = updated(scale_ * next.approximate, next.loads, k);
    const double modelled = dot(ranks, next.loads, before);
    next.removed = (modelled > 0 ? 1 / std::sqrt(modelled) : 0) * before;
  }
}

} // namespace multiblob
