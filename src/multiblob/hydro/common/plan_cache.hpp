// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <list>
#include <memory>
#include <mutex>

namespace multiblob {

/// Memoises the tables of the fast sums that do not depend on the blobs' positions. A table is
/// reused only if all its inputs are exactly equal, so the cache never changes a result.
class PlanCache {
public:
  using Table = std::shared_ptr<const Vector>;
  using Key = std::vector<double>;

  /// Returns the table that `make()` computes from the inputs `slot` and `version`. The `cache` may
  /// be null. It holds one version for each slot, so inputs that change in every step, such as a
  /// sheared cell, belong in `version`. `make` must not be collective, since only some ranks miss.
  template <class Make>
  static Table get(PlanCache *cache, const Key &slot, const Key &version, const Make &make)
  {
    if (cache == nullptr) return std::make_shared<const Vector>(make());
    const std::lock_guard hold(cache->lock_);
    std::list<Entry> &entries = cache->entries_;
    const auto old = std::find_if(entries.begin(), entries.end(),
                                  [&](const Entry &entry) { return entry.slot == slot; });
    Table table = old != entries.end() && old->version == version ? old->table : nullptr;
    if (old != entries.end()) entries.erase(old);
    if (!table) table = std::make_shared<const Vector>(make());
    entries.push_front({slot, version, table});
    while (count(entries) > most_tables || cache->bytes() > most_bytes) entries.pop_back();
    return table;
  }

  Index bytes() const
  {
    Index numbers = 0;
    for (const Entry &entry : entries_) numbers += entry.table->size();
    return numbers * Index{sizeof(double)};
  }

  // The least recently used tables are dropped beyond these limits. A step uses a few tens of
  // tables, and the memory is about 2% of the peak of the benchmark `memory`.
  static constexpr int most_tables = 128;
  static constexpr Index most_bytes = 64'000'000;

private:
  struct Entry {
    Key slot;
    Key version;
    Table table;
  };

  std::mutex lock_;
  std::list<Entry> entries_; ///< the most recently used first
};

} // namespace multiblob
