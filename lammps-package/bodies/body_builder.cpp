#include "bodies/body_builder.h"

#include "multiblob/mobility/suspension.hpp"

namespace multiblob::lammps {

namespace {

/// The longest of three semi-axes. A tie goes to z, along which rods otherwise lie.
int longest_axis(const Vec3 &semi_axes)
{
  if (semi_axes.z() == semi_axes.maxCoeff()) return 2;
  return semi_axes.x() >= semi_axes.y() ? 0 : 1;
}

/// A pointer to what the catalogue owns.
template <class T> std::shared_ptr<T> uncounted(const std::shared_ptr<T> &owner)
{
  return {std::shared_ptr<T>(), owner.get()};
}

} // namespace

Snapshot BodyBuilder::build(std::vector<AtomRecord> atoms, const Context &context)
{
  Snapshot made;
  made.catalogue = catalogue_;
  made.atoms = std::move(atoms);
  made.first_atom.reserve(made.atoms.size() + 1);
  for (int k = 0; k < count(made.atoms); ++k) {
    const AtomRecord &atom = made.atoms[k];
    if (!std::isfinite(atom.position.sum()))
      throw Error("the position of atom ", atom.id, " is not finite");
    if (k > 0 && atom.id == made.atoms[k - 1].id) throw Error("two atoms have the ID ", atom.id);
    if (k == 0 || atom.body != made.atoms[k - 1].body) made.first_atom.push_back(k);
  }
  const int bodies = count(made.first_atom);
  made.first_atom.push_back(count(made.atoms));

  Scene &scene = made.scene;
  scene.space = context.space;
  scene.singular = settings_.molecules ? "molecule" : "atom";
  scene.plural = scene.singular + "s";
  scene.bodies.reserve(bodies);
  made.kinds.reserve(bodies);
  Index blobs = 0;
  for (int i = 0; i < bodies; ++i) {
    if (settings_.molecules)
      add_molecule(made, context);
    else
      add_atom(made, made.atoms[i]);
    int mask = 0;
    for (int k = made.first_atom[i]; k < made.first_atom[i + 1]; ++k) mask |= made.atoms[k].mask;
    scene.bodies[i].solid = (mask & context.solid_bit) != 0;
    for (const Hold &hold : settings_.holds)
      if ((mask & hold.bit) != 0) scene.bodies[i].held |= hold.components;
    blobs += made.kinds[i]->grid().size();
  }
  if (settings_.fluid.coupled) check_blob_total(blobs);
  return made;
}

void BodyBuilder::add_atom(Snapshot &made, const AtomRecord &atom)
{
  const TypeSettings &type = settings_.types[atom.type];
  if (!type.shaped())
    throw Error("atom type ", atom.type, " has no shape, and atom ", atom.id,
                " is of that type. Add \"shape ", atom.type, " ...\", or take it out of the group");
  if (!atom.oriented && !type.round())
    throw Error("atom ", atom.id, " is an ellipsoid that was given no shape, so it has no ",
                "orientation. Use \"set type ", atom.type, " shape ...\"");
  if (type.own_radius && !(atom.radius > 0 && std::isfinite(atom.radius)))
    throw Error("\"shape ", atom.type, " sphere atom\" needs each atom to have a radius, and atom ",
                atom.id, " has none. Use atom_style sphere, or an ellipsoid with equal axes");
  if (!(std::abs(atom.orientation.squaredNorm() - 1) < 2e-6))
    throw Error("the quaternion of atom ", atom.id, " is not of unit length");
  if (type.rod_along_z && longest_axis(atom.semi_axes) != 2)
    warnings_.once("rod axis", "the ellipsoid of atom ", atom.id, " is longest along its ",
                   "xyz"[longest_axis(atom.semi_axes)], " axis, but its rod lies along z, across ",
                   "it. Use \"shape ", atom.type, " rod atom\", which follows the ellipsoid");

  const BuiltShape &built = type.own_rod ? rod_of(atom, type.blobs) : type.built;
  const double scale = type.own_rod ? atom.semi_axes.minCoeff() : type.own_radius ? atom.radius : 1;
  made.scene.bodies.push_back(
      {atom.id, uncounted(built.shape), {atom.position, atom.orientation}, scale});
  made.kinds.push_back(uncounted(built.kind));
}

const BuiltShape &BodyBuilder::rod_of(const AtomRecord &atom, int blobs)
{
  if (!(atom.semi_axes.minCoeff() > 0))
    throw Error("\"shape ", atom.type, " rod atom\" needs each atom to be an ellipsoid, and atom ",
                atom.id, " is not. Use atom_style ellipsoid");
  // Rods of one aspect ratio share a grid, though the rounding of their sizes differs.
  constexpr double steps_for_each_radius = 1e12;
  const double aspect = 2 * atom.semi_axes.maxCoeff() / atom.semi_axes.minCoeff();
  const double length = std::round(aspect * steps_for_each_radius) / steps_for_each_radius;
  const std::tuple key{length, longest_axis(atom.semi_axes), blobs};
  auto &rods = catalogue_->rods;
  if (const auto known = rods.find(key); known != rods.end()) return known->second;
  try {
    return rods[key] = unit_rod(std::get<1>(key), length, blobs, settings_.inscribed);
  } catch (const Error &failure) {
    throw Error("the rod of atom ", atom.id, ": ", failure.what());
  }
}

} // namespace multiblob::lammps
