#pragma once

#include "multiblob/ranks/routes.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The domain decomposition: how bodies are distributed over ranks. Each body has one owner. A
/// rank's scene holds its own bodies, in order of ID, and then ghosts of the others that are near
/// them. A pair belongs to the owner of its body with the lower ID. A halo never changes, and
/// serves for as many steps as its margin lasts.
///
/// In a body vector of motions, a ghost has its owner's values. In one of loads, a body's load is
/// the sum of its entries on all ranks. So the dot product of the two is the sum of each rank's
/// local one.
class Halo {
public:
  /// Collective. `own` has only this rank's bodies. Every body's bounding sphere is widened by
  /// `margin`, and another rank's body becomes a ghost if its sphere then touches an own one.
  /// `also` names further own bodies that each rank is to have as ghosts. Bodies that joints
  /// connect are ghosts of the rank that owns the first of them, so new joints need a new halo.
  Halo(const Communicator &ranks, const Scene &own, double margin, const Mail<int> &also = {});

  const Communicator &ranks() const { return routes_.ranks(); }
  const Routes &routes() const { return routes_; }
  int owned() const { return count(bounds_); }
  const std::vector<std::int64_t> &ghost_ids() const { return ghost_ids_; }

  /// A ghost's index in the scene, or -1.
  int index_of_ghost(std::int64_t id) const;

  /// Collective. What is left of the margin, now that the own bodies are as in `scene`.
  double margin_in(const Scene &scene) const;

  /// Collective. Ranks have each changed the motions of some `bodies`, ghosts among them, whose
  /// entries were `of_ghosts` before. Gives every body the sum of its changes, and returns those
  /// that other ranks have changed.
  std::vector<int> merge(Vector &motions, Vector &of_ghosts, const std::vector<int> &bodies) const;

  /// Collective. Each rank names some bodies. Returns those here that any rank has named, among the
  /// bodies that more than one rank has.
  std::vector<int> named_anywhere(const std::vector<int> &bodies) const;

private:
  /// One end of the route between a body and a ghost of it.
  struct End {
    int rank;
    int slot; ///< among the routes between these two ranks
  };

  template <class Value> using Updates = std::vector<std::pair<int, Value>>;
  template <class Value> Updates<Value> send_to_owners(const Updates<Value> &of_ghosts) const;
  template <class Value> Updates<Value> send_to_ghosts(const Updates<Value> &of_own) const;
  std::vector<int> with_ghosts_among(const std::vector<int> &bodies) const;

  Routes routes_;
  std::vector<std::int64_t> ghost_ids_;
  std::vector<int> ghosts_by_id_;
  std::vector<End> owners_;    ///< for each ghost
  std::vector<int> first_end_; ///< an own body's ghosts are `ends_` from here to the next body's
  std::vector<End> ends_;

  double margin_;
  Mat3 cell_;
  Points positions_; ///< of the own bodies, when it was made
  Vector bounds_;
};

/// Thrown by all ranks at once when a scene lacks ghosts that the work needs. Nothing has changed:
/// the host makes a halo with a margin that is at least `lack` wider, and tries again.
struct ThinHalo : std::exception {
  explicit ThinHalo(double missing) : lack(missing) {}
  const char *what() const noexcept override { return "the halo is too thin"; }
  double lack;
};

/// The own bodies' bounding spheres.
Points own_places(const Scene &scene);
Vector own_bounds(const Scene &scene);

// What follows is collective, and does nothing in a scene that has no halo.

/// Gives a scene its halo, whose ghosts must be the scene's last bodies. A scene in which no pairs
/// will be sought does not need the margin.
void attach_halo(Scene &scene, std::shared_ptr<const Halo> halo, bool with_margin = true);

/// Throws ThinHalo unless the scene's margin is `needed` or more on all ranks.
void require_margin(const Scene &scene, double needed);

/// Subtracts from each column the mean of all ranks' columns. This works without a halo too.
void remove_mean(const Communicator &ranks, Points &shifts);

/// A bound on how much of the margin a step uses up.
double margin_used(const Scene &scene, const Vector &move);

/// Throws ThinHalo unless the scene holds every pair that comes within `range` during a step.
void require_halo(const Scene &scene, const Vector &move, double range);

/// Reverse communication: adds the loads on ghosts to their owners, and drops the ghosts' entries.
Vector summed_on_owners(const Scene &scene, Vector loads, Index width = 6);

/// Forward communication: appends the ghosts' motions to those of the own bodies.
Vector with_ghosts(const Scene &scene, Vector own, Index width = 6);

/// Appends zero loads for the ghosts. Not collective.
Vector with_idle_ghosts(const Scene &scene, Vector own);

/// Gives every body and ghost the sum of its entries on all ranks.
std::vector<Mat3> summed_everywhere(const Scene &scene, std::vector<Mat3> parts);

/// Lets a set of bodies grow across ranks. `add(body)` must append a body to `set` unless it is
/// there, and then all that follow from it on this rank.
template <class Add>
void grow_across_ranks(const Scene &scene, std::vector<int> &set, const Add &add)
{
  for (int shared = 0; scene.halo && scene.ranks().any(shared < count(set));) {
    const std::vector<int> named = scene.halo->named_anywhere({set.begin() + shared, set.end()});
    shared = count(set);
    for (const int body : named) add(body);
  }
}

/// Takes items that are kept for bodies, in the order of their `key` IDs, to those bodies' owners
/// in `scene`. If `were_distributed` is false, each rank had all of them.
template <class T, class Key>
std::vector<T> follow_owners(const Communicator &ranks, std::vector<T> items, const Key &key,
                             bool were_distributed, const Scene &scene)
{
  if (scene.halo) {
    const auto gone = std::stable_partition(items.begin(), items.end(), [&](const T &item) {
      const int body = scene.index_of(key(item));
      return body >= 0 && body < scene.owned();
    });
    const std::vector<T> leaving(gone, items.end());
    items.erase(gone, items.end());
    if (!were_distributed || !ranks.any(!leaving.empty())) return items;
    const std::vector<T> arriving = look_up(ranks, leaving, key, scene.own_ids());
    items.insert(items.end(), arriving.begin(), arriving.end());
  } else if (were_distributed) {
    items = gather(ranks, std::move(items));
  }
  std::stable_sort(items.begin(), items.end(),
                   [&](const T &p, const T &q) { return key(p) < key(q); });
  return items;
}

} // namespace multiblob
