#include "multiblob/neighbors/cell_search.hpp"

#include <cmath>
#include <map>

namespace multiblob {

namespace {

using Cells = Eigen::Array3i;

/// A long body is cut into parts of about this many times its radius plus its range. Longer parts
/// meet more false candidates, and shorter ones take more memory. No benchmark tunes it.
constexpr double part_length = 12;
constexpr int most_parts_of_a_segment = 32;

/// Everything within `radius` of a segment: a body or a part of one, with its range.
struct Part {
  int body;
  Vec3 centre;
  Vec3 half; ///< from the centre to one end
  double radius;
};

/// The sphere around a part, or around one of its periodic images.
struct Site {
  Vec3 position;
  double reach;
  int body;
  int part;
  Cells image; ///< from the part's own position
  bool home;   ///< inside the periodic box
};

/// False only if two parts are certainly apart. `apart` runs from the centre of `b` to that of `a`.
/// The test is along the line between the nearest points, and errors in those only make it weaker.
bool may_touch(const Part &a, const Part &b, const Vec3 &apart)
{
  const auto nearest = [](const Vec3 &half, const Vec3 &point) {
    const double length2 = half.squaredNorm();
    return length2 > 0 ? Vec3(std::clamp(point.dot(half) / length2, -1.0, 1.0) * half) : half;
  };
  const Vec3 normal = a.half.cross(b.half);
  const double crossing = normal.squaredNorm();
  const double along = crossing > 0 ? b.half.cross(apart).dot(normal) / crossing : 0;
  const Vec3 on_b = nearest(b.half, apart + std::clamp(along, -1.0, 1.0) * a.half);
  const Vec3 line = apart + nearest(a.half, on_b - apart) - on_b;
  return !(line.dot(apart) - std::abs(line.dot(a.half)) - std::abs(line.dot(b.half)) >
           (a.radius + b.radius) * line.norm());
}

/// The solid bodies as spheres with this reach.
std::vector<Part> as_spheres(const Scene &scene, const std::vector<double> &reach)
{
  std::vector<Part> parts;
  parts.reserve(scene.size());
  for (int i = 0; i < scene.size(); ++i)
    if (scene.bodies[i].solid)
      parts.push_back({i, scene.bodies[i].pose.position, Vec3::Zero(), reach[i]});
  return parts;
}

/// Parts that hold everything within `ranges` of the solid bodies' surfaces.
std::vector<Part> as_envelopes(const Scene &scene, const std::vector<double> &ranges)
{
  constexpr double rounding = 1e-6; // of a body's size, which is far more than the true rounding
  std::vector<Part> parts;
  parts.reserve(scene.size());
  for (int i = 0; i < scene.size(); ++i) {
    const Body &body = scene.bodies[i];
    if (!body.solid) continue;
    const double range = ranges[i] + rounding * body.bound();
    if (body.shape->envelope().empty() || !(range < body.bound())) {
      parts.push_back({i, body.pose.position, Vec3::Zero(), body.bound() + range});
      continue;
    }
    const Mat3 frame = body.scale * body.pose.orientation.normalized().toRotationMatrix();
    for (const Piece &piece : body.shape->envelope()) {
      const double radius = body.scale * piece.radius + range;
      const int cuts = static_cast<int>(std::clamp<double>(
          body.scale * piece.length() / (part_length * radius), 1, most_parts_of_a_segment));
      for (int k = 0; k < cuts; ++k)
        parts.push_back({i, body.pose.position + frame * piece.at((k + 0.5) / cuts),
                         frame * piece.u / (2 * cuts), radius});
    }
  }
  return parts;
}

/// Throws, and names the body that reaches farthest beyond its surface.
[[noreturn]] void refuse_too_many_pairs(const Scene &scene, const std::vector<Part> &parts,
                                        double limit)
{
  const auto beyond = [&](const Part &part) {
    return std::isnan(part.radius) ? infinity : part.radius - scene.bodies[part.body].thinnest();
  };
  const Part &widest =
      *std::max_element(parts.begin(), parts.end(),
                        [&](const Part &p, const Part &q) { return beyond(p) < beyond(q); });
  throw ExcessiveMove("too many pairs are within reach of each other, where the limit is ", limit,
                      ": ", scene.name(widest.body), " reaches ", widest.radius,
                      " in this step. Check its forces, or shorten the time step");
}

/// Each part wrapped into the box, and its images near the box.
std::vector<Site> make_sites(const Scene &scene, const std::vector<Part> &parts, double limit)
{
  const Space &space = scene.space;
  const Mat3 inverse = space.cell.inverse();
  const auto reach_of = [](const Part &part) { return part.radius + part.half.norm(); };
  double widest = 0;
  for (const Part &part : parts) {
    if (!std::isfinite(reach_of(part))) refuse_too_many_pairs(scene, parts, limit);
    widest = std::max(widest, reach_of(part));
  }
  std::vector<Site> sites;
  for (int k = 0; k < count(parts); ++k) {
    const Vec3 &position = parts[k].centre;
    const double reach = reach_of(parts[k]);
    Cells home = Cells::Zero();
    Cells low = home;
    Cells high = home;
    double images = 1;
    for (int d = 0; d < 3; ++d) {
      if (!space.periodic[d]) continue;
      const double fraction = inverse.row(d).dot(position);
      const double margin = (1 + 1e-9) * (reach + widest) * inverse.row(d).norm();
      images *= 1 + 2 * margin;
      if (!(count(sites) + images < limit && std::abs(fraction) < 1e9))
        refuse_too_many_pairs(scene, parts, limit);
      home[d] = -static_cast<int>(std::floor(fraction));
      low[d] = std::min(home[d], static_cast<int>(std::ceil(-margin - fraction)));
      high[d] = std::max(home[d], static_cast<int>(std::floor(1 + margin - fraction)));
    }
    for (int x = low[0]; x <= high[0]; ++x)
      for (int y = low[1]; y <= high[1]; ++y)
        for (int z = low[2]; z <= high[2]; ++z) {
          const Cells image(x, y, z);
          sites.push_back({position + space.cell * image.cast<double>().matrix(), reach,
                           parts[k].body, k, image, (image == home).all()});
        }
  }
  return sites;
}

/// Sites of like reach, in cubic cells. Cell coordinates wrap around a table of about one bucket
/// for each site, so empty space costs nothing.
class CellList {
public:
  CellList(const std::vector<Site> &sites, double width) : corner_(sites[0].position), width_(width)
  {
    Eigen::AlignedBox3d box;
    for (const Site &site : sites) box.extend(site.position);
    Eigen::Array3d cells = (box.sizes().array() / width_ + 1).min(1e6).max(3);
    while (cells.prod() > 27 + 4.0 * count(sites)) {
      Index longest = 0;
      cells.maxCoeff(&longest);
      cells[longest] = std::max(3.0, cells[longest] * 0.7);
    }
    shape_ = cells.cast<int>();
    first_.assign(shape_.prod() + 1, 0);
    for (const Site &site : sites) ++first_[bucket(cell_of(site.position))];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    sites_.resize(sites.size());
    for (const Site &site : sites) sites_[--first_[bucket(cell_of(site.position))]] = site;
  }

  const std::vector<Site> &sites() const { return sites_; }

  template <class Visit> void visit_near(const Vec3 &position, const Visit &visit) const
  {
    const Cells centre = cell_of(position);
    const std::array<Cells, 3> around{wrapped(centre - 1), wrapped(centre), wrapped(centre + 1)};
    const int run = around[2][2] - around[0][2] == 2 ? 3 : 1; // of buckets that lie end to end
    for (const Cells &x : around)
      for (const Cells &y : around)
        for (int z = 0; z < 3; z += run) {
          const int k = bucket({x[0], y[1], around[z][2]});
          for (int j = first_[k]; j < first_[k + run]; ++j) visit(sites_[j]);
        }
  }

private:
  Cells cell_of(const Vec3 &position) const
  {
    Cells cell;
    for (int d = 0; d < 3; ++d) {
      const double whole = std::floor((position[d] - corner_[d]) / width_);
      cell[d] = static_cast<int>(std::abs(whole) < shape_[d] ? whole : std::fmod(whole, shape_[d]));
    }
    return wrapped(cell);
  }

  /// For a cell that is less than one table outside it.
  Cells wrapped(const Cells &cell) const
  {
    return (cell < 0).select(cell + shape_, (cell >= shape_).select(cell - shape_, cell));
  }

  int bucket(const Cells &cell) const
  {
    return (cell[0] * shape_[1] + cell[1]) * shape_[2] + cell[2];
  }

  Vec3 corner_;
  double width_;
  Cells shape_;
  std::vector<int> first_;
  std::vector<Site> sites_;
};

/// The pair with the lower body first and, for a body and its own image, the positive shift.
Pair ordered_pair(const Site &p, const Site &q)
{
  const Cells shift = q.image - p.image;
  const Pair forward{p.body, q.body, {shift[0], shift[1], shift[2]}};
  const Pair backward{q.body, p.body, {-shift[0], -shift[1], -shift[2]}};
  if (p.body == q.body) return std::max(forward, backward);
  return p.body < q.body ? forward : backward;
}

/// Sorts the pairs and drops repeats. It is a counting sort, because each body has few pairs.
std::vector<Pair> distinct(const std::vector<Pair> &pairs, int bodies)
{
  std::vector<int> first(bodies + 1);
  for (const Pair &pair : pairs) ++first[pair.a];
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<Pair> in_order(pairs.size());
  for (const Pair &pair : pairs) in_order[--first[pair.a]] = pair;
  for (int i = 0; i < bodies; ++i)
    std::sort(in_order.begin() + first[i], in_order.begin() + first[i + 1]);
  in_order.erase(std::unique(in_order.begin(), in_order.end()), in_order.end());
  return in_order;
}

std::vector<Pair> search(const Scene &scene, const std::vector<Part> &parts, bool only_movable)
{
  if (parts.empty()) return {};
  // More pairs than this mean that a step is absurdly long, and would use up the memory.
  const double limit = 2e6 + 500.0 * scene.size();
  double shortest = infinity;
  bool segments = false;
  for (const Part &part : parts) {
    shortest = std::min(shortest, part.radius + part.half.norm());
    segments = segments || !part.half.isZero(0);
  }
  struct Level {
    double longest = 0;
    std::array<std::vector<Site>, 2> sites; ///< those that are left out of each other's pairs last
  };
  std::map<int, Level> by_reach;
  for (const Site &site : make_sites(scene, parts, limit)) {
    Level &level = by_reach[std::ilogb(site.reach / shortest)];
    level.longest = std::max(level.longest, site.reach);
    level.sites[only_movable && scene.bodies[site.body].immovable() ? 1 : 0].push_back(site);
  }
  std::vector<CellList> lists;
  std::vector<bool> immovable;
  for (const auto &[exponent, level] : by_reach)
    for (const int k : {0, 1}) {
      if (level.sites[k].empty()) continue;
      lists.emplace_back(level.sites[k], 2 * level.longest);
      immovable.push_back(k == 1);
    }

  // Each body looks among those of its own reach or longer.
  const int owned = scene.owned();
  std::vector<Pair> pairs;
  // Several parts of two bodies may meet, so repeats are dropped whenever the list has doubled.
  constexpr double few_pairs = 1e6;
  double when_to_sort = segments ? few_pairs : limit;
  for (int own = 0; own < count(lists); ++own)
    for (const Site &p : lists[own].sites()) {
      // Ghosts come last, so in the last list they would find only ghosts.
      if (!p.home || (p.body >= owned && own + 1 == count(lists))) continue;
      for (int other = own; other < count(lists); ++other) {
        if (immovable[own] && immovable[other]) continue;
        const int lowest = other == own ? p.body : 0;
        lists[other].visit_near(p.position, [&](const Site &q) {
          const double sum = p.reach + q.reach;
          // The two usual cases share one branch, because each is unpredictable.
          const bool far = (p.position - q.position).squaredNorm() > sum * sum;
          if (static_cast<int>(far) + static_cast<int>(q.body < lowest) > 0) return;
          if (std::min(p.body, q.body) >= owned) return;
          if (q.body == p.body && (q.image == p.image).all()) return;
          if (segments && !may_touch(parts[p.part], parts[q.part], p.position - q.position)) return;
          pairs.push_back(ordered_pair(p, q));
        });
      }
      if (count(pairs) <= when_to_sort) continue;
      pairs = distinct(pairs, scene.size());
      if (count(pairs) > limit) refuse_too_many_pairs(scene, parts, limit);
      when_to_sort = std::max(when_to_sort, 2.0 * count(pairs));
    }
  return distinct(pairs, scene.size());
}

} // namespace

std::vector<Pair> pairs_within(const Scene &scene, const std::vector<double> &reach)
{
  return search(scene, as_spheres(scene, reach), false);
}

std::vector<Pair> movable_pairs_within(const Scene &scene, const std::vector<double> &reach)
{
  return search(scene, as_spheres(scene, reach), true);
}

std::vector<Pair> pairs_near(const Scene &scene, const std::vector<double> &ranges,
                             bool prescribed_too)
{
  return search(scene, as_envelopes(scene, ranges), !prescribed_too);
}

} // namespace multiblob
