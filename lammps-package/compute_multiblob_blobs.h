#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(multiblob/blobs,ComputeMultiblobBlobs);
// clang-format on
#else

#ifndef LMP_COMPUTE_MULTIBLOB_BLOBS_H
#define LMP_COMPUTE_MULTIBLOB_BLOBS_H

#include "compute.h"
#include "output/output_rows.h"

namespace LAMMPS_NS {

class ComputeMultiblobBlobs : public Compute {
public:
  ComputeMultiblobBlobs(LAMMPS *, int, char **);

  void init() override;
  void compute_local() override;

private:
  static constexpr const char *command = "Compute multiblob/blobs";

  multiblob::lammps::OutputRows<5> rows_;
};

} // namespace LAMMPS_NS

#endif
#endif
