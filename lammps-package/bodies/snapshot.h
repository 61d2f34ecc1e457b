#pragma once

#include "parsing/shape_builder.h"

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/shapes/molecule.hpp"

#include "lmptype.h"

namespace multiblob::lammps {

/// A copy of one atom's data, which is sent to each rank that has the atom's body.
struct AtomRecord {
  /// The members are left uninitialized: zeroing them takes 2% of a step with no hydrodynamics.
  AtomRecord() {} // NOLINT(*-member-init, *-equals-default)

  std::int64_t body; ///< see `body_id_of`
  std::int64_t id;
  std::int64_t former_body; ///< see `FluidColumns::former_body`
  int type;
  int mask;
  int local;     ///< its local index on the rank that owns the atom
  int atom_rank; ///< the rank that owns the atom in LAMMPS
  int body_rank; ///< the rank that owns its body
  bool oriented; ///< false for an ellipsoid that was given no shape
  Eigen::Vector3i image;
  double radius;  ///< zero if the atom style gives it none
  Vec3 semi_axes; ///< of its ellipsoid; zero if it has none
  Vec3 position;
  Quat orientation;
  Vec3 force;
  Vec3 torque;
  Vec3 added_torque; ///< from the keyword torque; a body has the mean over its atoms
};

/// The properties of a molecule that do not change as it moves.
struct MoleculeBody {
  Molecule molecule;
  std::vector<std::int64_t> ids;
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BuiltShape> built; ///< which molecules of nearly the same shape share
};

/// A copy of the group's atoms at one moment, and the rigid bodies that they form. A snapshot is
/// not changed once it is in use.
struct Snapshot {
  std::vector<AtomRecord> atoms; ///< body by body, in order of ID

  /// A body's atoms are those from `first_atom[body]` to `first_atom[body + 1]`.
  std::vector<int> first_atom;
  Scene scene;
  BlobModels models;
  std::vector<std::shared_ptr<const MoleculeBody>>
      molecules; ///< null for an atom; empty with bodystyle atom

  /// With bodystyle atom, this owns the shapes and blob models. A counted reference in each body
  /// would take 5% of a step with no hydrodynamics.
  std::shared_ptr<const void> shape_cache;

  /// True if the atoms of some molecule do not match its rigid shape, as after a change of the box.
  bool distorted = false;

  /// The numbers of bodies and of blobs, summed over all ranks.
  double all_bodies = 0;
  double all_blobs = 0;

  bool is_molecule(int body) const { return !molecules.empty() && molecules[body]; }
  int sites(int body) const { return first_atom[body + 1] - first_atom[body]; }

  /// The vector from a body's reference point to one of its atoms, in the body's frame.
  Vec3 arm(int body, int atom) const
  {
    if (!is_molecule(body)) return Vec3::Zero();
    return molecules[body]->molecule.sites().col(atom - first_atom[body]);
  }

  /// The number of periods from an atom's wrapped position to its position in the body.
  Vec3 cells(int body, int atom) const
  {
    // LAMMPS's image flags wrap around.
    const Eigen::Array3d apart = (atoms[atom].image - atoms[first_atom[body]].image).cast<double>();
    return apart - 2.0 * IMGMAX * (apart / (2.0 * IMGMAX)).round();
  }

  /// The forces and torques on the bodies, about their reference points.
  Vector loads() const
  {
    Vector loads = Vector::Zero(6 * Index{scene.size()});
    for (int i = 0; i < scene.size(); ++i)
      for (int k = first_atom[i]; k < first_atom[i + 1]; ++k) {
        const AtomRecord &atom = atoms[k];
        six(loads, i).head<3>() += atom.force;
        six(loads, i).tail<3>() += atom.torque + atom.added_torque / sites(i);
        if (is_molecule(i))
          six(loads, i).tail<3>() +=
              (scene.bodies[i].pose.orientation * arm(i, k)).cross(atom.force);
      }
    return loads;
  }

  /// The sum of r f^T over a body's atoms, with r measured from its reference point.
  Mat3 force_moment(int body) const
  {
    Mat3 moment = Mat3::Zero();
    for (int k = first_atom[body]; is_molecule(body) && k < first_atom[body + 1]; ++k)
      moment += (scene.bodies[body].pose.orientation * arm(body, k)) * atoms[k].force.transpose();
    return moment;
  }

  /// Calls `visit(body, atom)` for each atom that `rank` owns. The scene has all their bodies.
  template <class Visit> void for_atoms_of(int rank, const Visit &visit) const
  {
    for (int i = 0; i < scene.size(); ++i)
      for (int k = first_atom[i]; k < first_atom[i + 1]; ++k)
        if (atoms[k].atom_rank == rank) visit(i, k);
  }
};

} // namespace multiblob::lammps
