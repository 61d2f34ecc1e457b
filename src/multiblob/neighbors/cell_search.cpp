#include "multiblob/neighbors/cell_search.hpp"

#include <cmath>
#include <map>

namespace multiblob {

namespace {

using Cells = Eigen::Array3i;

/// A body, or one of its periodic images.
struct Site {
  Vec3 position;
  double reach;
  int body;
  Cells image; ///< from the body's own position
  bool home;   ///< inside the periodic box
};

[[noreturn]] void refuse_too_many_pairs(const Scene &scene, const std::vector<double> &reach)
{
  const auto widest = std::max_element(reach.begin(), reach.end());
  throw Error("too many pairs are within reach of each other: ",
              scene.name(static_cast<int>(widest - reach.begin())), " reaches ", *widest,
              " in this step. Check its forces, or shorten the time step");
}

/// Each solid body wrapped into the box, and its images near the box.
std::vector<Site> make_sites(const Scene &scene, const std::vector<double> &reach, double limit)
{
  const Space &space = scene.space;
  const Mat3 inverse = space.cell.inverse();
  const double widest = *std::max_element(reach.begin(), reach.end());
  std::vector<Site> sites;
  for (int i = 0; i < scene.size(); ++i) {
    if (!scene.bodies[i].solid) continue;
    const Vec3 &position = scene.bodies[i].pose.position;
    Cells home = Cells::Zero();
    Cells low = home;
    Cells high = home;
    double images = 1;
    for (int d = 0; d < 3; ++d) {
      if (!space.periodic[d]) continue;
      const double fraction = inverse.row(d).dot(position);
      const double margin = (1 + 1e-9) * (reach[i] + widest) * inverse.row(d).norm();
      images *= 1 + 2 * margin;
      if (!(count(sites) + images < limit && std::abs(fraction) < 1e9))
        refuse_too_many_pairs(scene, reach);
      home[d] = -static_cast<int>(std::floor(fraction));
      low[d] = std::min(home[d], static_cast<int>(std::ceil(-margin - fraction)));
      high[d] = std::max(home[d], static_cast<int>(std::floor(1 + margin - fraction)));
    }
    for (int x = low[0]; x <= high[0]; ++x)
      for (int y = low[1]; y <= high[1]; ++y)
        for (int z = low[2]; z <= high[2]; ++z) {
          const Cells image(x, y, z);
          sites.push_back({position + space.cell * image.cast<double>().matrix(), reach[i], i,
                           image, (image == home).all()});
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

/// A counting sort, because each body has few pairs.
std::vector<Pair> sorted(const std::vector<Pair> &pairs, int bodies)
{
  std::vector<int> first(bodies + 1);
  for (const Pair &pair : pairs) ++first[pair.a];
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<Pair> in_order(pairs.size());
  for (const Pair &pair : pairs) in_order[--first[pair.a]] = pair;
  for (int i = 0; i < bodies; ++i)
    std::sort(in_order.begin() + first[i], in_order.begin() + first[i + 1]);
  return in_order;
}

std::vector<Pair> search(const Scene &scene, const std::vector<double> &reach, bool only_movable)
{
  if (scene.bodies.empty()) return {};
  if (!std::isfinite(std::accumulate(reach.begin(), reach.end(), 0.0)))
    refuse_too_many_pairs(scene, reach);
  // More pairs than this mean that a step is absurdly long, and would use up the memory.
  const double limit = 2e6 + 500.0 * scene.size();
  const double shortest = *std::min_element(reach.begin(), reach.end());
  struct Level {
    double longest = 0;
    std::array<std::vector<Site>, 2> sites; ///< those that are left out of each other's pairs last
  };
  std::map<int, Level> by_reach;
  for (const Site &site : make_sites(scene, reach, limit)) {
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
  for (int own = 0; own < count(lists); ++own)
    for (const Site &p : lists[own].sites()) {
      // Ghosts come last, so in the last list they would find only ghosts.
      if (!p.home || (p.body >= owned && own + 1 == count(lists))) continue;
      for (int other = own; other < count(lists); ++other) {
        if (immovable[own] && immovable[other]) continue;
        lists[other].visit_near(p.position, [&](const Site &q) {
          const double sum = p.reach + q.reach;
          if ((p.position - q.position).squaredNorm() > sum * sum) return; // the usual case first
          if (other == own && (q.body < p.body || (q.body == p.body && q.home))) return;
          if (std::min(p.body, q.body) < owned) pairs.push_back(ordered_pair(p, q));
        });
      }
      if (count(pairs) > limit) refuse_too_many_pairs(scene, reach);
    }
  pairs = sorted(pairs, scene.size());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

} // namespace

std::vector<Pair> pairs_within(const Scene &scene, const std::vector<double> &reach)
{
  return search(scene, reach, false);
}

std::vector<Pair> movable_pairs_within(const Scene &scene, const std::vector<double> &reach)
{
  return search(scene, reach, true);
}

} // namespace multiblob
