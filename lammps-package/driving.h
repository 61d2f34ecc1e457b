#ifndef LMP_MULTIBLOB_DRIVING_H
#define LMP_MULTIBLOB_DRIVING_H

#include "atom_columns.h"
#include "multiblob_settings.h"

#include "pointers.h"

namespace multiblob::lammps {

/// The keywords `torque` and `flow`, whose numbers may be variables of the script.
class Driving : protected LAMMPS_NS::Pointers {
public:
  Driving(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, AtomColumns &columns)
      : Pointers(lmp), settings_(settings), columns_(columns)
  {
  }

  /// Works out the flow and each atom's torque for the step to come. Collective.
  void evaluate();

  const Mat3 &gradient() const { return gradient_; }
  bool flow_varies() const;

private:
  int variable_index(const Setting &setting, bool per_atom_allowed) const;

  const MultiblobSettings &settings_;
  AtomColumns &columns_;
  Mat3 gradient_ = Mat3::Zero();
};

} // namespace multiblob::lammps

#endif
