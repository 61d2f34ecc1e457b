// Internal path. The declarations are released: see compat/moved_headers.txt.
// Lists of items, passed between ranks. Every function is collective, and copies items as bytes.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>

namespace multiblob {

/// For each rank, the items that are to go to it.
template <class T> using Mail = std::vector<std::vector<T>>;

/// Items in the order of the ranks that sent them, and how many each sent.
template <class T> struct Delivery {
  std::vector<T> items;
  std::vector<int> counts;
};

/// Replaces each index into `chosen` by the number that is stored there.
inline Mail<int> renumbered(Mail<int> mail, const std::vector<int> &chosen)
{
  for (std::vector<int> &items : mail)
    for (int &item : items) item = chosen[item];
  return mail;
}

/// The dot product and the norm, for vectors that are distributed over the ranks.
inline double dot(const Communicator &ranks, const Vector &p, const Vector &q)
{
  return ranks.total(p.dot(q));
}
inline double norm(const Communicator &ranks, const Vector &vector)
{
  return std::sqrt(ranks.total(vector.squaredNorm()));
}

/// Consecutive spans, for `counts[rank]` items of each rank.
std::vector<Communicator::Span> spans_of(const std::vector<int> &counts, std::size_t item_size);

/// Takes the number of items for each rank, and returns the number from each.
std::vector<int> swap_counts(const Communicator &ranks, const std::vector<int> &counts);

template <class T> Delivery<T> deliver(const Communicator &ranks, const Mail<T> &mail)
{
  std::vector<T> out;
  std::vector<int> counts;
  for (const std::vector<T> &items : mail) {
    out.insert(out.end(), items.begin(), items.end());
    counts.push_back(count(items));
  }
  Delivery<T> in{{}, swap_counts(ranks, counts)};
  in.items.resize(std::accumulate(in.counts.begin(), in.counts.end(), std::size_t{0}));
  ranks.exchange(out.data(), spans_of(counts, sizeof(T)), in.items.data(),
                 spans_of(in.counts, sizeof(T)));
  return in;
}

/// Every rank's items, on every rank.
template <class T> std::vector<T> gather(const Communicator &ranks, std::vector<T> own)
{
  if (ranks.size() == 1) return own;
  const std::vector<int> counts = swap_counts(ranks, std::vector<int>(ranks.size(), count(own)));
  std::vector<T> all(std::accumulate(counts.begin(), counts.end(), std::size_t{0}));
  ranks.exchange(own.data(),
                 std::vector<Communicator::Span>(ranks.size(), {0, own.size() * sizeof(T)}),
                 all.data(), spans_of(counts, sizeof(T)));
  return all;
}

/// Every rank's items on the first rank, and none on the others.
template <class T> std::vector<T> collect(const Communicator &ranks, std::vector<T> own)
{
  Mail<T> mail(ranks.size());
  mail[0] = std::move(own);
  return deliver(ranks, mail).items;
}

/// The text of the lowest rank whose text is not empty.
std::string first_text(const Communicator &ranks, const std::string &own);

/// Whether this is the first rank that has the least of the values.
bool has_least(const Communicator &ranks, double value);

/// The items whose `key` is among those `wanted`, from whichever ranks have `offered` them, in the
/// order of their keys. This is a rendezvous: items and requests meet on a rank that the key
/// selects, so no rank needs to know where the items are.
template <class T, class Key>
std::vector<T> look_up(const Communicator &ranks, const std::vector<T> &offered, const Key &key,
                       const std::vector<std::int64_t> &wanted)
{
  const auto rendezvous = [&](std::int64_t id) {
    return static_cast<std::uint64_t>(id) % static_cast<std::uint64_t>(ranks.size());
  };
  const auto before = [&](const T &p, const T &q) { return key(p) < key(q); };
  Mail<T> mail(ranks.size());
  for (const T &item : offered) mail[rendezvous(key(item))].push_back(item);
  std::vector<T> known = deliver(ranks, mail).items;
  std::stable_sort(known.begin(), known.end(), before);

  Mail<std::int64_t> requests(ranks.size());
  for (const std::int64_t id : wanted) requests[rendezvous(id)].push_back(id);
  const Delivery<std::int64_t> asked = deliver(ranks, requests);
  for (int rank = 0, next = 0; rank < ranks.size(); ++rank) {
    mail[rank].clear();
    for (int k = 0; k < asked.counts[rank]; ++k) {
      const std::int64_t id = asked.items[next++];
      auto item = std::partition_point(known.begin(), known.end(),
                                       [&](const T &each) { return key(each) < id; });
      for (; item != known.end() && key(*item) == id; ++item) mail[rank].push_back(*item);
    }
  }
  std::vector<T> found = deliver(ranks, mail).items;
  std::stable_sort(found.begin(), found.end(), before);
  return found;
}

} // namespace multiblob
