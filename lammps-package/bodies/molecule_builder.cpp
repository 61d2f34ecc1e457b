// The part of BodyBuilder that serves bodystyle molecule.
#include "bodies/body_builder.h"
#include "bodies/fix_component.h"

#include "multiblob/grids/vertex_file.hpp"

namespace multiblob::lammps {

namespace {

/// The index of the molecule `id` in `previous`, or -1. `guess` is tried first.
int find_molecule(const Snapshot *previous, std::int64_t id, int guess)
{
  if (previous == nullptr || previous->molecules.empty()) return -1;
  const std::vector<Body> &bodies = previous->scene.bodies;
  return guess < count(bodies) && bodies[guess].id == id ? guess : previous->scene.index_of(id);
}

Points site_cells(const Snapshot &snapshot, int body)
{
  Points cells(3, snapshot.sites(body));
  for (int k = 0; k < cells.cols(); ++k)
    cells.col(k) = snapshot.cells(body, snapshot.first_atom[body] + k);
  return cells;
}

bool same_atoms(const MoleculeBody &known, const Snapshot &snapshot, int body)
{
  return std::equal(known.ids.begin(), known.ids.end(),
                    snapshot.atoms.begin() + snapshot.first_atom[body],
                    [](std::int64_t id, const AtomRecord &atom) {
                      return id == atom.id && atom.former_body != FluidColumns::new_atom;
                    });
}

/// The index in `previous` of the molecule that may have this one's shape, or -1. It is the one
/// with the same ID, unless the same atoms had another.
int find_previous(const Snapshot *previous, const Snapshot &snapshot, int body)
{
  const AtomRecord &first = snapshot.atoms[snapshot.first_atom[body]];
  if (first.former_body > 0 && first.former_body != first.body)
    if (const int former = find_molecule(previous, first.former_body, body);
        former >= 0 && previous->is_molecule(former) &&
        previous->sites(former) == snapshot.sites(body) &&
        same_atoms(*previous->molecules[former], snapshot, body))
      return former;
  return find_molecule(previous, first.body, body);
}

} // namespace

const BuiltShape &BodyBuilder::add_molecule(Snapshot &snapshot, const Context &context)
{
  const int body = snapshot.scene.size();
  const AtomRecord *atoms = &snapshot.atoms[snapshot.first_atom[body]];
  const std::int64_t id = atoms[0].body;
  if (id <= 0)
    throw Error(
        "atom ", atoms[0].id, " has no molecule ID, so it belongs to no body",
        atoms[0].former_body > 0 && atoms[0].former_body < Scene::second_kind
            ? text(". It was in molecule ", atoms[0].former_body, ". Unless it has ",
                   "\"reset_mol_ids no\", fix bond/react gives the ID 0 to every atom ",
                   "with no bond; and so does reset_atoms mol, unless it has \"single yes\"")
            : text(". To make it a body of its own, add \"shape ", atoms[0].type, " ...\""));
  const Mat3 &cell = context.space.cell;
  Points points = cell * site_cells(snapshot, body);
  for (int k = 0; k < points.cols(); ++k) points.col(k) += atoms[k].position;
  Vector radii = blob_radii(snapshot, body);

  const int before = find_previous(context.previous, snapshot, body);
  std::shared_ptr<const MoleculeBody> known;
  if (before >= 0 && context.previous->sites(before) == snapshot.sites(body))
    known = context.previous->molecules[before];
  if (known && ((known->molecule.radii().array() > 0) != (radii.array() > 0)).any()) known.reset();

  std::optional<Pose> pose;
  if (known && known->molecule.fits(points, cell.norm())) {
    pose = known->molecule.pose(points);
  } else if (known && same_atoms(*known, snapshot, body)) {
    const Mat3 &old_cell = context.previous->scene.space.cell;
    if (old_cell != cell)
      pose = known->molecule.pose_after_box_change(points, old_cell, cell,
                                                   site_cells(*context.previous, before));
    if (!pose && context.in_run) pose = known->molecule.pose(points);
    if (!pose && !periodic_edges(cell - old_cell, context.space).isZero(0))
      warnings_.once("reshaped", "the box has changed, and molecule ", id, " no longer has its ",
                     "shape, so it takes the one that its atoms now have. To keep it rigid, put ",
                     "\"run 0\" after each command that changes the box");
    snapshot.distorted = snapshot.distorted || pose;
  }

  if (!pose) {
    warn_if_wrapped(snapshot, body, points, radii);
    known = make_molecule(Molecule(points, std::move(radii)), snapshot, body);
    pose = known->molecule.pose(points);
  } else if (known->molecule.radii() != radii || !same_atoms(*known, snapshot, body)) {
    known = make_molecule(known->molecule.resized(std::move(radii)), snapshot, body);
  }
  snapshot.scene.bodies.push_back({id, known->shape, *pose});
  Body &made = snapshot.scene.bodies.back();
  made.material = atoms[0].type;
  if (std::any_of(atoms, atoms + snapshot.sites(body),
                  [&](const AtomRecord &atom) { return atom.type != made.material; })) {
    std::vector<int> types;
    for (const int site : known->molecule.blobs()) types.push_back(atoms[site].type);
    made.piece_materials = std::make_shared<std::vector<int>>(std::move(types));
  }
  snapshot.models.push_back(known->built->model);
  return *snapshot.molecules.emplace_back(std::move(known))->built;
}

Vector BodyBuilder::blob_radii(const Snapshot &snapshot, int body) const
{
  const AtomRecord *atoms = &snapshot.atoms[snapshot.first_atom[body]];
  Vector radii(snapshot.sites(body));
  for (int k = 0; k < count(radii); ++k) {
    const AtomRecord &atom = atoms[k];
    const TypeSettings &type = settings_.types[atom.type];
    if (!type.radius && !(atom.radius > 0))
      throw Error("atom type ", atom.type, " has no blob radius, and atom ", atom.id,
                  " is of that type. Add \"radius ", atom.type, " ...\"");
    if (type.slip)
      warnings_.once("slip in a molecule", "the slip of type ", atom.type,
                     " does not apply to atom ", atom.id, ", which is in molecule ", atom.body,
                     ". A swimmer needs a shape and the molecule ID 0");
    radii[k] = type.radius.value_or(atom.radius);
  }
  const Index blobs = (radii.array() > 0).count();
  if (blobs == 0)
    throw Error("molecule ", atoms[0].body, " has no blob: all its sites have radius 0");
  if (blobs > most_blobs_in_a_body)
    throw Error("molecule ", atoms[0].body, " has ", blobs, " blobs, and a body can have at most ",
                most_blobs_in_a_body);
  return radii;
}

std::shared_ptr<const MoleculeBody> BodyBuilder::make_molecule(Molecule molecule,
                                                               const Snapshot &snapshot, int body)
{
  const AtomRecord *atoms = &snapshot.atoms[snapshot.first_atom[body]];
  std::vector<std::int64_t> ids(snapshot.sites(body));
  for (int k = 0; k < count(ids); ++k) ids[k] = atoms[k].id;
  const std::vector<int> &blobs = molecule.blobs();
  const BlobGrid grid{molecule.sites()(Eigen::all, blobs), molecule.radii()(blobs)};
  if (const auto [i, j] = coincident_blobs(grid); i >= 0)
    throw Error("atoms ", ids[blobs[i]], " and ", ids[blobs[j]], " of molecule ", atoms[0].body,
                " are blobs that coincide");
  const std::shared_ptr<const BuiltShape> built = shape_of(grid);
  return std::make_shared<MoleculeBody>(MoleculeBody{
      std::move(molecule), std::move(ids),
      std::make_shared<Shape>(Shape::union_of_spheres(grid.centres, grid.radii)), built});
}

/// Bodies whose blobs agree within the solver's tolerance share one factorization. The bounds keep
/// that tolerance above round-off and far below a blob's size. No benchmark calibrates them.
/// A grid that is inscribed in overlapping spheres takes seconds to fit, and is shared by all that
/// agree within the error of that fit, as the rounded coordinates of a data file do.
std::shared_ptr<const BuiltShape> BodyBuilder::shape_of(const BlobGrid &spheres)
{
  const double tolerance = std::clamp(settings_.fluid.tolerance, 1e-11, 1e-4);
  auto &shapes = molecule_shapes_;
  for (const auto &entry : shapes) {
    auto known = entry.lock();
    if (!known || count(known->shape->pieces()) != spheres.size()) continue;
    const std::vector<Piece> &other = known->shape->pieces();
    constexpr double fit_error = 1e-3; // in the least radius
    const bool fitted = known->model->inscribed_level() && !known->shape->is_separate_spheres();
    const double slack = fitted ? fit_error * known->shape->thinnest() : 0;
    const double farthest = std::max(slack, tolerance * known->shape->bound());
    int k = 0;
    while (k < spheres.size() && std::abs(other[k].radius - spheres.radii[k]) <= slack &&
           (other[k].origin - spheres.centres.col(k)).norm() <= farthest)
      ++k;
    if (k == spheres.size()) return known;
  }
  const auto unused = [](const auto &entry) { return entry.expired(); };
  shapes.erase(std::remove_if(shapes.begin(), shapes.end(), unused), shapes.end());
  auto built =
      std::make_shared<const BuiltShape>(build_spheres(spheres, settings_.inscribes_spheres()));
  shapes.push_back(built);
  if (const std::size_t grids = shapes.size();
      built->model->inscribed_level() && (grids & (grids - 1)) == 0) // 1, 2, 4, ...
    warnings_.announce(text("made grid ", grids, " of the molecules: ", built->description));
  return built;
}

void BodyBuilder::warn_if_wrapped(const Snapshot &snapshot, int body, const Points &points,
                                  const Vector &radii)
{
  const Space &space = snapshot.scene.space;
  const Points cells = site_cells(snapshot, body);
  for (int d = 0; d < 3; ++d)
    if (space.periodic[d] && cells.row(d).isZero(0) &&
        looks_wrapped(points, space.cell, d, 2 * radii.maxCoeff()))
      warnings_.once(
          "wrapped", "molecule ", snapshot.atoms[snapshot.first_atom[body]].body,
          " seems to lie across the periodic boundary in ", "xyz"[d],
          ", but its atoms' image flags are equal, so it is taken for a body that spans ",
          "the box. Give the atoms image flags, or coordinates that are not wrapped");
}

} // namespace multiblob::lammps
