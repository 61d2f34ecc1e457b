#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(multiblob/gap,ComputeMultiblobGap);
// clang-format on
#else

#ifndef LMP_COMPUTE_MULTIBLOB_GAP_H
#define LMP_COMPUTE_MULTIBLOB_GAP_H

#include "compute.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class ComputeMultiblobGap : public Compute {
public:
  ComputeMultiblobGap(LAMMPS *, int, char **);

  void init() override;
  void compute_vector() override;
  void compute_peratom() override;

private:
  static constexpr const char *command = "Compute multiblob/gap";

  void measure(bool for_each_body);

  std::array<double, 2> totals_{};
  std::vector<double> nearest_;
};

} // namespace LAMMPS_NS

#endif
#endif
