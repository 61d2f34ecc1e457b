#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(multiblob/blobs,ComputeMultiblobBlobs);
ComputeStyle(multiblob/contacts,ComputeMultiblobContacts);
ComputeStyle(multiblob/flow,ComputeMultiblobFlow);
ComputeStyle(multiblob/gap,ComputeMultiblobGap);
ComputeStyle(multiblob/mobility,ComputeMultiblobMobility);
// clang-format on
#else

#ifndef LMP_COMPUTE_MULTIBLOB_H
#define LMP_COMPUTE_MULTIBLOB_H

#include "compute.h"
#include "output/output_rows.h"

#include <memory>

namespace LAMMPS_NS {

/// The base of the computes, which observe the bodies of `fix multiblob` and change no step.
class ComputeMultiblob : public Compute {
public:
  using Compute::Compute;
  void init() override;

protected:
  /// These call `work()` or `work(stepper)`, and turn its exceptions into LAMMPS errors.
  template <class Work> void checked(const Work &work);
  template <class Work> void with_stepper(const Work &work);
};

/// Lists the body's ID, the position and the radius of each blob, as a local array.
class ComputeMultiblobBlobs : public ComputeMultiblob {
public:
  ComputeMultiblobBlobs(LAMMPS *, int, char **);
  void compute_local() override;

private:
  multiblob::lammps::OutputRows<5> rows_;
};

/// Lists each contact that carried force in the last step, as a local array.
class ComputeMultiblobContacts : public ComputeMultiblob {
public:
  ComputeMultiblobContacts(LAMMPS *, int, char **);
  void init() override;
  void compute_local() override;

private:
  multiblob::lammps::OutputRows<16> rows_;
};

/// Gives the fluid's velocity at probes, which are the group's atoms that belong to no body.
class ComputeMultiblobFlow : public ComputeMultiblob {
public:
  ComputeMultiblobFlow(LAMMPS *, int, char **);
  void init() override;
  void compute_peratom() override;

private:
  multiblob::lammps::OutputRows<3> rows_;
};

/// Measures the smallest gap, the number of overlaps, and each body's gap to its nearest neighbor.
class ComputeMultiblobGap : public ComputeMultiblob {
public:
  ComputeMultiblobGap(LAMMPS *, int, char **);
  void compute_vector() override { measure(false); }
  void compute_peratom() override { measure(true); }

private:
  void measure(bool per_atom);

  std::array<double, 2> totals_{};
  std::vector<double> nearest_;
};

/// Gives the mobility or resistance matrix of the group's bodies, as a global array.
class ComputeMultiblobMobility : public ComputeMultiblob {
public:
  ComputeMultiblobMobility(LAMMPS *, int, char **);
  void init() override;
  void setup() override;
  void compute_array() override;

private:
  /// The last matrix and its inputs. LAMMPS may invoke the compute for each entry that it prints.
  struct Cache;

  void check_size(bigint bodies) const;

  bool resistance_ = false;
  std::shared_ptr<Cache> cache_;
};

} // namespace LAMMPS_NS

#endif
#endif
