#ifndef LMP_MULTIBLOB_HOST_H
#define LMP_MULTIBLOB_HOST_H

// All that differs between versions of LAMMPS, or needs a header that LAMMPS does not install.

#include <array>
#include <optional>

namespace LAMMPS_NS {
class Fix;
class LAMMPS;
} // namespace LAMMPS_NS

namespace multiblob::lammps {

/// The shapes and quaternions of `atom_style ellipsoid`, in a hybrid style too.
class Ellipsoids {
public:
  struct Bonus {
    std::array<double, 3> semi_axes;
    std::array<double, 4> quaternion; ///< scalar first
  };

  /// Throws for superellipsoids.
  explicit Ellipsoids(LAMMPS_NS::LAMMPS *lmp);

  /// No value for another atom style, or for an atom that was given no shape.
  std::optional<Bonus> get(int atom) const;

  /// Does nothing where `get` has no value.
  void set(int atom, std::array<double, 4> quaternion) const;

private:
  void *style_ = nullptr;
};

/// Asks for a half neighbour list with the pair style's cutoffs.
void request_half_list(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix *fix);

/// Sends each atom to the rank that should own it, however far away. Triclinic boxes must be in
/// fractional coordinates.
void migrate_far_atoms(LAMMPS_NS::LAMMPS *lmp);

/// Whether the running LAMMPS is the one whose headers this was built with. If not, says why.
bool host_matches(void *lmp);

/// Makes a style known to LAMMPS through `plugin load`, which supplies `handle` and `registrar`.
void register_plugin_style(void *lmp, void *handle, void *registrar, const char *kind,
                           const char *name, const char *description, void (*creator)());

/// Makes a style known to a LAMMPS that has no plugins.
void register_style(LAMMPS_NS::LAMMPS *lmp, const char *kind, const char *name, void (*creator)());

} // namespace multiblob::lammps

#endif
