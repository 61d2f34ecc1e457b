#include "multiblob/distance/pair_query.hpp"

namespace multiblob {

PairQuery::PairQuery(const Scene &scene, const Pair &pair, const Vector &move, double time)
    : scene_(scene), pair_(pair), time_(time)
{
  if (scene.both_round(pair)) {
    const Body &a = scene.bodies[pair.a];
    const Body &b = scene.bodies[pair.b];
    const Vec3 apart = separation(scene, pair, move, time);
    const double distance = apart.norm();
    const double radius_a = a.bound() - (1 - time) * a.swell;
    const double radius_b = b.bound() - (1 - time) * b.swell;
    const Vec3 normal = distance > 0 ? Vec3(apart / distance) : Vec3::UnitX();
    of_spheres_ = {
        distance - (radius_a + radius_b), normal, -radius_a * normal, radius_b * normal, {}};
  } else {
    placement_.emplace(scene, pair, move, time);
  }
}

Contact PairQuery::from(const Witness &witness) const
{
  const auto radius = [&](int side, int piece) {
    const Body &body = scene_.body(side);
    const bool curve = body.shape->type() == Shape::Type::curve;
    return (curve ? body.scale * body.shape->pieces()[piece].radius : 0) - (1 - time_) * body.swell;
  };
  return {witness.gap,
          witness.normal,
          witness.arm_a - radius(pair_.a, witness.piece_a) * witness.normal,
          witness.arm_b + radius(pair_.b, witness.piece_b) * witness.normal,
          {{1.0 * witness.piece_a, 1.0 * witness.piece_b, witness.s, witness.t}}};
}

std::vector<Contact> PairQuery::contacts(double cutoff) const
{
  std::vector<Contact> found;
  if (placement_)
    for (const Witness &witness : placement_->witnesses(cutoff)) found.push_back(from(witness));
  else if (of_spheres_.gap < cutoff)
    found.push_back(of_spheres_);
  return found;
}

std::vector<Contact> PairQuery::surface_points(double cutoff) const
{
  if (!placement_) return contacts(cutoff);
  std::vector<Contact> found;
  for (const Witness &witness : placement_->surface_points(cutoff)) found.push_back(from(witness));
  return found;
}

Contact PairQuery::follow(const ContactId &id, double travel) const
{
  if (!placement_) return of_spheres_;
  const auto [piece_a, piece_b, s, t] = id.numbers;
  const auto has = [&](int side, double piece) {
    return piece >= 0 && piece < scene_.body(side).shape->parts();
  };
  if (!has(pair_.a, piece_a) || !has(pair_.b, piece_b) || !(s >= 0 && s <= 1 && t >= 0 && t <= 1))
    return closest();
  Witness old;
  old.piece_a = static_cast<int>(piece_a);
  old.piece_b = static_cast<int>(piece_b);
  old.s = s;
  old.t = t;
  Contact contact = from(placement_->follow(old, travel));
  // An interior contact keeps its ID while it is at the end of a piece, and vice versa.
  const auto inside = [](double along) { return along > 0 && along < 1; };
  if (inside(s) != inside(contact.id.numbers[2]) || inside(t) != inside(contact.id.numbers[3]))
    contact.id = id;
  return contact;
}

} // namespace multiblob
