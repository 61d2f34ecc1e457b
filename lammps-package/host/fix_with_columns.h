#pragma once

#include "multiblob/formats/restart_record.hpp"

#include "fix.h"

#include <memory>
#include <vector>

namespace multiblob::lammps {
class AtomColumns;
}

namespace LAMMPS_NS {

/// The base of the package's fixes. It manages their per-atom data, which starts with the per-atom
/// output and ends with the atom's virial, and their versioned record in restart files.
class FixWithColumns : public Fix {
public:
  FixWithColumns(LAMMPS *, int, char **, const std::vector<double> &blank, int outputs);
  ~FixWithColumns() override;

  void init() override;
  void post_force(int) override;
  void min_setup(int vflag) override { min_post_force(vflag); }
  /// During a minimization no body moves through the fluid, so the virial is zero.
  void min_post_force(int vflag) override { v_init(vflag); }
  void grow_arrays(int) override;
  void copy_arrays(int, int, int) override;
  void set_arrays(int) override;
  int pack_exchange(int, double *) override;
  int unpack_exchange(int, double *) override;
  double memory_usage() override;
  void write_restart(FILE *) override;

protected:
  /// Changes the number of output columns, and resets every atom's row.
  void set_output_columns(int outputs);

  /// Registers the per-atom callbacks. A constructor calls it last, when it can no longer fail.
  void add_callbacks();

  multiblob::lammps::AtomColumns &columns() { return *columns_; }

  /// The global record of a restart file, on rank 0. Collective.
  virtual multiblob::RestartRecord restart_record() = 0;

private:
  /// Stops the run if the record is too large, before LAMMPS has truncated an earlier file.
  void check_record_size();

  std::unique_ptr<multiblob::lammps::AtomColumns> columns_;
  bool has_callbacks_ = false;
};

} // namespace LAMMPS_NS
