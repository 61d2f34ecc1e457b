#include "multiblob/scene/scene.hpp"

#include <cmath>

namespace multiblob {

/// docs/architecture.md lists what a boundary needs if it is not a plane normal to z.
std::array<BoundaryRow, 2> make_boundary_rows()
{
  const auto plane = [](int id, const Quat &orientation) {
    Body body{id, std::make_shared<Shape>(Shape::half_space()), {Vec3::Zero(), orientation}};
    body.held.set();
    return body;
  };
  return {{{plane(Pair::wall, Quat::Identity()), &Space::wall, "the wall", "beneath"},
           {plane(Pair::lid, Quat(0, 1, 0, 0)), &Space::lid, "the lid", "above"}}};
}

std::string describe_outside(const Space &space, int wall)
{
  const BoundaryRow &row = Scene::row(wall);
  return text(row.outside, " ", row.name, " at z = ", (space.*row.height).value_or(0));
}

std::optional<Pair> Scene::find_pair(std::int64_t id_a, std::int64_t id_b) const
{
  const int a = index_of(id_a);
  if (a < 0 || id_b < -space.walls()) return std::nullopt;
  if (id_b < 0) return Pair{a, static_cast<int>(id_b)};
  const Pair pair{a, index_of(id_b)};
  if (pair.b <= a) return std::nullopt;
  return nearest_image(pair);
}

Pair Scene::nearest_image(Pair pair, const Vec3 &offset) const
{
  if (!space.any_periodic()) return pair;
  const Vec3 cells = space.cell.inverse() * (separation(pair) + offset);
  for (int d = 0; d < 3; ++d)
    if (space.periodic[d]) pair.image[d] += static_cast<int>(std::lround(cells[d]));
  return pair;
}

std::string Scene::name_of_id(std::int64_t id) const
{
  return text(id > second_kind ? second_singular : singular, " ", number_of(id));
}

std::string Scene::name(int body) const
{
  return is_body(body) ? name_of_id(bodies[body].id) : row(body).name;
}

std::string Scene::name(const Pair &pair) const
{
  if (pair.a == pair.b) return name(pair.a) + " and its own periodic image";
  if (pair.with_wall() || pair.any_body([&](int i) { return bodies[i].id > second_kind; }))
    return name(pair.a) + " and " + name(pair.b);
  return text(plural, " ", bodies[pair.a].id, " and ", bodies[pair.b].id);
}

std::vector<std::int64_t> Scene::own_ids() const
{
  std::vector<std::int64_t> ids(owned());
  for (int i = 0; i < owned(); ++i) ids[i] = bodies[i].id;
  return ids;
}

bool Scene::any_held() const
{
  return std::any_of(bodies.begin(), bodies.end(),
                     [](const Body &body) { return body.held.any(); });
}

Vector Scene::free_part(Vector whole) const
{
  for (int i = 0; i < whole.size() / 6; ++i)
    if (bodies[i].held.any()) six(whole, i) = bodies[i].free_part(six(whole, i));
  return whole;
}

double Scene::extent() const
{
  double most = space.any_periodic() ? space.cell.norm() : 0;
  for (const Body &body : bodies)
    most = std::max(most, body.pose.position.lpNorm<Eigen::Infinity>() + body.bound());
  return most;
}

Scene Scene::after(const Vector &move) const
{
  Scene next = *this;
  for (int i = 0; i < size(); ++i) {
    next.bodies[i].pose = moved(bodies[i].pose, six(move, i));
    next.bodies[i].swell = 0;
  }
  next.space.cell += space.strain * space.cell;
  next.space.strain.setZero();
  return next;
}

double Scene::largest_here(const Vector &move) const
{
  double most = 0;
  for (int i = 0; i < size(); ++i)
    most = std::max(most, six(move, i).head<3>().norm() +
                              bodies[i].bound() * six(move, i).tail<3>().norm());
  return most;
}

double Scene::norm(const Vector &motion) const
{
  double sum = 0;
  for (int i = 0; i < owned(); ++i) {
    const Vec6 own = six(motion, i);
    sum += own.head<3>().squaredNorm() + (bodies[i].bound() * own.tail<3>()).squaredNorm();
  }
  return std::sqrt(ranks().total(sum));
}

} // namespace multiblob
