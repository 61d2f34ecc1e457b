#pragma once

#include "multiblob/geometry/neighbors.hpp"
#include "multiblob/geometry/path.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace multiblob {

/// Every pair that could come close during a step, with its exact gap for the latest move, and the
/// test that a move must pass. The list grows whenever a move outruns it, so no pair is missed.
class PairTable {
public:
  struct Entry {
    Pair pair;
    double start = 0;  ///< the gap before the step
    double gap = 0;    ///< the gap after the latest move; beyond the range, a lower bound
    bool clear = true; ///< the path passes the test above
    int stamp = -1;    ///< the count of `measure` calls when these last changed
  };

  /// Gaps below `range` are exact. `floor` is the least gap that a move may leave.
  /// With `check_paths` off, only the end of a move counts.
  PairTable(const Scene &scene, double floor, double range, bool check_paths,
            PairSource source = {});

  /// Measures the pairs whose bodies have moved since the last call. Entries keep their indices.
  void measure(const Vector &move);

  /// Widens the range.
  void set_range(double range);

  /// The acceptance test: no gap below the floor, with no tolerance, and every path clear.
  bool accepts() const;

  /// The pair that is farthest from passing it. The table must not be empty.
  const Entry &worst() const;

  const Scene &scene() const { return scene_; }
  const Vector &move() const { return move_; }
  const std::vector<Entry> &entries() const { return entries_; }
  double floor() const { return floor_; }

  /// Pairs looked at so far: a measure of effort that is the same on every rank.
  double work() const { return work_; }

private:
  void cover(const Vector &move);
  void add_pairs();

  const Scene &scene_;
  double floor_;
  double range_;
  bool check_paths_;
  PairSource source_;
  std::vector<double> budget_; ///< a pair is listed if its gap starts within the sum of these
  std::vector<double> fall_;   ///< how far each body may move towards the wall
  std::vector<Pair> known_;    ///< in order
  std::vector<Entry> entries_;
  Vector move_;
  int stamp_ = 0;
  bool all_stale_ = true;
  double work_ = 0;
};

} // namespace multiblob
