#include "compute_multiblob_gap.h"

#include "host/guarded.h"
#include "output/output_rows.h"
#include "step/stepper.h"

#include "multiblob/guarantee/gaps.hpp"

#include "atom.h"
#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

ComputeMultiblobGap::ComputeMultiblobGap(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg)
{
  guarded(lmp, command, [&] { Arguments(narg, arg, 3).expect_end(); });
  vector_flag = peratom_flag = 1;
  size_vector = 2;
  size_peratom_cols = extvector = 0;
  vector = totals_.data();
}

void ComputeMultiblobGap::init()
{
  guarded(lmp, command, [&] { Stepper::of(lmp); });
}

void ComputeMultiblobGap::compute_vector()
{
  invoked_vector = update->ntimestep;
  guarded(lmp, command, [&] { measure(false); });
}

void ComputeMultiblobGap::compute_peratom()
{
  invoked_peratom = update->ntimestep;
  guarded(lmp, command, [&] { measure(true); });
}

void ComputeMultiblobGap::measure(bool for_each_body)
{
  Stepper &stepper = Stepper::of(lmp);
  stepper.with_bodies(groupbit, [&](const Snapshot &bodies) {
    const multiblob::GapSurvey survey = for_each_body
                                            ? multiblob::survey_gaps(bodies.scene)
                                            : multiblob::survey_movable_gaps(bodies.scene);
    totals_ = {output_gap(survey.smallest), 1.0 * survey.overlaps};
    if (!for_each_body) return;
    nearest_.assign(atom->nmax + 1, 0);
    vector_atom = nearest_.data();
    bodies.for_atoms_of(stepper.ranks().rank(), [&](int body, int k) {
      if (bodies.scene.bodies[body].solid)
        nearest_[bodies.atoms[k].local] = output_gap(survey.nearest[body]);
    });
  });
}
