#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(multiblob/flow,ComputeMultiblobFlow);
// clang-format on
#else

#ifndef LMP_COMPUTE_MULTIBLOB_FLOW_H
#define LMP_COMPUTE_MULTIBLOB_FLOW_H

#include "compute.h"
#include "output/output_rows.h"

namespace LAMMPS_NS {

class ComputeMultiblobFlow : public Compute {
public:
  ComputeMultiblobFlow(LAMMPS *, int, char **);

  void init() override;
  void compute_peratom() override;

private:
  static constexpr const char *command = "Compute multiblob/flow";

  void measure();

  multiblob::lammps::OutputRows<3> rows_;
};

} // namespace LAMMPS_NS

#endif
#endif
