#pragma once

#include "bodies/joint_bonds.h"
#include "step/drive_variables.h"

#include "multiblob/joints/joint_memory.hpp"

namespace multiblob::lammps {

/// Keeps the joints of `bond_style joint` up to date during a run: their bonds, their variables,
/// and LAMMPS's ghost cutoff. All members are collective, except the accessors and `output`.
class JointControl : public FixComponent {
public:
  JointControl(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
               AtomColumns &columns, const MpiRanks &ranks, const DriveVariables &variables)
      : FixComponent(lmp, settings, groupbit, columns, ranks), variables_(variables),
        bonds_(lmp, settings, groupbit, columns, ranks)
  {
  }

  const JointBonds &bonds() const { return bonds_; }
  bool empty() const { return bonds_.bonds().empty(); }

  /// Reads the coefficients and the bonds at the start of a run. Returns whether the joints join
  /// other bodies than before.
  bool start_run();

  /// The same for the bonds alone, which other fixes may make or break.
  bool follow_bonds();

  /// Whether they have done so since the last step began.
  bool changed_in_run = false;

  /// Evaluate the variables for the start of the next step, and for the end of this one.
  void evaluate_start();
  void evaluate_end();

  /// LAMMPS needs both atoms of each bond on one rank, so its ghost cutoff must grow with the
  /// bonds. `cover` raises it if need be, and `before_exchange` makes LAMMPS use the new one in a
  /// run.
  void cover(const Snapshot &bodies);
  void before_exchange();
  bool may_have_grown() const { return has_variable_lengths_ || changed_in_run; }

  /// The mean of `memory` over the joints of a type between two atoms, if there are any.
  std::optional<JointMemory::Entry> output(const JointMemory &memory, std::int64_t first_atom,
                                           std::int64_t second_atom, int type) const;

private:
  template <class Work> void with_variables(const Work &work);
  double finite_value(const Setting &setting) const;
  void evaluate_shapes();
  void evaluate_atom_curvatures();

  const DriveVariables &variables_;
  JointBonds bonds_;
  bool has_variables_ = false;
  bool has_variable_lengths_ = false;
  bool cutoff_has_grown_ = false;
  std::map<int, double> first_motor_values_; ///< at the start of the step, by bond type
};

} // namespace multiblob::lammps
