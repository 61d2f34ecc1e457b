#include "support/brute_force.hpp"

#include <algorithm>
#include <cmath>

namespace judge {

namespace {

double to_chord(const Point &p, const Strand &s)
{
  const Point along = s.to - s.from;
  const double length2 = along.squaredNorm();
  const double t = length2 > 0 ? std::clamp((p - s.from).dot(along) / length2, 0.0, 1.0) : 0;
  return (p - s.from - t * along).norm();
}

/// The point nearest to the origin in the hull of up to four, of which the last is needed. The
/// others that are not are dropped.
Point reduce_simplex(std::vector<Point> &simplex)
{
  const Point last = simplex.back();
  Point best = last;
  unsigned needed = 0;
  for (unsigned subset = 1; subset < 1U << (simplex.size() - 1); ++subset) {
    // Gram and Schmidt, with each edge's share in the orthogonal ones.
    Eigen::Matrix3d edges;
    Eigen::Matrix3d shares = Eigen::Matrix3d::Identity();
    Point weights = Point::Zero();
    Point nearest = last;
    int n = 0;
    for (unsigned k = 0; k < 3; ++k) {
      if ((subset >> k & 1U) == 0) continue;
      edges.col(n) = simplex[k] - last;
      for (int earlier = 0; earlier < n; ++earlier) {
        const double along =
            edges.col(n).dot(edges.col(earlier)) / edges.col(earlier).squaredNorm();
        edges.col(n) -= along * edges.col(earlier);
        shares.col(n) -= along * shares.col(earlier);
      }
      const double step = -nearest.dot(edges.col(n)) / edges.col(n).squaredNorm();
      nearest += step * edges.col(n);
      weights += step * shares.col(n++);
    }
    if (weights.minCoeff() >= 0 && weights.sum() <= 1 && nearest.norm() < best.norm()) {
      best = nearest;
      needed = subset;
    }
  }
  for (auto k = static_cast<unsigned>(simplex.size()) - 1; k-- > 0;)
    if ((needed >> k & 1U) == 0) simplex.erase(simplex.begin() + k);
  return best;
}

/// Or a lower bound that is beyond `cutoff`.
double between_solids(const Strand &a, const Strand &b, double cutoff, double precision)
{
  Point nearest = a.from - b.from;
  std::vector<Point> simplex{nearest};
  double upper = nearest.norm();
  for (int round = 0; round < 200 && simplex.size() < 4 && upper > precision; ++round) {
    simplex.emplace_back(a.support(-nearest) - b.support(nearest));
    const double lower = simplex.back().dot(nearest.normalized());
    if (lower > cutoff) return lower;
    if (upper - lower < precision) break;
    nearest = reduce_simplex(simplex);
    upper = std::min(upper, nearest.norm());
  }
  return upper;
}

double between_chords(const Strand &a, const Strand &b, double cutoff, double precision)
{
  if (a.inradius + b.inradius > 0) return between_solids(a, b, cutoff, precision / 4);
  double least =
      std::min({to_chord(a.from, b), to_chord(a.to, b), to_chord(b.from, a), to_chord(b.to, a)});
  // Seen along b, the nearest point of a's line is a plain projection.
  const Point axis = (b.to - b.from).normalized();
  const Point offset = (b.from - a.from).cross(axis);
  const Point along = (a.to - a.from).cross(axis);
  if (along.squaredNorm() > 0) {
    const double t = std::clamp(offset.dot(along) / along.squaredNorm(), 0.0, 1.0);
    least = std::min(least, to_chord(a.from + t * (a.to - a.from), b));
  }
  return least;
}

double sagitta(const Strand &s)
{
  if (s.bend == 0) return 0;
  const double half2 = (s.to - s.from).squaredNorm() / 4;
  return half2 / (s.bend + std::sqrt(s.bend * s.bend - half2));
}

/// Lowers `best`, an upper bound on the distance of the centre curves.
void search(const Strand &a, const Strand &b, double chords, double precision, double &best)
{
  const double slack = sagitta(a) + sagitta(b);
  best = std::min(best, chords + slack);
  if (chords - slack >= best - precision) return;
  if (sagitta(a) < sagitta(b)) return search(b, a, chords, precision, best);
  Strand first = a;
  Strand second = a;
  first.to = second.from = a.centre + a.bend * (a.from + a.to - 2 * a.centre).normalized();
  double near = between_chords(first, b, best + slack, precision);
  double far = between_chords(second, b, best + slack, precision);
  if (far < near) {
    std::swap(first, second);
    std::swap(near, far);
  }
  search(first, b, near, precision, best);
  search(second, b, far, precision, best);
}

double gap_to(const Figure &a, const Figure &b, double cutoff, double precision)
{
  for (const Strand &p : a)
    for (const Strand &q : b) {
      const double radii = p.radius + q.radius;
      double best = cutoff + radii;
      const double fine = precision * (radii + p.inradius + q.inradius);
      search(p, q, between_chords(p, q, best + p.bend + q.bend, fine), fine, best);
      if (best < cutoff + radii) cutoff = best - radii;
    }
  return cutoff;
}

double fastest_turning(const Motion &motion)
{
  double reach = 0;
  for (const Strand &s : motion.figure)
    reach = std::max(reach,
                     std::max(s.from.norm(), s.to.norm()) + sagitta(s) +
                         (s.corners != nullptr ? (s.axes * *s.corners).colwise().norm().maxCoeff()
                                               : s.axes.colwise().norm().maxCoeff()));
  return reach * motion.turn.norm();
}

} // namespace

Point Strand::support(const Point &direction) const
{
  if (inradius == 0) return direction.dot(to - from) > 0 ? to : from;
  const Point own = axes.transpose() * direction;
  if (corners == nullptr) return from + axes * own.normalized();
  Eigen::Index farthest = 0;
  (own.transpose() * *corners).maxCoeff(&farthest);
  return from + axes * corners->col(farthest);
}

Figure ellipsoid(const Point &semi_axes)
{
  return {{Point::Zero(), Point::Zero(), 0, 0, Point::Zero(), semi_axes.minCoeff(),
           semi_axes.asDiagonal()}};
}

Figure hull(const Eigen::Matrix3Xd &corners, double inradius, const Point &stretch)
{
  Figure figure = ellipsoid(stretch);
  figure[0].inradius *= inradius;
  figure[0].corners = &corners;
  return figure;
}

Figure box(const Point &half_sides, const Point &centre)
{
  static const Eigen::Matrix3Xd cube = Eigen::Matrix3Xd::NullaryExpr(
      3, 8, [](Eigen::Index d, Eigen::Index k) { return (k >> d & 1) != 0 ? 1.0 : -1.0; });
  return placed(hull(cube, 1, half_sides), centre, Eigen::Quaterniond::Identity());
}

Figure scaled(Figure figure, double scale)
{
  for (Strand &s : figure)
    s = {scale * s.from,   scale * s.to,       scale * s.radius, scale * s.bend,
         scale * s.centre, scale * s.inradius, scale * s.axes,   s.corners};
  return figure;
}

Figure sphere(double radius, const Point &centre)
{
  return {{centre, centre, radius}};
}

Figure rod(double length, double radius)
{
  const Point end(0, 0, length / 2 - radius);
  return {{-end, end, radius}};
}

Figure boomerang(double length, double radius)
{
  const double leg = length / 2 - radius;
  const Point down(0, -radius, 0);
  const Point left(-radius, 0, 0);
  // The centre of mass along x, part by part: the legs, their caps, and a quarter torus.
  const double area = M_PI * radius * radius;
  const double cap = 2 * area * radius / 3;
  const double torus = area * radius * M_PI / 2;
  const double moment = area * leg * (leg / 2) + area * leg * -radius +
                        cap * (leg + 3 * radius / 8) + cap * -radius +
                        torus * -(5 * radius / (2 * M_PI));
  const double centre = moment / (2 * area * leg + 2 * cap + torus);
  return placed({{down + Point(leg, 0, 0), down, radius},
                 {down, left, radius, radius},
                 {left, left + Point(0, leg, 0), radius}},
                Point(-centre, -centre, 0), Eigen::Quaterniond::Identity());
}

Figure placed(Figure figure, const Point &position, const Eigen::Quaterniond &orientation)
{
  for (Strand &s : figure) {
    for (Point *p : {&s.from, &s.to, &s.centre}) *p = position + orientation * *p;
    if (s.inradius > 0) s.axes = orientation * s.axes;
  }
  return figure;
}

double gap(const Figure &a, const Figure &b, double cutoff)
{
  return gap_to(a, b, cutoff, 5e-12);
}

Figure Motion::at(double time) const
{
  const Eigen::Quaterniond turned(Eigen::AngleAxisd(time * turn.norm(), turn.normalized()));
  return placed(figure, position + time * shift, turned * orientation);
}

bool passes_through(Motion a, Motion b, double depth)
{
  // A solid is shrunk and given a radius, which keeps it within itself, and lets gaps be negative.
  for (Figure *figure : {&a.figure, &b.figure})
    for (Strand &s : *figure)
      if (s.inradius > 0) {
        s.radius = 2 * depth;
        s.axes *= 1 - s.radius / s.inradius;
      }
  const double speed = (a.shift - b.shift).norm() + fastest_turning(a) + fastest_turning(b);
  const double radii =
      a.figure[0].radius + b.figure[0].radius + a.figure[0].inradius + b.figure[0].inradius;
  double time = 0;
  while (time < 1) {
    const double now = gap_to(a.at(time), b.at(time), speed, 0.02 * depth / radii);
    if (now < -depth) return true;
    time += (now + 1.15 * depth) / speed;
  }
  return false;
}

} // namespace judge
