#include "support/coulomb.hpp"

namespace multiblob::testing {

std::string coulomb_breach(const World &world, const Correction &step)
{
  const Friction law = world.contact.friction->entries().at({0, 0});
  const double window = world.contact.dhat * world.contact.tolerance;
  Scene start = world.before;
  start.space.strain = step.strain;
  // The arms of a step of second order are those at its middle.
  Scene acting = start;
  acting.space.strain *= world.contact.midpoint ? 0.5 : 0;
  acting = acting.after((world.contact.midpoint ? 0.5 : 0) * step.move);

  for (const ContactForce &each : step.contacts) {
    const Pair &pair = each.pair;
    double total = 0;
    int places = 0;
    for (const ContactForce &other : step.contacts)
      if (other.pair == pair) {
        total += other.normal_force;
        ++places;
      }
    const double pressing =
        each.normal_force * (step.split ? 1 : std::max(0.0, 1 - law.critical_load / total));
    const Vec3 &normal = each.normal;
    const Vec6 a = six(step.move, pair.a);
    const Vec6 b = motion_of(step.move, pair.b);
    const Vec3 arm_b = is_body(pair.b) ? Vec3(each.arm + acting.separation(pair)) : Vec3::Zero();
    const Vec3 shift = a.head<3>() + a.tail<3>().cross(each.arm) - b.head<3>() -
                       b.tail<3>().cross(arm_b) - start.drift(pair);
    const double radius = start.thinnest(pair);
    const Vec3 turn = radius * (a.tail<3>() - b.tail<3>());
    const auto along = [&](const Vec3 &v) -> Vec3 { return v.dot(normal) * normal; };

    struct Motion {
      const char *name;
      double coefficient;
      Vec3 force;
      Vec3 travel;
    };
    // Forces that act at several times, or at places that were merged, have no one normal or slip.
    const bool simple = !step.split && (places == 1 && start.both_round(pair));
    // A normal that is not that of the start turns after the last solve, and so mixes the parts of
    // the torque. An angle t changes the gap by R t^2, which the solver does not resolve below the
    // window.
    const bool is_long = Path::travel(start, pair, step.move) > 0.3 * radius;
    const double tilt = world.contact.midpoint || is_long ? std::sqrt(window / radius) : 1e-6;
    for (const Motion &motion :
         {Motion{"friction", law.sliding, each.friction, shift - along(shift)},
          Motion{"rolling", law.rolling, each.torque - along(each.torque), turn - along(turn)},
          Motion{"twisting", law.twisting, along(each.torque), along(turn)}}) {
      if (step.split && motion.name != std::string("friction")) continue;
      const double size = motion.force.norm();
      const double bound = motion.coefficient * pressing;
      const double slack =
          (simple ? tilt : std::max(tilt, 0.15)) * each.normal_force *
          (motion.name == std::string("friction") ? law.sliding : law.rolling + law.twisting);
      if (size > bound + slack)
        return text(motion.name, " of ", size, " exceeds its bound of ", bound);
      const double travel = motion.travel.norm();
      if (step.split || step.newton || step.friction_capped || travel < 2 * window ||
          bound <= 2 * slack || is_long)
        continue;
      const double off = (motion.force / bound + motion.travel / travel).norm();
      // A merged force may have acted an eighth of a radius from its reported place.
      const double blur = 2 * window + (simple ? 0 : turn.norm() / 4);
      if (off > (simple ? 0.01 + slack / bound : 0.2) + blur / travel)
        return text(motion.name, " is off by ", off, " of its bound, in a motion of ",
                    travel / window, " windows");
    }
  }
  return "";
}

} // namespace multiblob::testing
