#ifdef FIX_CLASS
// clang-format off
FixStyle(contact/barrier,FixContactBarrier);
// clang-format on
#else

#ifndef LMP_FIX_CONTACT_BARRIER_H
#define LMP_FIX_CONTACT_BARRIER_H

#include "host/diagnostics.h"
#include "host/fix_with_columns.h"

namespace multiblob::lammps {
class ContactStep;
}

namespace LAMMPS_NS {

/// Keeps the gaps between bodies at dhat or more. It passes LAMMPS's calls on to ContactStep.
class FixContactBarrier : public FixWithColumns {
public:
  FixContactBarrier(LAMMPS *, int, char **);
  ~FixContactBarrier() override;

  int setmask() override;
  void init() override;
  void init_list(int, NeighList *) override;
  void setup_post_neighbor() override { post_neighbor(); }
  void setup(int) override;
  void post_neighbor() override;
  void post_run() override;
  double compute_scalar() override;
  double compute_vector(int) override;
  void restart(char *) override;
  void *extract(const char *, int &) override;

private:
  /// Format 1: the initial dhat or zero, the steps with contact, and a packed ContactMemory.
  /// Format 2: the same, with the memory in its format 2.
  /// Format 3: the memory's flag `transient` comes before the memory.
  /// Format 4: the memory may continue with the state of friction.
  static constexpr int restart_format = 4;

  multiblob::RestartRecord restart_record() override;

  std::unique_ptr<multiblob::lammps::ContactStep> step_;
  multiblob::lammps::Warnings warnings_;
};

} // namespace LAMMPS_NS

#endif
#endif
