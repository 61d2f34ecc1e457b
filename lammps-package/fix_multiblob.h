#ifdef FIX_CLASS
// clang-format off
FixStyle(multiblob,FixMultiblob);
// clang-format on
#else

#ifndef LMP_FIX_MULTIBLOB_H
#define LMP_FIX_MULTIBLOB_H

#include "fix_with_columns.h"

namespace multiblob::lammps {
class Stepper;
}

namespace LAMMPS_NS {

class FixMultiblob : public FixWithColumns {
public:
  FixMultiblob(LAMMPS *, int, char **);
  ~FixMultiblob() override;

  int setmask() override;
  void init() override;
  void setup_pre_exchange() override;
  void setup(int) override;
  void initial_integrate(int) override;
  void pre_exchange() override;
  void final_integrate() override;
  void post_run() override;
  double compute_vector(int) override;

  void write_restart(FILE *) override;
  void restart(char *) override;
  int pack_restart(int, double *) override;
  void unpack_restart(int, int) override;
  int size_restart(int) override;
  int maxsize_restart() override;

  void *extract(const char *, int &) override;

private:
  static constexpr const char *command = "Fix multiblob";

  /// Format 1: an empty record, and each atom's quaternion.
  static constexpr int restart_format = 1;

  std::unique_ptr<multiblob::lammps::Stepper> stepper_;
};

} // namespace LAMMPS_NS

#endif
#endif
