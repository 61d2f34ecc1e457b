#include "multiblob/meshes/triangle.hpp"

#include <algorithm>

namespace multiblob {

bool Triangle::covers(const Vec3 &p, double slack) const
{
  for (int k = 0; k < 3; ++k)
    if (edge(k).cross(p - corners[k]).dot(normal) < -slack * edge(k).squaredNorm()) return false;
  return true;
}

MeshPoint Triangle::closest_point(const Vec3 &p, int index) const
{
  MeshPoint best;
  bool inside = true;
  for (int k = 0; k < 3; ++k) {
    const Vec3 along = edge(k);
    const Vec3 arm = p - corners[k];
    if (along.cross(arm).dot(normal) > 0) continue;
    inside = false;
    const double s = std::clamp(arm.dot(along) / along.squaredNorm(), 0.0, 1.0);
    const double distance = (arm - s * along).norm();
    if (distance < best.distance)
      best = {corners[k] + s * along, distance,
              (s < 1 ? 1 << k : 0) | (s > 0 ? 1 << (k + 1) % 3 : 0), index};
  }
  if (!inside) return best;
  const double above = height(p);
  return {p - above * normal, std::abs(above), MeshPoint::face, index};
}

std::optional<double> Triangle::pierced(const Vec3 &p, const Vec3 &q) const
{
  constexpr double rim = 1e-12;
  const double from = height(p);
  const double to = height(q);
  if ((from > 0) == (to > 0)) return std::nullopt;
  const double share = from / (from - to);
  if (!covers(p + share * (q - p), rim)) return std::nullopt;
  return share;
}

std::optional<Eigen::Vector2d> skew_crossing(const Vec3 &p, const Vec3 &u, const Vec3 &q,
                                             const Vec3 &v)
{
  constexpr double parallel = 1e-22; // sin^2: the ends then give the distance to rounding
  const Vec3 normal = u.cross(v);
  const double area2 = normal.squaredNorm();
  if (area2 <= parallel * u.squaredNorm() * v.squaredNorm()) return std::nullopt;
  const double s = (q - p).cross(v).dot(normal) / area2;
  if (s <= 0 || s >= 1) return std::nullopt;
  const double t = (p + s * u - q).dot(v) / v.squaredNorm();
  if (t <= 0 || t >= 1) return std::nullopt;
  return Eigen::Vector2d(s, t);
}

bool may_meet(const Triangle &a, const Triangle &b, double distance)
{
  const auto parted_along = [&](const Vec3 &axis) {
    const auto [low_a, high_a] =
        std::minmax({axis.dot(a.corners[0]), axis.dot(a.corners[1]), axis.dot(a.corners[2])});
    const auto [low_b, high_b] =
        std::minmax({axis.dot(b.corners[0]), axis.dot(b.corners[1]), axis.dot(b.corners[2])});
    return std::max(low_a - high_b, low_b - high_a) > distance;
  };
  return !parted_along(a.normal) && !parted_along(b.normal) &&
         !parted_along((a.centroid() - b.centroid()).normalized()) &&
         !parted_along(a.normal.cross(b.normal).normalized());
}

TrianglePoints nearest_points(const Triangle &a, const Triangle &b)
{
  TrianglePoints best;
  for (const bool of_b : {false, true}) {
    const Triangle &own = of_b ? b : a;
    const Triangle &other = of_b ? a : b;
    for (int k = 0; k < 3; ++k) {
      const Vec3 &p = own.corners[k];
      if (const auto share = other.pierced(p, own.corner(k + 1))) {
        const Vec3 point = p + *share * own.edge(k);
        return {0, point, point, k, *share, of_b};
      }
      if (std::abs(other.height(p)) >= best.distance) continue;
      if (const MeshPoint on_mesh = other.closest_point(p); on_mesh.distance < best.distance)
        best = {on_mesh.distance, of_b ? on_mesh.point : p, of_b ? p : on_mesh.point, k, 0, of_b};
    }
  }
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) {
      const auto shares = skew_crossing(a.corners[i], a.edge(i), b.corners[j], b.edge(j));
      if (!shares) continue;
      const Vec3 p = a.corners[i] + shares->x() * a.edge(i);
      const Vec3 q = b.corners[j] + shares->y() * b.edge(j);
      if ((p - q).norm() < best.distance) best = {(p - q).norm(), p, q, i, shares->x(), false};
    }
  return best;
}

} // namespace multiblob
