#include "multiblob/contact/mobility_model.hpp"

#include "multiblob/contact/tuning.hpp"

#include <cmath>

namespace multiblob {

Vector MobilityModel::apply(const Vector &loads) const
{
  Vector motion = Vector::Zero(loads.size());
  if (!coupled()) {
    for (int i = 0; i < count(place_); ++i)
      if (!six(loads, i).isZero(0)) six(motion, i) = self(i) * six(loads, i);
    return motion;
  }
  if (loads.isZero(0)) return motion;
  motion = scale_ * mobility_.approximate(loads);
  for (const Secant &secant : secants_)
    motion += secant.added.dot(loads) * secant.added - secant.removed.dot(loads) * secant.removed;
  return motion;
}

void MobilityModel::learn(const Vector &loads, const Vector &motion, double least_scale)
{
  Vector approximate = mobility_.approximate(loads);
  // A ratio that is far from one says more about the solves' own errors than about the mobility.
  const double ratio = loads.dot(motion) / loads.dot(approximate);
  if (!(ratio > tuning::force_error && ratio < 1 / tuning::force_error)) return;
  secants_.push_back({loads, motion, std::move(approximate), {}, {}});
  if (count(secants_) > tuning::most_secants) secants_.pop_front();

  double log_scale = 0;
  for (const Secant &secant : secants_)
    log_scale += std::log(secant.loads.dot(secant.motion) / secant.loads.dot(secant.approximate));
  scale_ = std::max(least_scale, std::exp(log_scale / count(secants_)));

  for (auto next = secants_.begin(); next != secants_.end(); ++next) {
    Vector before = scale_ * next->approximate;
    for (auto old = secants_.begin(); old != next; ++old)
      before +=
          old->added.dot(next->loads) * old->added - old->removed.dot(next->loads) * old->removed;
    const double power = next->loads.dot(before);
    next->removed = (power > 0 ? 1 / std::sqrt(power) : 0) * before;
    next->added = next->motion / std::sqrt(next->loads.dot(next->motion));
  }
}

} // namespace multiblob
