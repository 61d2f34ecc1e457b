#include "bodies/partition.h"

namespace multiblob::lammps {

namespace {

// No benchmark calibrates these numbers. `tests/benchmarks/run ranks shares growth`
// measures the time, memory and communication that they affect.

/// With fewer atoms, nearly all bodies would be ghosts, so every rank gets all of them. The
/// environment variable MULTIBLOB_SPREAD_FROM overrides this number.
constexpr double default_distribution_threshold = 256;

/// A new halo's margin is `margin_factor` times the required one, plus a skin in units of the mean
/// radius. Larger values give fewer rebuilds but more ghost bodies.
constexpr double margin_factor = 1.25;
constexpr double halo_skin_in_radii = 0.75;

/// The expected margin shrinks by this factor in each step, so a rare long step is forgotten.
constexpr double margin_decay = 0.998;

/// A halo is rebuilt if its margin is this many times that of a new one.
constexpr double excess_margin_limit = 2;

bool in_order(const AtomRecord &p, const AtomRecord &q)
{
  return std::tie(p.body, p.id) < std::tie(q.body, q.id);
}

std::vector<std::int64_t> bodies_of(const std::vector<AtomRecord> &atoms)
{
  std::vector<std::int64_t> ids;
  for (const AtomRecord &atom : atoms)
    if (ids.empty() || ids.back() != atom.body) ids.push_back(atom.body);
  return ids;
}

void append_ghosts(std::vector<AtomRecord> &atoms, const Routes &routes)
{
  const std::size_t own = atoms.size();
  atoms.resize(own + routes.copies());
  routes.send(atoms.data(), 1, atoms.data() + own);
}

} // namespace

Partition::Partition(AtomStore &store, BodyBuilder &builder, const MpiRanks &ranks, bool molecules)
    : store_(store), builder_(builder), ranks_(ranks), molecules_(molecules)
{
  const char *given = std::getenv("MULTIBLOB_SPREAD_FROM"); // NOLINT(concurrency-mt-unsafe)
  distribution_threshold_ =
      ranks.least(given != nullptr ? std::strtod(given, nullptr) : default_distribution_threshold);
}

Snapshot Partition::for_step(const BodyBuilder::Context &context, const Needs &needs)
{
  // Without this check, a halo that one long step has made far too wide would never be replaced.
  if (layout_ && needs.margin >= 0 &&
      layout_->margin > excess_margin_limit * (margin_factor * needs.margin + layout_->skin))
    layout_.reset();
  const std::shared_ptr<const Layout> before = layout_;
  Snapshot bodies = snapshot(context, needs, layout_);
  if (layout_ && layout_ != before) {
    store_.store_body_ranks(bodies);
    fresh_ = true;
    ++halos_made;
  }
  return bodies;
}

Snapshot Partition::observe(const BodyBuilder::Context &context, const Needs &needs) const
{
  std::shared_ptr<const Layout> layout = layout_;
  return snapshot(context, needs, layout);
}

double Partition::expected_margin()
{
  fresh_ = false;
  return expected_ *= margin_decay;
}

void Partition::widen_halo(const Snapshot &start, double lack)
{
  expected_ = std::max(expected_, (fresh_ ? layout_->margin : start.scene.margin) + lack);
  discard_layout();
}

Snapshot Partition::snapshot(BodyBuilder::Context context, const Needs &needs,
                             std::shared_ptr<const Layout> &layout) const
{
  if (ranks_.size() == 1) return builder_.build(store_.read(), context);
  if (needs.all_bodies ||
      ranks_.total(static_cast<double>(store_.size())) < distribution_threshold_) {
    layout.reset();
    std::vector<AtomRecord> all = gather(ranks_, store_.read());
    std::sort(all.begin(), all.end(), in_order);
    return build_with_shapes(std::move(all), context);
  }
  if (layout) {
    if (std::optional<std::vector<AtomRecord>> atoms = read_by_layout(*layout)) {
      context.halo = layout->halo;
      const bool same = context.previous == nullptr || context.previous->scene.halo == layout->halo;
      Snapshot bodies = same ? builder_.build(std::move(*atoms), context)
                             : build_with_shapes(std::move(*atoms), context);
      if (bodies.scene.margin >= needs.margin) return bodies;
    }
  }
  context.halo.reset();
  Snapshot own = build_with_shapes(assign_owners(), context);
  layout = make_layout(own, std::max(needs.margin, expected_));
  std::vector<AtomRecord> atoms = std::move(own.atoms);
  own = {};
  append_ghosts(atoms, layout->atoms);
  context.halo = layout->halo;
  return build_with_shapes(std::move(atoms), context);
}

/// The atoms of the owned and ghost bodies, or no value if the layout is out of date.
std::optional<std::vector<AtomRecord>> Partition::read_by_layout(const Layout &layout) const
{
  std::vector<AtomRecord> arrived = deliver(ranks_, store_.read_outgoing()).items;
  std::sort(arrived.begin(), arrived.end(), in_order);
  std::vector<AtomRecord> atoms =
      store_.read_merged(arrived, layout.members.size() + layout.atoms.copies());
  const auto is_member = [&](const AtomRecord &atom, const auto &member) {
    return atom.body == member.first && atom.id == member.second && atom.body_rank == ranks_.rank();
  };
  if (!ranks_.all(std::equal(atoms.begin(), atoms.end(), layout.members.begin(),
                             layout.members.end(), is_member)))
    return std::nullopt;
  append_ghosts(atoms, layout.atoms);
  Index here = 0;
  for (const AtomRecord &atom : atoms) here += atom.atom_rank == ranks_.rank() ? 1 : 0;
  if (!ranks_.all(here == store_.size())) return std::nullopt;
  return atoms;
}

/// Assigns each body to the rank that owns its first atom. Returns the atoms of this rank's bodies.
std::vector<AtomRecord> Partition::assign_owners() const
{
  std::vector<AtomRecord> stored = store_.read();
  for (AtomRecord &atom : stored) atom.body_rank = ranks_.rank();
  if (!molecules_) return stored;
  struct Claim {
    std::int64_t body;
    std::int64_t first_atom;
    int rank;
  };
  std::vector<Claim> claims;
  for (const AtomRecord &atom : stored)
    if (claims.empty() || claims.back().body != atom.body)
      claims.push_back({atom.body, atom.id, ranks_.rank()});
  claims = look_up(ranks_, claims, std::mem_fn(&Claim::body), bodies_of(stored));
  const auto earlier = [](const Claim &p, const Claim &q) {
    return std::tie(p.body, p.first_atom, p.rank) < std::tie(q.body, q.first_atom, q.rank);
  };
  std::sort(claims.begin(), claims.end(), earlier);
  auto claim = claims.begin();
  Mail<AtomRecord> mail(ranks_.size());
  for (AtomRecord &atom : stored) {
    while (claim->body < atom.body) ++claim;
    MULTIBLOB_ASSERT(claim->body == atom.body);
    atom.body_rank = claim->rank;
    mail[atom.body_rank].push_back(atom);
  }
  stored = deliver(ranks_, mail).items;
  std::sort(stored.begin(), stored.end(), in_order);
  return stored;
}

std::shared_ptr<const Partition::Layout> Partition::make_layout(const Snapshot &own,
                                                                double margin) const
{
  const Scene &scene = own.scene;
  Mail<int> atom_ranks(ranks_.size());
  std::vector<std::pair<std::int64_t, std::int64_t>> members;
  members.reserve(own.atoms.size());
  double radii = 0;
  for (int i = 0; i < scene.size(); ++i) {
    radii += scene.bodies[i].thinnest();
    for (int k = own.first_atom[i]; k < own.first_atom[i + 1]; ++k) {
      const AtomRecord &atom = own.atoms[k];
      members.emplace_back(atom.body, atom.id);
      if (atom.atom_rank != ranks_.rank()) atom_ranks[atom.atom_rank].push_back(i);
    }
  }
  const double bodies = ranks_.total(scene.size());
  const double skin = halo_skin_in_radii * ranks_.total(radii) / std::max(1.0, bodies);
  margin = margin_factor * margin + skin;
  auto halo = std::make_shared<const Halo>(ranks_, scene, margin, atom_ranks);

  Mail<int> atoms(ranks_.size());
  auto body = halo->routes().items().begin();
  for (int rank = 0; rank < ranks_.size(); ++rank)
    for (int n = 0; n < halo->routes().items_for()[rank]; ++n, ++body)
      for (int k = own.first_atom[*body]; k < own.first_atom[*body + 1]; ++k)
        atoms[rank].push_back(k);
  return std::make_shared<Layout>(
      Layout{std::move(halo), Routes(ranks_, atoms), std::move(members), skin, margin});
}

/// Builds a snapshot after bodies have changed ranks. A molecule's atoms may be distorted at this
/// moment, so its shape comes from the rank that owned it in the previous snapshot.
Snapshot Partition::build_with_shapes(std::vector<AtomRecord> atoms,
                                      BodyBuilder::Context context) const
{
  const Snapshot *previous = context.previous;
  if (!molecules_ || previous == nullptr || !previous->scene.halo ||
      !ranks_.any(!previous->molecules.empty()))
    return builder_.build(std::move(atoms), context);
  std::vector<AtomRecord> offered(previous->atoms.begin(),
                                  previous->atoms.begin() +
                                      previous->first_atom[previous->scene.owned()]);
  for (AtomRecord &atom : offered) atom.former_body = atom.body; // None is new to that snapshot.
  std::set<std::int64_t> wanted;
  for (const AtomRecord &atom : atoms) wanted.insert({atom.body, atom.former_body});
  const Snapshot shapes = builder_.build(
      look_up(ranks_, offered, std::mem_fn(&AtomRecord::body), {wanted.begin(), wanted.end()}),
      {previous->scene.space, 0, previous});
  context.previous = &shapes;
  return builder_.build(std::move(atoms), context);
}

} // namespace multiblob::lammps
