#pragma once

#include "bodies/joint_bonds.h"
#include "bodies/sunk_models.h"
#include "host/diagnostics.h"
#include "parsing/multiblob_settings.h"

namespace multiblob::lammps {

/// Builds a snapshot of rigid bodies from atoms. It caches only the blob grids, which are
/// expensive, so building one snapshot has no effect on another.
class BodyBuilder {
public:
  /// The inputs of a snapshot other than its atoms.
  struct Context {
    Space space;
    int solid_bit = ~0;                 ///< bodies with an atom in this group are solid
    const Snapshot *previous = nullptr; ///< supplies the molecules' shapes

    /// During a run a molecule keeps its shape. Between runs, moving its atoms changes the shape.
    bool in_run = true;

    /// Set if the atoms are those of the owned bodies followed by those of the ghost bodies.
    /// `build` is then collective.
    std::shared_ptr<const Halo> halo = nullptr;
    bool with_margin = true;
  };

  BodyBuilder(const MultiblobSettings &settings, const JointBonds &joints, Warnings &warnings)
      : settings_(settings), joints_(joints), warnings_(warnings),
        shape_cache_(std::make_shared<ShapeCache>())
  {
    shape_cache_->types = settings.types;
  }

  /// `atoms` must be sorted by body. Throws if they do not form valid bodies.
  Snapshot build(std::vector<AtomRecord> atoms, const Context &context);

private:
  struct ShapeCache {
    std::vector<TypeSettings> types;
    /// Per-atom grids, with a least semi-axis of 1, by their type if that has a slip.
    std::map<std::pair<ShapeRequest, int>, BuiltShape> unit_shapes;
  };

  const BuiltShape &add_atom(Snapshot &snapshot, const AtomRecord &atom);
  const BuiltShape &shape_of(const AtomRecord &atom, ShapeRequest request);

  // In molecule_builder.cpp.
  const BuiltShape &add_molecule(Snapshot &snapshot, const Context &context);
  Vector blob_radii(const Snapshot &snapshot, int body) const;
  std::shared_ptr<const MoleculeBody> make_molecule(Molecule molecule, const Snapshot &snapshot,
                                                    int body);
  std::shared_ptr<const BuiltShape> shape_of(const BlobGrid &spheres);
  void warn_if_wrapped(const Snapshot &snapshot, int body, const Points &points,
                       const Vector &radii);

  const MultiblobSettings &settings_;
  const JointBonds &joints_;
  Warnings &warnings_;
  std::shared_ptr<ShapeCache> shape_cache_;
  std::vector<std::weak_ptr<const BuiltShape>> molecule_shapes_;
  SunkModels sunk_models_;
};

} // namespace multiblob::lammps
