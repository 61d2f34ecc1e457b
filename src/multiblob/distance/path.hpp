// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/scene/scene.hpp"

#include <optional>
#include <vector>

namespace multiblob {

/// Along a step's path, no overlap may be deeper than this share of the pair's thinnest radius.
/// Bodies that slide over each other cut the corner a little, but stay far from passing through.
inline constexpr double path_depth = 0.1;

/// A path that stays within this share is sure to be accepted. The difference from `path_depth`
/// sets how finely a path must be sampled.
inline constexpr double safe_path_depth = 0.08;

/// The gap of one pair along the path of a step: straight lines and steady turns.
///
/// No point of a centre curve moves faster than a known bound, so a gap measured at one time rules
/// out contact for an interval on either side. This is conservative advancement.
class Path {
public:
  /// `start` and `end` are the gaps at the two ends of the step, or lower bounds on them.
  Path(const Scene &scene, const Pair &pair, const Vector &move, double start, double end)
      : scene_(scene), pair_(pair), move_(move), start_(start), end_(end),
        travel_(travel(scene, pair, move))
  {
  }

  /// A bound on how far the two surfaces move relative to each other.
  static double travel(const Scene &scene, const Pair &pair, const Vector &move)
  {
    double sum = scene.relative_shift(pair, move);
    pair.for_bodies([&](int i) {
      const Body &body = scene.bodies[i];
      sum += body.swell + (body.shape->is_round() ? 0 : body.swing(six(move, i).tail<3>()));
    });
    return sum;
  }

  /// True guarantees that the overlap never exceeds `depth`. False means that an overlap of more
  /// than `tolerated`, which is less, was seen, or that the path is too long to examine.
  bool clear(double depth, double tolerated);
  bool clear(double depth) { return clear(depth, depth / 2); }

  /// A time before which the overlap stays less than `depth`, and at which the gap is about zero.
  double first_touch(double depth);

  struct Dip {
    double time;
    double gap;
  };

  /// The local minima of the gap below `level` inside the step, located to within `resolution`.
  /// Empty if there is none; no value if the path is too long to examine.
  std::optional<std::vector<Dip>> dips(double level, double resolution);
  int work() const { return work_; } ///< the number of distances measured so far

private:
  static constexpr int most_samples = 200000; ///< a path that needs more is too long to examine

  double gap_at(double time, double cutoff = infinity);
  bool clear_between(const Dip &left, const Dip &right, double depth, double tolerated);

  const Scene &scene_;
  const Pair &pair_;
  const Vector &move_;
  double start_;
  double end_;
  double travel_;
  int work_ = 0;
};

} // namespace multiblob
