// Internal: not part of the library's interface.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <vector>

namespace multiblob {

/// How a host has changed the bodies' IDs between two steps. State that is kept by ID follows it.
class Renumbering {
public:
  /// Some part of the body that now has the ID `current` was in the body `former`, or is new if
  /// that is zero.
  struct Link {
    std::int64_t former;
    std::int64_t current;
    bool operator<(const Link &other) const
    {
      return std::pair(former, current) < std::pair(other.former, other.current);
    }
  };

  /// IDs that are in no link are unchanged. A body that has split or merged counts as new.
  explicit Renumbering(const std::set<Link> &links)
  {
    std::map<std::int64_t, int> targets;
    std::map<std::int64_t, int> sources;
    for (const auto &[former, current] : links) {
      ++targets[former];
      ++sources[current];
      changes_[current] = changes_[former] = std::nullopt;
    }
    for (const auto &[former, current] : links)
      if (targets[former] == 1 && sources[current] == 1) changes_[former] = current;
  }

  /// The present ID of a body, or no value if it is gone.
  std::optional<std::int64_t> operator()(std::int64_t former) const
  {
    const auto found = changes_.find(former);
    return found == changes_.end() ? former : found->second;
  }

  /// Updates items that have a member `id`, drops those of bodies that are gone, and sorts the
  /// rest.
  template <class Item> void apply(std::vector<Item> &items) const
  {
    const auto gone = [&](const Item &item) { return !(*this)(item.id); };
    items.erase(std::remove_if(items.begin(), items.end(), gone), items.end());
    for (Item &item : items) item.id = *(*this)(item.id);
    std::sort(items.begin(), items.end(), [](const Item &p, const Item &q) { return p.id < q.id; });
  }

private:
  std::map<std::int64_t, std::optional<std::int64_t>> changes_;
};

} // namespace multiblob
