#include "bodies/joint_bonds.h"

#include "force.h"

namespace multiblob::lammps {

namespace {

using Bond = JointBonds::Bond;

auto key_of(const Bond &bond)
{
  return std::tie(bond.atom_a, bond.atom_b, bond.type);
}

bool bond_precedes(const Bond &p, const Bond &q)
{
  return key_of(p) < key_of(q);
}

/// Where a bond's atoms are in a snapshot.
struct BondSites {
  Pair pair;
  Vec3 arm_a; ///< in the bodies' frames
  Vec3 arm_b;
  Vec3 line; ///< from the first atom to the second
};

std::optional<BondSites> sites_of(const Snapshot &snapshot, const Bond &bond)
{
  const Scene &scene = snapshot.scene;
  const auto arm_of = [&](int body, std::int64_t id) -> std::optional<Vec3> {
    if (body < 0) return std::nullopt;
    const auto first = snapshot.atoms.begin();
    const auto last = first + snapshot.first_atom[body + 1];
    const auto found = std::partition_point(first + snapshot.first_atom[body], last,
                                            [&](const AtomRecord &atom) { return atom.id < id; });
    if (found == last || found->id != id) return std::nullopt;
    return snapshot.arm(body, static_cast<int>(found - first));
  };
  const Pair direct{scene.index_of(bond.body_a), scene.index_of(bond.body_b)};
  const std::optional<Vec3> arm_a = arm_of(direct.a, bond.atom_a);
  const std::optional<Vec3> arm_b = arm_of(direct.b, bond.atom_b);
  if (!arm_a || !arm_b) return std::nullopt;
  const Vec3 offset = scene.bodies[direct.a].pose.orientation * *arm_a -
                      scene.bodies[direct.b].pose.orientation * *arm_b;
  const Pair pair = scene.nearest_image(direct, offset);
  return {{pair, *arm_a, *arm_b, -scene.separation(pair) - offset}};
}

/// A hinge of molecules keeps the line between its atoms as it now is in both bodies.
void place_hinge(const Scene &scene, const BondSites &sites, Joint &joint)
{
  constexpr double least_length = 1e-6; // in radii: rounding would turn a shorter line
  if (!(sites.line.norm() > least_length * scene.thinnest(sites.pair)))
    throw Error("atoms ", joint.name[0], " and ", joint.name[1], " coincide, so there is no line ",
                "for their hinge to turn about");
  const Quat lab = Quat::FromTwoVectors(Vec3::UnitZ(), sites.line).normalized();
  const Quat to_b = scene.bodies[sites.pair.b].pose.orientation.conjugate();
  joint.frame_a = scene.bodies[sites.pair.a].pose.orientation.conjugate() * lab;
  joint.frame_b = to_b * lab;
  joint.point_b -= to_b * sites.line;
  joint.as_placed = true;
}

} // namespace

void JointBonds::read_types()
{
  types_.clear();
  checksum_.reset();
  const JointTypes *all = JointTypes::of(lmp);
  for (int type = 1; all != nullptr && type <= atom->nbondtypes; ++type)
    if (const JointCoefficients *found = all->find(lmp, type)) types_.emplace(type, *found);
  if (!types_.empty() && atom->molecular == LAMMPS_NS::Atom::TEMPLATE)
    throw Error("bond style joint needs each atom to store its bonds, and atom_style template ",
                "does not. Use atom_style bond, or a hybrid style with it");
}

std::vector<Bond> JointBonds::own_bonds() const
{
  std::vector<Bond> own;
  for (int i = 0; !types_.empty() && i < atom->nlocal; ++i)
    for (int k = 0; k < atom->num_bond[i]; ++k) {
      const std::int64_t first = atom->tag[i];
      const std::int64_t second = atom->bond_atom[i][k];
      if (types_.count(atom->bond_type[i][k]) > 0 && (force->newton_bond != 0 || first < second))
        own.push_back({std::min(first, second), std::max(first, second), atom->bond_type[i][k]});
    }
  return own;
}

/// A hash of all bonds and of all atoms' bodies, which ignores their order and their ranks.
double JointBonds::checksum(const std::vector<Bond> &own) const
{
  const auto hash = [](std::int64_t p, std::int64_t q, int r) {
    return mix(mix(mix(mix(0, static_cast<double>(p)), static_cast<double>(q)), r), 1);
  };
  std::uint64_t sum = 0;
  for (const Bond &bond : own) sum += hash(bond.atom_a, bond.atom_b, bond.type);
  for (int i = 0; i < atom->nlocal; ++i)
    if (in_group(i)) sum += hash(atom->tag[i], body_id(i), 0);
  constexpr std::uint64_t modulus = std::uint64_t{1} << 36U; // so that a double holds the total
  return std::fmod(ranks_.total(static_cast<double>(sum % modulus)), modulus);
}

void JointBonds::find_bodies(std::vector<Bond> &bonds) const
{
  using Site = std::pair<std::int64_t, std::int64_t>; // an atom and its body
  std::vector<Site> sites;
  for (int i = 0; i < atom->nlocal; ++i)
    if (in_group(i)) sites.emplace_back(atom->tag[i], body_id(i));
  std::vector<std::int64_t> wanted;
  for (const Bond &bond : bonds) wanted.insert(wanted.end(), {bond.atom_a, bond.atom_b});
  sites = look_up(ranks_, sites, std::mem_fn(&Site::first), wanted);
  for (Bond &bond : bonds) {
    const auto body_of = [&](std::int64_t id) {
      const auto found = std::partition_point(sites.begin(), sites.end(),
                                              [&](const Site &site) { return site.first < id; });
      if (found == sites.end() || found->first != id)
        throw Error("atoms ", bond.atom_a, " and ", bond.atom_b, " have a joint, but atom ", id,
                    " is not in the group of fix multiblob, or does not exist. To anchor a joint, "
                    "put the atom in ",
                    "that group, and hold it by the keyword fixed");
      return found->second;
    };
    bond.body_a = body_of(bond.atom_a);
    bond.body_b = body_of(bond.atom_b);
  }
}

void JointBonds::check_bond(const Bond &bond) const
{
  const JointCoefficients &own = types_.at(bond.type);
  const auto refuse = [&](const auto &...reason) {
    throw Error("atoms ", bond.atom_a, " and ", bond.atom_b, " have a joint of bond type ",
                bond.type, ", but ", reason...);
  };
  if (bond.body_a == bond.body_b)
    refuse("they are in the same rigid body. Give the bonds within a molecule the style zero");
  if (!is_molecule(bond.body_a) && !is_molecule(bond.body_b)) {
    if (own.type == Joint::Type::hinge && own.axis.isZero(0)) refuse("its axis N is zero");
    return;
  }
  if (own.type == Joint::Type::fiber)
    refuse(
        "a molecule has no z axis for a fiber to lie along. Make the fiber of atoms with shapes");
  if (!own.point_a.isZero(0) || !own.point_b.isZero(0))
    refuse("a molecule's joint is at its atom, so the offsets must be zero");
}

bool JointBonds::read_bonds()
{
  if (types_.empty() && bonds_.empty()) return false;
  std::vector<Bond> found = own_bonds();
  const double sum = checksum(found);
  if (std::exchange(checksum_, sum) == sum) return false;
  find_bodies(found);
  found = gather(ranks_, std::move(found));
  std::sort(found.begin(), found.end(), bond_precedes);
  for (const Bond &bond : found) check_bond(bond);
  const auto same = [](const Bond &p, const Bond &q) {
    return key_of(p) == key_of(q) && p.body_a == q.body_a && p.body_b == q.body_b;
  };
  if (std::equal(found.begin(), found.end(), bonds_.begin(), bonds_.end(), same)) return false;
  bonds_ = std::move(found);
  added_curvatures.clear();
  make_joints();
  return true;
}

std::pair<int, int> JointBonds::find(std::int64_t first_atom, std::int64_t second_atom,
                                     int type) const
{
  const Bond key{std::min(first_atom, second_atom), std::max(first_atom, second_atom), type};
  const auto [first, last] = std::equal_range(bonds_.begin(), bonds_.end(), key, bond_precedes);
  return {first - bonds_.begin(), last - bonds_.begin()};
}

Joint JointBonds::joint_of(int index) const
{
  const Bond &bond = bonds_[index];
  const JointCoefficients &own = types_.at(bond.type);
  const Values &now = values.at(bond.type);
  int number = 0; // among the joints of these two atoms
  for (int k = index - 1;
       k >= 0 && bonds_[k].atom_a == bond.atom_a && bonds_[k].atom_b == bond.atom_b; --k)
    ++number;
  Joint joint{own.type,    bond.body_a, bond.body_b, {bond.atom_a, bond.atom_b, number},
              own.point_a, own.point_b};
  if (own.type == Joint::Type::link)
    std::tie(joint.length, joint.growth) = std::tie(now.length, now.growth);
  if (!own.axis.isZero(0))
    joint.frame_a = joint.frame_b = Quat::FromTwoVectors(Vec3::UnitZ(), own.axis).normalized();
  joint.motor = own.motor;
  joint.motor_value = now.motor;
  if (own.type != Joint::Type::fiber) return joint;
  joint.bending = own.bending_modulus / std::abs(own.length.value);
  joint.twisting = own.twisting_modulus / std::abs(own.length.value);
  joint.rest = own.length.value * now.curvature;
  if (!added_curvatures.empty()) joint.rest += own.length.value * added_curvatures[index];
  if (!(joint.rest.norm() < pi))
    throw Error("the fiber between atoms ", bond.atom_a, " and ", bond.atom_b, " turns by ",
                joint.rest.norm(), " radians at rest, and a piece must turn by less than pi. ",
                "Lower the curvature, or use shorter pieces");
  return joint;
}

void JointBonds::make_joints()
{
  std::vector<Joint> list;
  list.reserve(bonds_.size());
  for (int k = 0; k < count(bonds_); ++k) list.push_back(joint_of(k));
  joints_ = list.empty() ? nullptr : std::make_shared<JointSet>(std::move(list), joints_.get());
}

void JointBonds::attach(Snapshot &snapshot) const
{
  Scene &scene = snapshot.scene;
  scene.joints = joints_;
  if (!joints_ || !molecules_) return;
  std::vector<Joint> list = joints_->list();
  for (int k = 0; k < count(list); ++k) {
    Joint &joint = list[k];
    if (!is_molecule(joint.a) && !is_molecule(joint.b)) continue;
    const std::optional<BondSites> sites = sites_of(snapshot, bonds_[k]);
    if (!sites) continue;
    joint.point_a = sites->arm_a;
    joint.point_b = sites->arm_b;
    if (joint.type == Joint::Type::hinge) place_hinge(scene, *sites, joint);
  }
  scene.joints = std::make_shared<JointSet>(std::move(list), joints_.get());
}

double JointBonds::longest_bond(const Snapshot &snapshot) const
{
  double longest = 0;
  for (const Bond &bond : bonds_)
    if (const std::optional<BondSites> sites = sites_of(snapshot, bond))
      longest = std::max(longest, sites->line.norm());
  return longest;
}

} // namespace multiblob::lammps
