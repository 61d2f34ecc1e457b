#pragma once

// The code that depends on the version of LAMMPS, or on a header that LAMMPS does not install.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace LAMMPS_NS {
class Bond;
class Command;
class Compute;
class Fix;
class LAMMPS;
class Pair;
} // namespace LAMMPS_NS

namespace multiblob::lammps {

/// Reads and writes the quaternions of `atom_style ellipsoid` and `bpm/sphere`, also as parts of a
/// hybrid style.
class Orientations {
public:
  struct Own {
    std::array<double, 3> semi_axes;  ///< zero unless it is an ellipsoid
    std::array<double, 4> quaternion; ///< scalar first
  };

  /// Throws for superellipsoids.
  explicit Orientations(LAMMPS_NS::LAMMPS *lmp);

  bool exist() const { return ellipsoids_ != nullptr || quaternions_ != nullptr; }

  /// Returns no value for another atom style, or for an ellipsoid that was given no shape.
  std::optional<Own> get(int atom) const { return exist() ? read(atom) : std::nullopt; }

  /// Does nothing where `get` has no value.
  void set(int atom, std::array<double, 4> quaternion) const;

private:
  std::optional<Own> read(int atom) const;

  void *ellipsoids_ = nullptr;
  double **quaternions_ = nullptr;
};

/// Is told of each `displace_atoms` command, which calls no fix. There can be one for each LAMMPS
/// instance. It is told nothing in versions of 2026 and later, whose commands cannot be wrapped.
class DisplacementObserver {
public:
  struct Rotation {
    int groupbit;
    std::array<double, 3> axis;
    double angle; ///< in radians
  };

  explicit DisplacementObserver(LAMMPS_NS::LAMMPS *lmp);
  DisplacementObserver(const DisplacementObserver &) = delete;
  virtual ~DisplacementObserver();

  virtual void before_displacement() = 0;
  virtual void after_displacement(const std::optional<Rotation> &rotation) = 0;

private:
  LAMMPS_NS::LAMMPS *instance_;
};

/// A style's name, without the suffix of an accelerator package such as "/kk" or "/omp".
std::string plain_style(const std::string &style);

/// Whether a fix's `init` has been called by a command such as write_restart, and not by a run or a
/// minimization. The commands of "run every" count as between runs.
bool between_runs(LAMMPS_NS::LAMMPS *lmp);

/// Moves time from LAMMPS's "Modify" timer to "Pair", which `balance weight time` reads.
void count_as_pair_time(LAMMPS_NS::LAMMPS *lmp, double seconds);

/// The fixes, in their order. One that is being replaced is left out.
std::vector<LAMMPS_NS::Fix *> fixes(LAMMPS_NS::LAMMPS *lmp);
std::vector<LAMMPS_NS::Compute *> computes(LAMMPS_NS::LAMMPS *lmp);

/// Whether the fix that is being constructed replaces one of the same ID.
bool replacing_a_fix(LAMMPS_NS::LAMMPS *lmp);

int count_fixes(LAMMPS_NS::LAMMPS *lmp, const char *style);

/// The result of `extract(name)` for the first fix of that style, or null.
void *extract_from(LAMMPS_NS::LAMMPS *lmp, const char *style, const char *name);

/// Whether a fix or compute exists that can read a fix's local array between output steps.
bool reads_local_arrays(LAMMPS_NS::LAMMPS *lmp);

/// The name of a pair style or hybrid sub-style in use that contains `word`, or an empty string.
std::string pair_style_with(LAMMPS_NS::LAMMPS *lmp, const char *word);

/// `bond_style joint`, also as a sub-style of a hybrid one; or null.
LAMMPS_NS::Bond *joint_style(LAMMPS_NS::LAMMPS *lmp);

/// Offers the values that a bond style's `single` sets to `compute bond/local`, as b1, b2 and so
/// on. Versions before June 2022 have no such values.
void offer_bond_values(LAMMPS_NS::Bond *style, double *values, int size);

/// Adds atoms with consecutive IDs, and three coordinates for each. Collective.
void add_atoms(LAMMPS_NS::LAMMPS *lmp, int type, std::int64_t first_id,
               std::vector<double> positions);

/// An input command that calls a function with its arguments.
LAMMPS_NS::Command *make_command(LAMMPS_NS::LAMMPS *lmp,
                                 void (*run)(LAMMPS_NS::LAMMPS *, int, char **));

/// The name of the input command that LAMMPS is executing.
std::string current_command(LAMMPS_NS::LAMMPS *lmp);

/// The atom type that has this label, as a number; or the word itself, if it is no label.
std::string expand_type_label(LAMMPS_NS::LAMMPS *lmp, const std::string &word);

/// Requests a half neighbor list with the pair style's cutoffs.
void request_half_list(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix *fix);
void request_half_list(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair *pair, int instance);

/// Sends each atom to the rank that should own it, however far away. Triclinic boxes must be in
/// fractional coordinates.
void migrate_far_atoms(LAMMPS_NS::LAMMPS *lmp);

/// Whether the running LAMMPS matches the headers of this build. If not, it logs the reason.
bool host_matches(void *lmp);

/// Registers a style through `plugin load`, which supplies `handle` and `registrar`.
void register_plugin_style(void *lmp, void *handle, void *registrar, const char *kind,
                           const char *name, const char *description, void (*creator)());

/// Adds a style to the lists of one LAMMPS instance, without the PLUGIN package.
void register_style(LAMMPS_NS::LAMMPS *lmp, const char *kind, const char *name, void (*creator)());

} // namespace multiblob::lammps
