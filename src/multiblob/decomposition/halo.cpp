#include "multiblob/decomposition/halo.hpp"

#include "multiblob/ranks/regions.hpp"
#include "multiblob/scene/joint_graph.hpp"

namespace multiblob {

namespace {

/// The rank that solves a group of joints needs all its bodies, however far away they are.
void add_joined_bodies(const Communicator &ranks, const Scene &own, Mail<int> &sent)
{
  const std::vector<JointGroup> &groups = own.joints->graph()->groups();
  std::vector<double> solvers(groups.size());
  for (int k = 0; k < count(groups); ++k)
    solvers[k] = own.index_of(groups[k].leader) >= 0 ? ranks.rank() : 0;
  ranks.sum(solvers.data(), solvers.size());
  for (int k = 0; k < count(groups); ++k) {
    const int solver = static_cast<int>(solvers[k]);
    for (const std::int64_t id : groups[k].bodies)
      if (const int i = solver != ranks.rank() ? own.index_of(id) : -1; i >= 0)
        sent[solver].push_back(i);
  }
}

Mail<int> bodies_to_send(const Communicator &ranks, const Scene &own, double margin, Mail<int> also)
{
  also.resize(ranks.size());
  if (own.joints) add_joined_bodies(ranks, own, also);
  const Points places = own_places(own);
  const Vector reach = own_bounds(own).array() + margin;
  Mail<int> sent = Regions(ranks, own.space, places, reach).touched_by(places, reach);
  for (int rank = 0; rank < count(also); ++rank) {
    std::vector<int> &bodies = sent[rank];
    bodies.insert(bodies.end(), also[rank].begin(), also[rank].end());
    std::sort(bodies.begin(), bodies.end());
    bodies.erase(std::unique(bodies.begin(), bodies.end()), bodies.end());
  }
  return sent;
}

/// The strain that takes the periodic edges of one cell to those of another.
Mat3 strain_between(const Mat3 &from, const Mat3 &to, const Space &space)
{
  return periodic_edges(to - from, space) * from.inverse();
}

} // namespace

// These two members of Scene are defined here, because they need the definition of Halo.
const Communicator &Scene::ranks() const
{
  return halo ? halo->ranks() : Communicator::alone();
}

int Scene::index_of(std::int64_t id) const
{
  const auto end = bodies.end() - ghosts;
  const auto found = std::lower_bound(bodies.begin(), end, id,
                                      [](const Body &body, auto key) { return body.id < key; });
  if (found != end && found->id == id) return static_cast<int>(found - bodies.begin());
  return halo ? halo->index_of_ghost(id) : -1;
}

Points own_places(const Scene &scene)
{
  Points places(3, scene.owned());
  for (int i = 0; i < scene.owned(); ++i) places.col(i) = scene.bodies[i].pose.position;
  return places;
}

Vector own_bounds(const Scene &scene)
{
  Vector bounds(scene.owned());
  for (int i = 0; i < scene.owned(); ++i) bounds[i] = scene.bodies[i].bound();
  return bounds;
}

Halo::Halo(const Communicator &ranks, const Scene &own, double margin, const Mail<int> &also)
    : routes_(ranks, bodies_to_send(ranks, own, margin, also)), ghost_ids_(routes_.copies()),
      ghosts_by_id_(all_indices(count(ghost_ids_))), first_end_(own.size() + 2),
      ends_(routes_.items().size()), margin_(margin), cell_(own.space.cell),
      positions_(own_places(own)), bounds_(own_bounds(own))
{
  routes_.send(own.own_ids().data(), 1, ghost_ids_.data());
  for (const std::int64_t id : ghost_ids_)
    if (own.index_of(id) >= 0) throw Error("two ", own.plural, " have the ID ", id);
  std::sort(ghosts_by_id_.begin(), ghosts_by_id_.end(),
            [&](int p, int q) { return ghost_ids_[p] < ghost_ids_[q]; });

  for (const int body : routes_.items()) ++first_end_[body + 2];
  std::partial_sum(first_end_.begin(), first_end_.end(), first_end_.begin());
  for (int rank = 0, item = 0; rank < ranks.size(); ++rank) {
    for (int slot = 0; slot < routes_.items_for()[rank]; ++slot)
      ends_[first_end_[routes_.items()[item++] + 1]++] = {rank, slot};
    for (int slot = 0; slot < routes_.copies_from()[rank]; ++slot) owners_.push_back({rank, slot});
  }
  const double bodies = ranks.total(own.size());
  if (ranks.all(own.size() == 0 || own.size() + count(ghost_ids_) == bodies)) margin_ = infinity;
}

int Halo::index_of_ghost(std::int64_t id) const
{
  const auto found = std::partition_point(ghosts_by_id_.begin(), ghosts_by_id_.end(),
                                          [&](int ghost) { return ghost_ids_[ghost] < id; });
  return found != ghosts_by_id_.end() && ghost_ids_[*found] == id ? owned() + *found : -1;
}

double Halo::margin_in(const Scene &scene) const
{
  if (margin_ == infinity) return infinity;
  const Space &space = scene.space;
  const Mat3 strain = strain_between(cell_, space.cell, space);
  const Mat3 inverse = space.cell.inverse();
  const Mat3 edges = periodic_edges(space.cell, space);
  const bool strained = !strain.isZero(0);
  const double unwrapped = 0.25 / inverse.squaredNorm(); // a shift, squared
  Points shifts(3, owned());
  for (int i = 0; i < owned(); ++i) {
    Vec3 shift = scene.bodies[i].pose.position - positions_.col(i);
    if (strained) shift -= strain * positions_.col(i);
    if (shift.squaredNorm() > unwrapped) shift -= edges * (inverse * shift).array().rint().matrix();
    shifts.col(i) = shift;
  }
  remove_mean(ranks(), shifts);
  const double kept = 1 - strain.norm();
  double left = infinity;
  for (int i = 0; i < owned(); ++i)
    left = std::min(left,
                    kept * (bounds_[i] + margin_) - scene.bodies[i].bound() - shifts.col(i).norm());
  return ranks().least(left);
}

template <class Value>
Halo::Updates<Value> Halo::send_to_owners(const Updates<Value> &of_ghosts) const
{
  Mail<std::pair<int, Value>> mail(ranks().size());
  for (const auto &[ghost, value] : of_ghosts)
    mail[owners_[ghost - owned()].rank].emplace_back(owners_[ghost - owned()].slot, value);
  auto [updates, counts] = deliver(ranks(), mail);
  for (int rank = 0, first = 0, k = 0; rank < count(counts); first += routes_.items_for()[rank++])
    for (const int end = k + counts[rank]; k < end; ++k)
      updates[k].first = routes_.items()[first + updates[k].first];
  return updates;
}

template <class Value> Halo::Updates<Value> Halo::send_to_ghosts(const Updates<Value> &of_own) const
{
  Mail<std::pair<int, Value>> mail(ranks().size());
  for (const auto &[body, value] : of_own)
    for (int k = first_end_[body]; k < first_end_[body + 1]; ++k)
      mail[ends_[k].rank].emplace_back(ends_[k].slot, value);
  auto [updates, counts] = deliver(ranks(), mail);
  for (int rank = 0, first = owned(), k = 0; rank < count(counts);
       first += routes_.copies_from()[rank++])
    for (const int end = k + counts[rank]; k < end; ++k) updates[k].first += first;
  return updates;
}

/// Those of the bodies that are own and have ghosts, once each.
std::vector<int> Halo::with_ghosts_among(const std::vector<int> &bodies) const
{
  std::vector<int> shared;
  for (const int i : bodies)
    if (i < owned() && first_end_[i] < first_end_[i + 1]) shared.push_back(i);
  std::sort(shared.begin(), shared.end());
  shared.erase(std::unique(shared.begin(), shared.end()), shared.end());
  return shared;
}

std::vector<int> Halo::merge(Vector &motions, Vector &of_ghosts,
                             const std::vector<int> &bodies) const
{
  Updates<Vec6> updates;
  for (const int i : bodies)
    if (i >= owned() && six(motions, i) != six(of_ghosts, i - owned())) {
      updates.emplace_back(i, six(motions, i) - six(of_ghosts, i - owned()));
      six(of_ghosts, i - owned()) = six(motions, i);
    }
  std::vector<int> changed;
  for (const auto &[body, change] : send_to_owners(updates)) {
    six(motions, body) += change;
    changed.push_back(body);
  }
  std::vector<int> all = bodies;
  all.insert(all.end(), changed.begin(), changed.end());
  updates.clear();
  for (const int i : with_ghosts_among(all)) updates.emplace_back(i, six(motions, i));
  for (const auto &[ghost, motion] : send_to_ghosts(updates)) {
    if (six(motions, ghost) != motion) changed.push_back(ghost);
    six(motions, ghost) = six(of_ghosts, ghost - owned()) = motion;
  }
  return changed;
}

std::vector<int> Halo::named_anywhere(const std::vector<int> &bodies) const
{
  Updates<int> updates;
  for (const int i : bodies)
    if (i >= owned()) updates.emplace_back(i, 0);
  std::vector<int> named = bodies;
  for (const auto &each : send_to_owners(updates)) named.push_back(each.first);
  named = with_ghosts_among(named);
  updates.clear();
  for (const int i : named) updates.emplace_back(i, 0);
  for (const auto &each : send_to_ghosts(updates)) named.push_back(each.first);
  return named;
}

void attach_halo(Scene &scene, std::shared_ptr<const Halo> halo, bool with_margin)
{
  if (!halo) return;
  scene.ghosts = scene.size() - halo->owned();
  scene.margin = with_margin ? halo->margin_in(scene) : -infinity;
  scene.halo = std::move(halo);
}

void require_margin(const Scene &scene, double needed)
{
  if (!scene.halo) return;
  const double lack = scene.ranks().greatest(needed) - scene.margin;
  if (lack > 0) throw ThinHalo(lack);
}

void remove_mean(const Communicator &ranks, Points &shifts)
{
  Eigen::Vector4d sums;
  sums << shifts.rowwise().sum(), static_cast<double>(shifts.cols());
  ranks.sum(sums.data(), 4);
  shifts.colwise() -= Vec3(sums.head<3>() / std::max(1.0, sums[3]));
}

double margin_used(const Scene &scene, const Vector &move)
{
  if (!scene.halo || scene.margin == infinity) return 0;
  const Space &space = scene.space;
  const Mat3 strain = strain_between(space.cell, space.cell + space.strain * space.cell, space);
  const double shrinking = strain.norm();
  if (!(shrinking < 0.5))
    throw Error("the box is strained by ", shrinking, " in one step. Shorten the time step");
  Points shifts = move.reshaped(6, scene.size()).topLeftCorner(3, scene.owned());
  double growth = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    growth = std::max(growth, shrinking > 0 ? body.swell + shrinking * body.bound() : body.swell);
    if (shrinking > 0) shifts.col(i) -= strain * body.pose.position;
  }
  if (!std::isfinite(shifts.sum())) throw Error("the step is too long: its move is not finite");
  remove_mean(scene.ranks(), shifts);
  const double farthest = std::sqrt(shifts.colwise().squaredNorm().lpNorm<Eigen::Infinity>());
  return scene.ranks().greatest(farthest + growth + shrinking * std::max(0.0, scene.margin));
}

void require_halo(const Scene &scene, const Vector &move, double range)
{
  require_margin(scene, (1 + 1e-6) * (margin_used(scene, move) + range / 2));
}

Vector summed_on_owners(const Scene &scene, Vector loads, Index width)
{
  if (!scene.halo) return loads;
  scene.halo->routes().add_back(loads.data() + width * scene.owned(), width, loads.data());
  loads.conservativeResize(width * scene.owned());
  return loads;
}

Vector with_ghosts(const Scene &scene, Vector own, Index width)
{
  if (!scene.halo) return own;
  own.conservativeResize(width * scene.size());
  scene.halo->routes().send(own.data(), width, own.data() + width * scene.owned());
  return own;
}

Vector with_idle_ghosts(const Scene &scene, Vector own)
{
  if (scene.ghosts > 0) own.conservativeResizeLike(Vector::Zero(6 * Index{scene.size()}));
  return own;
}

std::vector<Mat3> summed_everywhere(const Scene &scene, std::vector<Mat3> parts)
{
  if (!scene.halo) return parts;
  auto *first = reinterpret_cast<double *>(parts.data());
  double *of_ghosts = first + 9 * Index{scene.owned()};
  scene.halo->routes().add_back(of_ghosts, 9, first);
  scene.halo->routes().send(first, 9, of_ghosts);
  return parts;
}

} // namespace multiblob
