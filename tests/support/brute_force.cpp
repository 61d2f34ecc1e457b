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

double between_chords(const Strand &a, const Strand &b)
{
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
  double near = between_chords(first, b);
  double far = between_chords(second, b);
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
      search(p, q, between_chords(p, q), precision * radii, best);
      if (best < cutoff + radii) cutoff = best - radii;
    }
  return cutoff;
}

double fastest_turning(const Motion &motion)
{
  double reach = 0;
  for (const Strand &s : motion.figure)
    reach = std::max(reach, std::max(s.from.norm(), s.to.norm()) + sagitta(s));
  return reach * motion.turn.norm();
}

} // namespace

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
  for (Strand &s : figure)
    for (Point *p : {&s.from, &s.to, &s.centre}) *p = position + orientation * *p;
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

bool passes_through(const Motion &a, const Motion &b, double depth)
{
  const double speed = (a.shift - b.shift).norm() + fastest_turning(a) + fastest_turning(b);
  const double radii = a.figure[0].radius + b.figure[0].radius;
  double time = 0;
  while (time < 1) {
    const double now = gap_to(a.at(time), b.at(time), speed, 0.02 * depth / radii);
    if (now < -depth) return true;
    time += (now + 1.15 * depth) / speed;
  }
  return false;
}

} // namespace judge
