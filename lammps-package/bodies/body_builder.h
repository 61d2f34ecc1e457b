#pragma once

#include "bodies/snapshot.h"
#include "host/diagnostics.h"
#include "parsing/multiblob_settings.h"

#include <map>

namespace multiblob::lammps {

/// Makes rigid bodies of atoms. It keeps only grids, which are slow to make, so that building a
/// snapshot changes no other.
class BodyBuilder {
public:
  /// What a snapshot is built from, besides its atoms.
  struct Context {
    Space space;
    int solid_bit = ~0;                 ///< bodies with an atom in this group are solid
    const Snapshot *previous = nullptr; ///< supplies the molecules' shapes

    /// Between runs, atoms that were moved within a molecule give it a new shape. In a run it keeps
    /// the one that it has.
    bool in_run = true;

    /// If the atoms are those of a rank's own bodies and then of its ghosts. It makes `build`
    /// collective.
    std::shared_ptr<const Halo> halo = nullptr;
    bool with_margin = true;
  };

  BodyBuilder(const MultiblobSettings &settings, Warnings &warnings)
      : settings_(settings), warnings_(warnings), shape_cache_(std::make_shared<ShapeCache>())
  {
    shape_cache_->types = settings.types;
  }

  /// Takes the atoms, body by body. Throws if they make no bodies.
  Snapshot build(std::vector<AtomRecord> atoms, const Context &context);

private:
  struct ShapeCache {
    std::vector<TypeSettings> types;
    std::map<ShapeRequest, BuiltShape> unit_shapes; ///< whose least semi-axis is 1
  };

  void add_atom(Snapshot &snapshot, const AtomRecord &atom);
  const BuiltShape &shape_of(const AtomRecord &atom, ShapeRequest request);

  // In molecule_builder.cpp.
  void add_molecule(Snapshot &snapshot, const Context &context);
  Vector blob_radii(const Snapshot &snapshot, int body) const;
  std::shared_ptr<const MoleculeBody> make_molecule(Molecule molecule, const Snapshot &snapshot,
                                                    int body);
  std::shared_ptr<const BlobBody> model_of(const BlobGrid &grid);
  void warn_if_wrapped(const Snapshot &snapshot, int body, const Points &points,
                       const Vector &radii);

  const MultiblobSettings &settings_;
  Warnings &warnings_;
  std::shared_ptr<ShapeCache> shape_cache_;
  std::vector<std::weak_ptr<const BlobBody>> molecule_models_;
};

} // namespace multiblob::lammps
