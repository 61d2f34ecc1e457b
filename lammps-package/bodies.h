#ifndef LMP_MULTIBLOB_BODIES_H
#define LMP_MULTIBLOB_BODIES_H

#include "multiblob_settings.h"

namespace multiblob::lammps {

/// One atom of the group, as every rank learns of it.
struct AtomRecord {
  std::int64_t body; ///< its molecule's ID, or its own
  std::int64_t id;
  int type;
  int mask;
  int local; ///< its index on the rank that owns it
  int owner;
  bool oriented; ///< false for an ellipsoid that was given no shape
  double radius; ///< its own; zero if it has none
  Eigen::Vector3i image;
  Vec3 position;
  Eigen::Vector4d quaternion; ///< scalar first
  Vec3 force;
  Vec3 torque;
  Vec3 added_torque;
  Vec3 dipole;
};

/// The rigid bodies that the atoms make up: the way from atoms to the library's scene, and back.
class Bodies {
public:
  virtual ~Bodies() = default;
  static std::unique_ptr<Bodies> make(const MultiblobSettings &settings);

  /// Takes the atoms, sorted by body and then by ID. Throws if they make no bodies.
  void assemble(std::vector<AtomRecord> atoms, const Space &space);

  /// The atoms may since have been moved within their bodies.
  virtual void forget_shapes() {}

  Scene &scene() { return scene_; }
  const Kinds &kinds() const { return kinds_; }
  const std::vector<AtomRecord> &atoms() const { return atoms_; }

  /// A body's atoms are those from `first_atom(body)` to `first_atom(body + 1)`.
  int first_atom(int body) const { return first_atom_[body]; }

  /// Makes solid the bodies that have an atom in the group.
  void choose_solids(int groupbit);

  /// The forces and torques on the bodies, about their reference points.
  Vector loads() const;

  /// From a body's reference point to one of its atoms, in the body's frame.
  virtual Vec3 arm(int /*body*/, int /*atom*/) const { return Vec3::Zero(); }

  /// The whole cells from where LAMMPS stores an atom to where its body has it.
  Vec3 cells(int body, int atom) const;

protected:
  explicit Bodies(const MultiblobSettings &settings) : settings_(settings) {}
  const MultiblobSettings &settings() const { return settings_; }

  /// Fills in a body whose ID is set, and returns its kind.
  virtual std::shared_ptr<const BlobBody> describe(int index, Body &body) = 0;

private:
  const MultiblobSettings &settings_;
  std::vector<AtomRecord> atoms_;
  std::vector<int> first_atom_;
  Scene scene_;
  Kinds kinds_;
};

} // namespace multiblob::lammps

#endif
