#ifdef FIX_CLASS
// clang-format off
FixStyle(multiblob,FixMultiblob);
FixStyle(MULTIBLOB/STATE,FixMultiblobState);
// clang-format on
#else

#ifndef LMP_FIX_MULTIBLOB_H
#define LMP_FIX_MULTIBLOB_H

#include "host/fix_with_columns.h"

namespace multiblob::lammps {
class PairlessDefaults;
class PersistentState;
struct RestartRows;
class Stepper;
} // namespace multiblob::lammps

namespace LAMMPS_NS {

/// Moves rigid bodies through a Stokes fluid. It passes LAMMPS's calls on to the Stepper.
class FixMultiblob : public FixWithColumns {
public:
  FixMultiblob(LAMMPS *, int, char **);
  ~FixMultiblob() override;

  int setmask() override;
  void post_constructor() override;
  void init() override;
  void setup_pre_exchange() override;
  void setup(int) override;
  void initial_integrate(int) override;
  void pre_exchange() override;
  void final_integrate() override;
  void post_run() override;
  void min_setup(int) override;
  void min_pre_exchange() override;
  void min_post_force(int) override;
  double compute_vector(int) override;

  void write_restart(FILE *) override;
  void restart(char *) override;
  int pack_restart(int, double *) override;
  void unpack_restart(int, int) override;
  int size_restart(int) override { return maxsize_restart(); }
  int maxsize_restart() override;

  void *extract(const char *, int &) override;

private:
  /// Format 1 has an empty global record, and a quaternion for each atom. In format 2 the record
  /// may hold a packed VelocityHistory and a DriveChecksum, and the quaternion of an atom of style
  /// bpm/sphere has been rotated with its body.
  ///
  /// In format 3 the record holds the two numbers of RestartRows, whether a body is swelling, the
  /// DriveChecksum, and then the VelocityHistory. Format 4 has the size and the numbers of a packed
  /// JointMemory before that history.
  static constexpr int restart_format = 4;

  multiblob::RestartRecord restart_record() override;

  std::unique_ptr<multiblob::lammps::Stepper> stepper_;
  std::unique_ptr<multiblob::lammps::PairlessDefaults> defaults_;
  std::unique_ptr<multiblob::lammps::RestartRows> rows_; ///< of the file that is being written
  int format_read_ = restart_format;
  bool damaged_row_ = false; ///< in format 1 or 2
};

/// An internal fix that owns the PersistentState. It does nothing in a run, and outlives the
/// package's other fixes.
class FixMultiblobState : public Fix {
public:
  FixMultiblobState(LAMMPS *, int, char **);
  int setmask() override { return 0; }
  void *extract(const char *, int &) override;

private:
  std::shared_ptr<multiblob::lammps::PersistentState> state_;
};

} // namespace LAMMPS_NS

#endif
#endif
