#include "compute_multiblob_flow.h"

#include "host/guarded.h"
#include "step/stepper.h"

#include "atom.h"
#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

ComputeMultiblobFlow::ComputeMultiblobFlow(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg)
{
  guarded(lmp, command, [&] { Arguments(narg, arg, 3).expect_end(); });
  peratom_flag = 1;
  size_peratom_cols = 3;
}

void ComputeMultiblobFlow::init()
{
  guarded(lmp, command, [&] {
    if (!Stepper::of(lmp).settings().fluid.coupled)
      throw multiblob::Error(
          "with \"hydro none\" the bodies stir no fluid, so there is no flow to give");
  });
}

void ComputeMultiblobFlow::compute_peratom()
{
  invoked_peratom = update->ntimestep;
  guarded(lmp, command, [&] { measure(); });
}

void ComputeMultiblobFlow::measure()
{
  Stepper &stepper = Stepper::of(lmp);
  std::vector<int> probes;
  for (int i = 0; i < atom->nlocal; ++i)
    if ((atom->mask[i] & groupbit) != 0 && (atom->mask[i] & stepper.groupbit()) == 0)
      probes.push_back(i);
  multiblob::Points positions(3, probes.size());
  for (int k = 0; k < positions.cols(); ++k) positions.col(k) = multiblob::Vec3(atom->x[probes[k]]);
  const multiblob::Points flow = stepper.flow_at(positions);

  rows_.clear();
  for (int i = 0; i <= atom->nmax; ++i) rows_.add({});
  array_atom = rows_.pointers();
  for (int k = 0; k < flow.cols(); ++k) std::copy_n(flow.col(k).data(), 3, array_atom[probes[k]]);
}
