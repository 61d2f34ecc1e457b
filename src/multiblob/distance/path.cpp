#include "multiblob/distance/path.hpp"

#include "multiblob/distance/distance.hpp"

namespace multiblob {

double Path::gap_at(double time, double cutoff)
{
  ++work_;
  return Placement(scene_, pair_, move_, time).gap(cutoff);
}

bool Path::clear(double depth, double tolerated)
{
  if (start_ + end_ - travel_ >= -2 * depth && end_ >= -depth) return true;
  return end_ >= -tolerated && clear_between({0, start_}, {1, end_}, depth, tolerated);
}

bool Path::clear_between(const Dip &left, const Dip &right, double depth, double tolerated)
{
  if (left.gap + right.gap - travel_ * (right.time - left.time) >= -2 * depth) return true;
  const double time = (left.time + right.time) / 2;
  if (work_ > most_samples || time <= left.time || time >= right.time) return false;
  const Dip middle{time, gap_at(time, travel_ * (right.time - left.time))};
  return middle.gap >= -tolerated && clear_between(left, middle, depth, tolerated) &&
         clear_between(middle, right, depth, tolerated);
}

double Path::first_touch(double depth)
{
  double time = 0;
  double gap = start_;
  while (work_ < most_samples) {
    const double next = time + (std::max(gap, 0.0) + depth / 2) / travel_;
    if (next >= 1) break;
    gap = gap_at(next);
    if (gap < -depth / 2) break;
    time = next;
  }
  return time;
}

std::optional<std::vector<Path::Dip>> Path::dips(double level, double resolution)
{
  std::vector<Dip> found;
  if (start_ + end_ - travel_ >= 2 * level) return found;
  Dip before{0, start_};
  Dip here = before;
  while (here.time < 1) {
    if (work_ > most_samples) return std::nullopt;
    const double time =
        std::min(1.0, here.time + std::max(here.gap - level, std::max(here.gap, 0.0) + resolution) /
                                      travel_);
    const Dip next{time, time < 1 ? gap_at(time) : end_};
    if (here.gap < level && here.gap < before.gap && here.gap <= next.gap) {
      // The vertex of the parabola through the three samples is usually lower still.
      const double fall = (before.gap - here.gap) / (here.time - before.time);
      const double rise = (next.gap - here.gap) / (next.time - here.time);
      const double vertex =
          (before.time + here.time + (next.time - before.time) * fall / (fall + rise)) / 2;
      const double gap = gap_at(vertex);
      found.push_back(gap < here.gap ? Dip{vertex, gap} : here);
    }
    before = here;
    here = next;
  }
  return found;
}

} // namespace multiblob
