#include "bodies.h"

#include "multiblob/geometry/rigid_frame.hpp"
#include "multiblob/grids/vertex_file.hpp"
#include "multiblob/mobility/suspension.hpp"

#include "lmptype.h"

#include <algorithm>
#include <set>

namespace multiblob::lammps {

namespace {

/// `bodystyle atom`
class AtomBodies : public Bodies {
public:
  explicit AtomBodies(const MultiblobSettings &settings) : Bodies(settings)
  {
    scene().singular = "atom";
    scene().plural = "atoms";
  }

private:
  std::shared_ptr<const BlobBody> describe(int index, Body &body) override
  {
    const AtomRecord &atom = atoms()[index];
    const TypeSettings &type = settings().types[atom.type];
    if (!type.shape)
      throw Error("atom type ", atom.type, " has no shape, and atom ", atom.id,
                  " is of that type. Add \"shape ", atom.type,
                  " ...\", or take it out of the group");
    if (!atom.oriented && !type.shape->is_round())
      throw Error("atom ", atom.id, " is an ellipsoid that was given no shape, so it has no ",
                  "orientation. Use \"set type ", atom.type, " shape ...\"");
    if (type.own_radius && !(atom.radius > 0))
      throw Error("\"shape ", atom.type,
                  " sphere atom\" needs each atom to have a radius, and atom ", atom.id,
                  " has none. Use atom_style sphere, or an ellipsoid with equal axes");
    const Eigen::Vector4d &q = atom.quaternion;
    if (!(std::abs(q.norm() - 1) < 1e-6))
      throw Error("the quaternion of atom ", atom.id, " is not of unit length");
    body.shape = type.shape;
    body.scale = type.own_radius ? atom.radius : 1;
    body.pose = {atom.position, Quat(q[0], q[1], q[2], q[3])};
    return type.kind;
  }
};

/// `bodystyle molecule`. A molecule's shape is taken once in a run, so no error can build up in it.
class MoleculeBodies : public Bodies {
public:
  explicit MoleculeBodies(const MultiblobSettings &settings) : Bodies(settings)
  {
    scene().singular = "molecule";
    scene().plural = "molecules";
  }

  void forget_shapes() override
  {
    molecules_.clear();
    // The kinds of the last run are likely to serve again, but no older ones.
    std::set<const BlobBody *> used;
    for (const auto &kind : kinds()) used.insert(kind.get());
    const auto idle = [&](const auto &kind) { return used.count(kind.get()) == 0; };
    catalogue_.erase(std::remove_if(catalogue_.begin(), catalogue_.end(), idle), catalogue_.end());
  }

  Vec3 arm(int body, int atom) const override
  {
    return molecules_[body].sites.col(atom - first_atom(body));
  }

private:
  struct Molecule {
    std::vector<std::int64_t> ids;
    RigidFrame frame;
    Points sites;
    std::shared_ptr<const Shape> shape;
    std::shared_ptr<const BlobBody> kind;
  };

  double blob_radius(const AtomRecord &atom) const
  {
    const TypeSettings &type = settings().types[atom.type];
    if (!type.radius && !(atom.radius > 0))
      throw Error("atom type ", atom.type, " has no blob radius, and atom ", atom.id,
                  " is of that type. Add \"radius ", atom.type, " ...\"");
    return type.radius.value_or(atom.radius);
  }

  /// Bodies whose blobs agree well within the solver's tolerance share one factorisation.
  std::shared_ptr<const BlobBody> kind_of(const BlobGrid &grid)
  {
    const double share = std::clamp(settings().fluid.tolerance, 1e-11, 1e-4);
    for (const auto &known : catalogue_) {
      const BlobGrid &other = known->grid();
      if (other.size() != grid.size()) continue;
      int k = 0;
      while (k < grid.size() && other.radii[k] == grid.radii[k] &&
             (other.centres.col(k) - grid.centres.col(k)).norm() <= share * known->size())
        ++k;
      if (k == grid.size()) return known;
    }
    return catalogue_.emplace_back(std::make_shared<BlobBody>(grid));
  }

  std::shared_ptr<const BlobBody> describe(int index, Body &body) override
  {
    const int first = first_atom(index);
    const int n = first_atom(index + 1) - first;
    if (body.id <= 0)
      throw Error("atom ", atoms()[first].id, " has no molecule ID, so it belongs to no body");
    Points points(3, n);
    Vector radii(n);
    std::vector<std::int64_t> ids;
    std::vector<int> blobs;
    for (int k = 0; k < n; ++k) {
      const AtomRecord &atom = atoms()[first + k];
      points.col(k) = atom.position + scene().space.cell * cells(index, first + k);
      radii[k] = blob_radius(atom);
      ids.push_back(atom.id);
      if (radii[k] > 0) blobs.push_back(k);
    }
    if (blobs.empty())
      throw Error("molecule ", body.id, " has no blob: all its sites have radius 0");
    if (count(blobs) > most_blobs_in_a_body)
      throw Error("molecule ", body.id, " has ", blobs.size(),
                  " blobs, and a body can have at most ", most_blobs_in_a_body);
    const Vec3 centroid =
        points.col(0) + (points(Eigen::all, blobs).colwise() - points.col(0)).rowwise().mean();

    if (index >= count(molecules_) || molecules_[index].ids != ids) {
      const RigidFrame frame(points, centroid);
      const Mat3 back = frame.pose(points, centroid).orientation.conjugate().toRotationMatrix();
      const Points sites = back * (points.colwise() - centroid);
      const BlobGrid grid{sites(Eigen::all, blobs), radii(blobs)};
      if (const auto [i, j] = coincident_blobs(grid); i >= 0)
        throw Error("atoms ", ids[blobs[i]], " and ", ids[blobs[j]], " of molecule ", body.id,
                    " are blobs that coincide");
      Molecule made{ids, frame, sites,
                    std::make_shared<Shape>(Shape::union_of_spheres(grid.centres, grid.radii)),
                    kind_of(grid)};
      if (index < count(molecules_))
        molecules_[index] = std::move(made);
      else
        molecules_.push_back(std::move(made));
    }
    body.shape = molecules_[index].shape;
    body.pose = molecules_[index].frame.pose(points, centroid);
    return molecules_[index].kind;
  }

  std::vector<Molecule> molecules_;
  Kinds catalogue_;
};

} // namespace

std::unique_ptr<Bodies> Bodies::make(const MultiblobSettings &settings)
{
  if (settings.molecules) return std::make_unique<MoleculeBodies>(settings);
  return std::make_unique<AtomBodies>(settings);
}

void Bodies::assemble(std::vector<AtomRecord> atoms, const Space &space)
{
  atoms_ = std::move(atoms);
  first_atom_.clear();
  for (int k = 0; k < count(atoms_); ++k) {
    const AtomRecord &atom = atoms_[k];
    if (!atom.position.allFinite()) throw Error("the position of atom ", atom.id, " is not finite");
    if (k > 0 && atom.id == atoms_[k - 1].id) throw Error("two atoms have the ID ", atom.id);
    if (k == 0 || atom.body != atoms_[k - 1].body) first_atom_.push_back(k);
  }
  scene_.space = space;
  scene_.bodies.resize(first_atom_.size());
  first_atom_.push_back(count(atoms_));
  kinds_.clear();
  Index blobs = 0;
  for (int i = 0; i < scene_.size(); ++i) {
    scene_.bodies[i].id = atoms_[first_atom_[i]].body;
    kinds_.push_back(describe(i, scene_.bodies[i]));
    blobs += kinds_.back()->grid().size();
  }
  if (settings_.fluid.coupled) check_blob_total(blobs);
}

Vec3 Bodies::cells(int body, int atom) const
{
  // LAMMPS's image flags wrap around.
  const Eigen::Array3d apart =
      (atoms_[atom].image - atoms_[first_atom_[body]].image).cast<double>();
  return apart - 2.0 * IMGMAX * (apart / (2.0 * IMGMAX)).round();
}

void Bodies::choose_solids(int groupbit)
{
  for (int i = 0; i < scene_.size(); ++i)
    scene_.bodies[i].solid =
        std::any_of(atoms_.begin() + first_atom_[i], atoms_.begin() + first_atom_[i + 1],
                    [&](const AtomRecord &atom) { return (atom.mask & groupbit) != 0; });
}

Vector Bodies::loads() const
{
  Vector loads = Vector::Zero(6 * Index{scene_.size()});
  for (int i = 0; i < scene_.size(); ++i) {
    const Quat &orientation = scene_.bodies[i].pose.orientation;
    const int sites = first_atom_[i + 1] - first_atom_[i];
    for (int k = first_atom_[i]; k < first_atom_[i + 1]; ++k) {
      const AtomRecord &atom = atoms_[k];
      six(loads, i) += join(atom.force, (orientation * arm(i, k)).cross(atom.force) + atom.torque +
                                            atom.added_torque / sites);
    }
  }
  return loads;
}

} // namespace multiblob::lammps
