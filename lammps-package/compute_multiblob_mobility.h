#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(multiblob/mobility,ComputeMultiblobMobility);
// clang-format on
#else

#ifndef LMP_COMPUTE_MULTIBLOB_MOBILITY_H
#define LMP_COMPUTE_MULTIBLOB_MOBILITY_H

#include "compute.h"

#include <memory>

namespace LAMMPS_NS {

class ComputeMultiblobMobility : public Compute {
public:
  ComputeMultiblobMobility(LAMMPS *, int, char **);
  ~ComputeMultiblobMobility() override;

  void init() override;
  void setup() override;
  void compute_array() override;

private:
  static constexpr const char *command = "Compute multiblob/mobility";

  /// A matrix, and all that it depends on. LAMMPS may ask again for each entry that a script
  /// prints.
  struct Known;

  void check_size(bigint bodies) const;
  void measure();

  bool resistance_ = false;
  std::unique_ptr<Known> known_;
};

} // namespace LAMMPS_NS

#endif
#endif
