#include "multiblob/contact/secant_model.hpp"

#include <cmath>

namespace multiblob {

SecantModel::SecantModel(MobilityOperator &mobility, int bodies) : mobility_(mobility)
{
  lone_.reserve(bodies);
  for (int i = 0; i < bodies; ++i) lone_.push_back(mobility.lone(i));
}

double SecantModel::compliance(const Column &column, const Pair &pair) const
{
  return column.on_a.dot(lone_[pair.a] * column.on_a) +
         (pair.with_wall() ? 0 : column.on_b.dot(lone_[pair.b] * column.on_b));
}

Vector SecantModel::apply(const Vector &loads) const
{
  Vector motion = scale_ * mobility_.approximate(loads);
  for (const Secant &secant : secants_)
    motion += secant.added.dot(loads) * secant.added - secant.removed.dot(loads) * secant.removed;
  return motion;
}

void SecantModel::learn(const Vector &loads, const Vector &motion)
{
  constexpr int most_secants = 24;
  Vector approximate = mobility_.approximate(loads);
  // A tiny change of load says more about the solves' own errors than about the mobility.
  const double ratio = loads.dot(motion) / loads.dot(approximate);
  if (!(ratio > 1e-3 && ratio < 1e2)) return;
  secants_.push_back({loads, motion, std::move(approximate), {}, {}});
  if (count(secants_) > most_secants) secants_.pop_front();

  double log_scale = 0;
  for (const Secant &secant : secants_)
    log_scale += std::log(secant.loads.dot(secant.motion) / secant.loads.dot(secant.approximate));
  scale_ = std::exp(log_scale / count(secants_));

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
