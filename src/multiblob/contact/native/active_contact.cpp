#include "multiblob/contact/native/active_contact.hpp"

namespace multiblob {

namespace {

constexpr int sliding = 0;
constexpr int rolling = 1;
constexpr int twisting = 2;

/// Two tangents, as columns.
Eigen::Matrix<double, 3, 2> tangents_of(const Vec3 &normal)
{
  Eigen::Matrix<double, 3, 2> tangents;
  tangents.col(0) = normal.unitOrthogonal();
  tangents.col(1) = normal.cross(tangents.col(0));
  return tangents;
}

} // namespace

FrictionState ActiveContact::after(const PairStep &step, const Vector &move) const
{
  const Vec6 a = six(move, step.pair.a);
  const Vec6 b = motion_of(move, step.pair.b);
  const Vec3 half = acting.gap / 2 * acting.normal;
  FrictionState end = friction;
  end.slip += a.head<3>() + a.tail<3>().cross(acting.arm_a - half) - b.head<3>() -
              b.tail<3>().cross(acting.arm_b + half) - step.drift;
  end.slip -= end.slip.dot(acting.normal) * acting.normal;
  end.turn += a.tail<3>() - b.tail<3>();
  return end;
}

// Angles are multiplied by the pair's radius, so that the values of all rows are lengths.
double ActiveContact::add_rows(ConstraintSystem &system, int block, const PairStep &step,
                               double gap, const Friction &law)
{
  const Pair &pair = step.pair;
  system.add_rows(block, pair, Law::unilateral, {jacobian}, {gap, 0}, {lambda, 0});
  resists.set(sliding, law.sliding > 0)
      .set(rolling, law.rolling > 0)
      .set(twisting, law.twisting > 0);
  if (!law.resists()) {
    friction = {};
    return 0;
  }
  const Vec3 &normal = acting.normal;
  const auto tangents = tangents_of(normal);
  const double radius = step.scene.thinnest(pair);
  const FrictionState end = after(step, system.move());
  const Vec3 slip = end.slip - step.standing(friction.slip);
  const Vec3 turn = radius * end.turn - step.standing(Vec3(radius * friction.turn));
  const Vec3 none = Vec3::Zero();
  const auto bound = [&](int motion, double coefficient) {
    return CoulombBound{coefficient, step.duration * law.critical_load, most_pressing,
                        !holds[motion]};
  };
  const int first = count(system.block(block).rows) - 1;
  if (resists[sliding])
    system.add_rows(
        block, pair, Law::coulomb_2d,
        {at_middle(acting, tangents.col(0), none), at_middle(acting, tangents.col(1), none)},
        tangents.transpose() * slip, tangents.transpose() * friction.impulse,
        bound(sliding, law.sliding));
  if (resists[rolling])
    system.add_rows(block, pair, Law::coulomb_2d,
                    {at_middle(acting, none, radius * tangents.col(0)),
                     at_middle(acting, none, radius * tangents.col(1))},
                    tangents.transpose() * turn, tangents.transpose() * friction.torque / radius,
                    bound(rolling, law.rolling / radius));
  if (resists[twisting])
    system.add_rows(block, pair, Law::coulomb, {at_middle(acting, none, radius * normal)},
                    {normal.dot(turn), 0}, {normal.dot(friction.torque) / radius, 0},
                    bound(twisting, law.twisting / radius));
  // The impulses lose what the rows cannot give, now that the normal has turned.
  read_impulses(&system.block(block).rows[first], radius);
  const double twist = normal.dot(end.turn);
  return std::max({holds[sliding] ? end.slip.norm() : 0,
                   holds[rolling] ? radius * (end.turn - twist * normal).norm() : 0,
                   holds[twisting] ? radius * std::abs(twist) : 0});
}

const Row *ActiveContact::read_impulses(const Row *rows, double radius)
{
  lambda = rows++->impulse();
  if (resists.none()) return rows;
  const auto tangents = tangents_of(acting.normal);
  const auto read = [&](int motion) -> Vec3 {
    holds[motion] = resists[motion] && !rows->bound.reached;
    if (!resists[motion]) return Vec3::Zero();
    const double first = rows++->impulse();
    if (motion == twisting) return first * acting.normal;
    return tangents * Eigen::Vector2d(first, rows++->impulse());
  };
  friction.impulse = read(sliding);
  friction.torque = radius * read(rolling);
  friction.torque += radius * read(twisting);
  return rows;
}

} // namespace multiblob
