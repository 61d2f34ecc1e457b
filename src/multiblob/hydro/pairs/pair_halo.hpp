// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/hydro/pairs/blob_cells.hpp"
#include "multiblob/ranks/routes.hpp"

#include <functional>

namespace multiblob {

/// The blobs among which a rank sums the pairs within a cutoff: its own, and then copies of other
/// owners' that are near them. With one owner they are just the given ones.
class PairHalo {
public:
  /// Collective. Only the `chosen` blobs take part. The blobs must outlive the halo.
  PairHalo(const Points &centres, const Vector &radii, std::vector<int> chosen, double cutoff,
           const Space &space, const Communicator &owners);
  PairHalo(const PairHalo &) = delete;
  PairHalo &operator=(const PairHalo &) = delete;

  const Points &centres() const { return routes_ ? centres_ : own_centres_; }
  const Vector &radii() const { return routes_ ? radii_ : own_radii_; }
  const std::vector<int> &chosen() const { return chosen_; }
  const std::vector<BlobCells::Owner> &owners() const { return owners_; }

  /// Collective. From a value for each own blob, to one for each copy too.
  template <class T> std::vector<T> with_copies(std::vector<T> values) const
  {
    if (!routes_) return values;
    values.resize(radii_.size());
    routes_->send(values.data(), 1, values.data() + own_radii_.size());
    return values;
  }

  /// Collective. Calls `add(forces, velocities)` for all of its blobs, and adds the result to the
  /// owners' velocities.
  void add_product(const Matrix &forces, Matrix &velocities,
                   const std::function<void(const Matrix &, Matrix &)> &add) const;

private:
  const Points &own_centres_;
  const Vector &own_radii_;
  std::vector<int> chosen_;
  std::optional<Routes> routes_;
  Points centres_;
  Vector radii_;
  std::vector<BlobCells::Owner> owners_;
};

} // namespace multiblob
