#include "bodies/body_builder.h"

#include "multiblob/decomposition/halo.hpp"

namespace multiblob::lammps {

namespace {

using Form = ShapeRequest::Form;

/// A pointer without reference counting, to an object that the shape cache owns.
template <class T> std::shared_ptr<T> non_owning(const std::shared_ptr<T> &owner)
{
  return {std::shared_ptr<T>(), owner.get()};
}

} // namespace

Snapshot BodyBuilder::build(std::vector<AtomRecord> atoms, const Context &context)
{
  Snapshot snapshot;
  snapshot.shape_cache = shape_cache_;
  snapshot.atoms = std::move(atoms);
  snapshot.first_atom.reserve(snapshot.atoms.size() + 1);
  for (int k = 0; k < count(snapshot.atoms); ++k) {
    const AtomRecord &atom = snapshot.atoms[k];
    if (!std::isfinite(atom.position.sum()))
      throw Error("the position of atom ", atom.id, " is not finite");
    if (k > 0 && atom.id == snapshot.atoms[k - 1].id)
      throw Error("two atoms have the ID ", atom.id);
    if (k == 0 || atom.body != snapshot.atoms[k - 1].body) snapshot.first_atom.push_back(k);
  }
  const int bodies = count(snapshot.first_atom);
  snapshot.first_atom.push_back(count(snapshot.atoms));

  Scene &scene = snapshot.scene;
  scene.space = context.space;
  scene.singular = settings_.molecules ? "molecule" : "atom";
  scene.plural = scene.singular + "s";
  scene.second_singular = "atom";
  scene.bodies.reserve(bodies);
  snapshot.models.reserve(bodies);
  for (int i = 0; i < bodies; ++i) {
    const AtomRecord &first = snapshot.atoms[snapshot.first_atom[i]];
    const bool molecule = settings_.molecules && first.body < Scene::second_kind;
    const BuiltShape &built =
        molecule ? add_molecule(snapshot, context) : add_atom(snapshot, first);
    int mask = 0;
    for (int k = snapshot.first_atom[i]; k < snapshot.first_atom[i + 1]; ++k)
      mask |= snapshot.atoms[k].mask;
    scene.bodies[i].solid = (mask & context.solid_bit) != 0;
    for (const HeldGroup &hold : settings_.holds)
      if ((mask & hold.bit) != 0) scene.bodies[i].held |= hold.components;
    if (settings_.fluid.coupled && scene.bodies[i].held.any())
      sunk_models_.replace(scene, i, built, settings_.types[first.type], snapshot.models[i]);
  }
  attach_halo(scene, context.halo, context.with_margin);
  joints_.attach(snapshot);
  Index blobs = 0;
  for (int i = 0; i < scene.owned(); ++i) blobs += snapshot.models[i]->grid().size();
  snapshot.all_bodies = scene.ranks().total(scene.owned());
  snapshot.all_blobs = scene.ranks().total(static_cast<double>(blobs));
  if (settings_.fluid.coupled) check_blob_total(blobs, scene.ranks());
  return snapshot;
}

const BuiltShape &BodyBuilder::add_atom(Snapshot &snapshot, const AtomRecord &atom)
{
  const TypeSettings &type = settings_.types[atom.type];
  if (!type.shaped())
    throw Error("atom type ", atom.type, " has no shape, and atom ", atom.id,
                " is of that type. Add \"shape ", atom.type, " ...\", or take it out of the group");
  if (!atom.oriented && !type.round())
    throw Error("atom ", atom.id, " is an ellipsoid that was given no shape, so it has no ",
                "orientation. Use \"set type ", atom.type, " shape ...\"");
  if (type.request.per_atom && type.request.form == Form::sphere &&
      !(atom.radius > 0 && std::isfinite(atom.radius)))
    throw Error("\"shape ", atom.type, " sphere atom\" needs each atom to have a radius, and atom ",
                atom.id, " has none. Use atom_style sphere, or an ellipsoid with equal axes");
  constexpr double norm_tolerance = 2e-6; // This accepts quaternions given to six digits.
  if (!(std::abs(atom.orientation.squaredNorm() - 1) < norm_tolerance))
    throw Error("the quaternion of atom ", atom.id, " is not of unit length");
  const ShapeRequest &request = type.request;
  if (request.form == Form::rod && !request.per_atom && longest_axis(atom.semi_axes) != 2)
    warnings_.once("rod axis", "the ellipsoid of atom ", atom.id, " is longest along its ",
                   "xyz"[longest_axis(atom.semi_axes)], " axis, but its rod lies along z, across ",
                   "it. Use \"shape ", atom.type, " rod atom\", which follows the ellipsoid");
  if (request.form == Form::ellipsoid && !request.per_atom &&
      atom.semi_axes[longest_axis(Vec3(request.semi_axes.data()))] < atom.semi_axes.maxCoeff())
    warnings_.once("ellipsoid axes", "atom ", atom.id, " is longest along its ",
                   "xyz"[longest_axis(atom.semi_axes)],
                   " axis, but the ellipsoid that the fix gives it is not. Use \"shape ", atom.type,
                   " ellipsoid atom\", which takes the atom's own axes");

  const BuiltShape &built = request.per_atom_grid() ? shape_of(atom, request) : type.built;
  const double scale = request.per_atom_grid() ? atom.semi_axes.minCoeff()
                       : request.per_atom      ? atom.radius
                                               : 1;
  Body body; // Braces would zero it first, which doubles the time of this function.
  body.id = atom.body;
  body.shape = non_owning(built.shape);
  body.pose.position = atom.position;
  body.pose.orientation = atom.orientation;
  body.scale = scale;
  body.material = atom.type;
  snapshot.scene.bodies.push_back(std::move(body));
  snapshot.models.push_back(non_owning(built.model));
  if (settings_.molecules) snapshot.molecules.emplace_back();
  return built;
}

const BuiltShape &BodyBuilder::shape_of(const AtomRecord &atom, ShapeRequest request)
{
  const char *form = request.form == Form::rod ? "rod" : "ellipsoid";
  if (!(atom.semi_axes.minCoeff() > 0))
    throw Error("\"shape ", atom.type, " ", form,
                " atom\" needs each atom to be an ellipsoid, and atom ", atom.id,
                " is not. Use atom_style ellipsoid");
  // Aspect ratios are rounded, so that bodies that differ only by round-off share a grid.
  constexpr double quanta_per_radius = 2e12;
  Eigen::Map<Vec3> axes(request.semi_axes.data());
  axes = (atom.semi_axes / atom.semi_axes.minCoeff() * quanta_per_radius).array().round() /
         quanta_per_radius;
  const int longest = longest_axis(atom.semi_axes);
  for (int d = 0; d < 3; ++d)
    if (request.form == Form::rod && d != longest) axes[d] = 1;

  auto &known = shape_cache_->unit_shapes;
  const std::optional<SlipRequest> &slip = settings_.types[atom.type].slip;
  const std::pair key(request, slip ? atom.type : 0);
  if (const auto found = known.find(key); found != known.end()) return found->second;
  try {
    BuiltShape built = build_unit_shape(request);
    if (slip) built = with_slip(std::move(built), request, *slip);
    if (const std::size_t grids = known.size() + 1; (grids & (grids - 1)) == 0) // 1, 2, 4, ...
      warnings_.announce(text("made grid ", grids, " of the atoms' own, for atom ", atom.id, ": ",
                              built.description));
    return known[key] = std::move(built);
  } catch (const Error &failure) {
    throw Error("the ", form, " of atom ", atom.id, ": ", failure.what());
  }
}

} // namespace multiblob::lammps
