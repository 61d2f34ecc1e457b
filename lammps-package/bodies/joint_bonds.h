#pragma once

#include "bodies/fix_component.h"
#include "bodies/snapshot.h"
#include "parsing/joint_coefficients.h"

namespace multiblob::lammps {

/// Reads the bonds of `bond_style joint` from LAMMPS's atoms, and turns them into the library's
/// joints. Every rank has all of them, in the order of their atoms' IDs.
class JointBonds : public FixComponent {
public:
  using FixComponent::FixComponent;

  struct Bond {
    std::int64_t atom_a; ///< the lower ID
    std::int64_t atom_b;
    int type;
    std::int64_t body_a = 0;
    std::int64_t body_b = 0;
  };

  /// The present values of those coefficients of a bond type that may be variables.
  struct Values {
    double length = 0;
    double growth = 0;
    double motor = 0;
    Vec3 curvature = Vec3::Zero();
  };

  /// Reads the coefficients, which a script may change between runs.
  void read_types();

  /// Reads the bonds if they, or the bodies of their atoms, have changed. Returns whether the
  /// joints have. Collective. Throws if a bond cannot be a joint.
  bool read_bonds();

  const std::map<int, JointCoefficients> &types() const { return types_; }
  const std::vector<Bond> &bonds() const { return bonds_; }

  /// The range of the bonds of a type between two atoms, which is normally one.
  std::pair<int, int> find(std::int64_t first_atom, std::int64_t second_atom, int type) const;

  /// Call `make_joints` after changing these.
  std::map<int, Values> values;
  std::vector<Vec3> added_curvatures; ///< for each bond, from atom-style variables; or empty

  /// Throws if a value is not valid.
  void make_joints();

  /// Gives a snapshot's scene the joints. Those of molecules have their points only on the ranks
  /// that have both bodies.
  void attach(Snapshot &snapshot) const;

  /// The longest distance between the two atoms of a joint, among this rank's bodies.
  double longest_bond(const Snapshot &snapshot) const;

private:
  std::vector<Bond> own_bonds() const;
  double checksum(const std::vector<Bond> &own) const;
  void find_bodies(std::vector<Bond> &bonds) const;
  bool is_molecule(std::int64_t body) const { return molecules_ && body < Scene::second_kind; }
  void check_bond(const Bond &bond) const;
  Joint joint_of(int index) const;

  std::map<int, JointCoefficients> types_;
  std::vector<Bond> bonds_;
  std::optional<double> checksum_;
  std::shared_ptr<const JointSet> joints_;
};

} // namespace multiblob::lammps
