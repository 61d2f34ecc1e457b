// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/path.hpp"
#include "multiblob/neighbors/neighbor_list.hpp"

namespace multiblob {

/// The broad phase: the pairs that have come within a range, or have met on the way, for any of the
/// moves that a solver has tried, with their exact gaps for the latest.
class PairTable {
public:
  struct Entry {
    Pair pair;
    double start = 0;  ///< the gap before the step
    double gap = 0;    ///< the gap after the latest move
    bool clear = true; ///< the path is one that `verify_step` accepts
  };

  /// `floor` is the least gap that a move may leave. With `check_paths` off, only the end of a move
  /// counts. `neighbors` is a list from an earlier step, which is replaced if it is out of date.
  PairTable(const Scene &scene, double floor, double range, bool check_paths,
            std::shared_ptr<const NeighborList> neighbors = {}, PairSource source = {});

  /// A table that only follows the move, for a step with joints and no contact.
  static PairTable without_pairs(const Scene &scene);
  bool has_pairs() const { return has_pairs_; }

  /// Measures the pairs of the bodies that have moved since the last call, and returns the indices
  /// of their entries. A caller that knows which bodies those are may name them.
  /// Throws if a pair overlaps at the start of the step, or meets on an absurdly long path.
  const std::vector<int> &measure(const Vector &move);
  const std::vector<int> &measure(const Vector &move, const std::vector<int> &moved);

  /// Returns the index of a pair's entry, which is added if it has none.
  int include(const Pair &pair);

  /// The gap of a pair that has an entry.
  double last_gap(const Pair &pair) const { return entries_[find(pair)].gap; }

  /// Changes the strain of the step. From the first call on, `scene` is a copy that stays in place.
  /// The next measurement must name all bodies as moved.
  void set_strain(const Mat3 &strain);

  /// Widens the range. After the first measurement, that takes effect only as bodies move.
  void widen(double range) { range_ = std::max(range_, range); }

  /// Calls `visit(index)` for each entry of a body.
  template <class Visit> void for_entries_of(int body, const Visit &visit) const
  {
    for (int link = last_link_[body]; link >= 0; link = earlier_link_[link]) visit(link / 2);
  }

  bool accepts(const Entry &entry) const { return entry.gap >= floor_ && entry.clear; }

  // The next three are collective.
  bool accepts() const;

  /// The pair that is farthest from being accepted, if this rank has it.
  std::optional<Entry> worst() const;

  /// The smallest gap of all after the latest move, however wide.
  double smallest_gap() const;

  const Scene &scene() const { return *scene_; }
  const Vector &move() const { return move_; }
  const std::vector<Entry> &entries() const { return entries_; }
  const std::shared_ptr<const NeighborList> &neighbors() const { return neighbors_; }
  double floor() const { return floor_; }
  double work() const { return work_; } ///< the number of distances measured so far

private:
  void cover();
  void measure_candidates();
  bool examine(Entry &entry, bool known, int &work) const;
  int find(const Pair &pair) const;
  int add(const Entry &entry);

  const Scene *scene_;
  std::shared_ptr<Scene> strained_;
  bool restrained_ = false; ///< the strain has changed since the last measurement
  double floor_;
  double range_;
  double first_range_; ///< every pair within this is in the table
  bool check_paths_;
  bool has_pairs_ = true;
  std::shared_ptr<const NeighborList> neighbors_;
  PairSource source_;
  NeighborList::Motion motion_;
  Vector move_;
  std::vector<Entry> entries_;
  std::vector<int> last_link_;    ///< for each body: twice an entry's index, plus 1 if it is `b`
  std::vector<int> earlier_link_; ///< for each link, the same body's one before
  std::vector<Pair> candidates_;
  std::vector<int> changed_;
  std::vector<char> moved_;
  double farthest_ = 0; ///< of any body in the first move, in its radii
  double work_ = 0;
};

} // namespace multiblob
