#ifdef FIX_CLASS
// clang-format off
FixStyle(contact/barrier,FixContactBarrier);
// clang-format on
#else

#ifndef LMP_FIX_CONTACT_BARRIER_H
#define LMP_FIX_CONTACT_BARRIER_H

#include "fix_with_columns.h"

namespace LAMMPS_NS {

class FixContactBarrier : public FixWithColumns {
public:
  FixContactBarrier(LAMMPS *, int, char **);
  ~FixContactBarrier() override;

  int setmask() override;
  void init() override;
  void init_list(int, NeighList *) override;
  void setup_pre_exchange() override;
  void setup_post_neighbor() override;
  void setup(int) override;
  void post_integrate() override;
  void post_neighbor() override;
  void post_run() override;
  double compute_scalar() override;
  double compute_vector(int) override;
  void write_restart(FILE *) override;
  void restart(char *) override;

private:
  static constexpr const char *command = "Fix contact/barrier";

  /// Format 1: the initial dhat or zero, the steps with contact, and a packed ContactMemory.
  static constexpr int restart_format = 1;

  struct State;

  void check_start();
  void correct_step();
  void store_output();

  std::unique_ptr<State> state_;
};

} // namespace LAMMPS_NS

#endif
#endif
