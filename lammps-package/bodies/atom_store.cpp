#include "bodies/atom_store.h"

#include "host/box.h"

#include "domain.h"

namespace multiblob::lammps {

namespace {

Eigen::Map<Vec3> three(double *numbers)
{
  return Eigen::Map<Vec3>(numbers);
}

Quat rotated(const Quat &from, const Vec3 &rotation)
{
  return moved({Vec3::Zero(), from}, join(Vec3::Zero(), rotation)).orientation;
}

} // namespace

void AtomStore::check_atom_style() const
{
  const auto refuse = [&](const char *style, int flag, const int *bonus) {
    if (flag == 0) return;
    if (const auto id = find_atom([&](int i) { return in_group(i) && bonus[i] >= 0; }))
      throw Error("atom ", id, " is a particle of atom_style ", style,
                  ", which cannot be rotated with its body. Use atom_style ellipsoid or ",
                  "sphere, or take it out of the group");
  };
  refuse("tri", atom->tri_flag, atom->tri);
  refuse("line", atom->line_flag, atom->line);
  refuse("body", atom->body_flag, atom->body);
}

void AtomStore::sort_local_atoms() const
{
  const auto before = [&](int i, int j) {
    return std::pair(body_id(i), atom->tag[i]) < std::pair(body_id(j), atom->tag[j]);
  };
  const int known = count(order_);
  if (known == atom->nlocal && std::is_sorted(order_.begin(), order_.end(), before)) return;
  order_.erase(
      std::remove_if(order_.begin(), order_.end(), [&](int i) { return i >= atom->nlocal; }),
      order_.end());
  for (int i = known; i < atom->nlocal; ++i) order_.push_back(i);
  // An exchange displaces few atoms, so only those out of order, each with its predecessor, are
  // sorted again and merged back.
  std::vector<int> unsorted;
  int kept = 0;
  for (const int i : order_)
    if (kept > 0 && before(i, order_[kept - 1]))
      unsorted.insert(unsorted.end(), {i, order_[--kept]});
    else
      order_[kept++] = i;
  std::sort(unsorted.begin(), unsorted.end(), before);
  std::copy(unsorted.begin(), unsorted.end(), order_.begin() + kept);
  std::inplace_merge(order_.begin(), order_.begin() + kept, order_.end(), before);
}

void AtomStore::record(int i, const Orientations &orientations, AtomRecord &into) const
{
  const auto own = orientations.get(i);
  const double *q = own ? own->quaternion.data() : columns_.data(i, FluidColumns::orientation);
  const Vec3 semi_axes = own ? Vec3(own->semi_axes.data()) : Vec3::Zero();
  const bool ball = semi_axes.x() == semi_axes.y() && semi_axes.y() == semi_axes.z();
  const auto image = [&](int shift) {
    // NOLINTNEXTLINE(readability-redundant-casting): image flags have 64 bits in some builds
    return static_cast<int>((atom->image[i] >> shift & IMGMASK) - IMGMAX);
  };
  into.body = body_id(i);
  into.id = atom->tag[i];
  into.former_body = static_cast<std::int64_t>(*columns_.data(i, FluidColumns::former_body));
  into.type = atom->type[i];
  into.mask = atom->mask[i];
  into.local = i;
  into.atom_rank = ranks_.rank();
  into.body_rank = body_rank(i);
  into.oriented = own || atom->ellipsoid_flag == 0;
  into.image = {image(0) * domain->xperiodic, image(IMGBITS) * domain->yperiodic,
                image(IMG2BITS) * domain->zperiodic};
  into.radius = atom->radius_flag != 0 ? atom->radius[i] : (ball ? semi_axes.x() : 0);
  into.semi_axes = semi_axes;
  into.position = three(atom->x[i]);
  into.orientation = Quat(q[0], q[1], q[2], q[3]);
  into.force = three(atom->f[i]);
  into.torque = atom->torque_flag != 0 ? Vec3(atom->torque[i]) : Vec3::Zero();
  into.added_torque = columns_.at<3>(i, FluidColumns::torque);
}

std::vector<AtomRecord> AtomStore::read() const
{
  sort_local_atoms();
  const Orientations orientations(lmp);
  std::vector<AtomRecord> atoms;
  atoms.reserve(atom->nlocal);
  for (const int i : order_)
    if (in_group(i)) record(i, orientations, atoms.emplace_back());
  return atoms;
}

Mail<AtomRecord> AtomStore::read_outgoing() const
{
  const Orientations orientations(lmp);
  Mail<AtomRecord> mail(ranks_.size());
  for (int i = 0; i < atom->nlocal; ++i)
    if (const int rank = body_rank(i); rank >= 0 && rank != ranks_.rank() && in_group(i))
      record(i, orientations, mail[rank].emplace_back());
  return mail;
}

std::vector<AtomRecord> AtomStore::read_merged(const std::vector<AtomRecord> &arrived,
                                               std::size_t room) const
{
  sort_local_atoms();
  const Orientations orientations(lmp);
  std::vector<AtomRecord> atoms;
  atoms.reserve(room);
  auto next = arrived.begin();
  for (const int i : order_) {
    if (!in_group(i) || (body_rank(i) >= 0 && body_rank(i) != ranks_.rank())) continue;
    const std::pair<std::int64_t, std::int64_t> key{body_id(i), atom->tag[i]};
    while (next != arrived.end() && std::pair{next->body, next->id} < key) atoms.push_back(*next++);
    record(i, orientations, atoms.emplace_back());
  }
  atoms.insert(atoms.end(), next, arrived.end());
  return atoms;
}

Index AtomStore::size() const
{
  return std::count_if(atom->mask, atom->mask + atom->nlocal,
                       [&](int mask) { return (mask & groupbit_) != 0; });
}

void AtomStore::store_body_ranks(const Snapshot &bodies)
{
  bodies.for_atoms_of(ranks_.rank(), [&](int /*body*/, int k) {
    *columns_.data(bodies.atoms[k].local, FluidColumns::body_rank) = bodies.atoms[k].body_rank;
  });
}

void AtomStore::store_orientation(int i, const Quat &q, const Orientations &orientations)
{
  const std::array<double, 4> numbers{q.w(), q.x(), q.y(), q.z()};
  std::copy(numbers.begin(), numbers.end(), columns_.data(i, FluidColumns::orientation));
  orientations.set(i, numbers);
}

/// Rotates an atom's dipole and magnetic spin, which are fixed in its body.
void AtomStore::rotate_directions(int i, const Vec3 &rotation)
{
  if (atom->mu_flag == 0 && atom->sp_flag == 0) return;
  const Quat q = rotated(Quat::Identity(), rotation);
  if (atom->mu_flag != 0) three(atom->mu[i]) = q * Vec3(atom->mu[i]);
  if (atom->sp_flag != 0) three(atom->sp[i]) = q * Vec3(atom->sp[i]);
}

void AtomStore::store_positions(const Snapshot &start, const Vector &move)
{
  const Scene &scene = start.scene;
  MULTIBLOB_ASSERT(move.size() == 6 * Index{scene.size()});
  for (int i = 0; i < scene.size(); ++i)
    if (!std::isfinite(six(move, i).squaredNorm() + scene.bodies[i].pose.position.squaredNorm()))
      throw Error("the step takes ", scene.name(i), " to a position that is not finite");

  const Orientations orientations(lmp);
  const Mat3 cell = space_of(lmp).cell;
  const bool in_place = !start.distorted && cell == scene.space.cell;
  int posed = -1;
  Pose pose;
  start.for_atoms_of(ranks_.rank(), [&](int body, int k) {
    if (body != posed) pose = moved(scene.bodies[posed = body].pose, six(move, body));
    const AtomRecord &from = start.atoms[k];
    const int i = from.local;
    MULTIBLOB_ASSERT(i < atom->nlocal && atom->tag[i] == from.id);
    const Vec3 rotation = six(move, body).tail<3>();
    if (!start.is_molecule(body))
      three(atom->x[i]) = pose.position;
    else if (!in_place || !six(move, body).isZero(0))
      three(atom->x[i]) =
          pose.position + pose.orientation * start.arm(body, k) - cell * start.cells(body, k);
    const bool site_rotates = start.is_molecule(body) && orientations.get(i);
    store_orientation(i, site_rotates ? rotated(from.orientation, rotation) : pose.orientation,
                      orientations);
    rotate_directions(i, rotation);
    if (from.former_body == FluidColumns::new_atom)
      *columns_.data(i, FluidColumns::former_body) = FluidColumns::no_state;
  });
}

void AtomStore::restore(const Snapshot &start, const Vector &move)
{
  const Orientations orientations(lmp);
  start.for_atoms_of(ranks_.rank(), [&](int body, int k) {
    const AtomRecord &from = start.atoms[k];
    three(atom->x[from.local]) = from.position;
    store_orientation(from.local, from.orientation, orientations);
    rotate_directions(from.local, -six(move, body).tail<3>());
  });
}

void AtomStore::store_velocities(const Snapshot &end, const Vector &velocities,
                                 const Mat3 &gradient)
{
  end.for_atoms_of(ranks_.rank(), [&](int body, int k) {
    const int i = end.atoms[k].local;
    const Vec6 motion = six(velocities, body);
    columns_.at<6>(i, FluidColumns::velocity) = motion;
    three(atom->v[i]) = motion.head<3>();
    if (end.is_molecule(body))
      three(atom->v[i]) +=
          motion.tail<3>().cross(end.scene.bodies[body].pose.orientation * end.arm(body, k)) -
          gradient * (end.scene.space.cell * end.cells(body, k));
    if (atom->omega_flag != 0) three(atom->omega[i]) = motion.tail<3>();
  });
}

void AtomStore::store_holding_loads(const Snapshot &bodies, const Vector &loads)
{
  bodies.for_atoms_of(ranks_.rank(), [&](int body, int k) {
    columns_.at<6>(bodies.atoms[k].local, FluidColumns::holding) = six(loads, body);
  });
}

void AtomStore::store_virials(const Snapshot &bodies, const std::vector<Mat3> &virials,
                              AtomColumns &columns) const
{
  bodies.for_atoms_of(ranks_.rank(), [&](int body, int k) {
    const Mat3 share = (virials[body] + virials[body].transpose()) / (2 * bodies.sites(body));
    columns.virial(bodies.atoms[k].local) << share.diagonal(), share(0, 1), share(0, 2),
        share(1, 2);
  });
}

} // namespace multiblob::lammps
