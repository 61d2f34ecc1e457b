#include "compute_multiblob_mobility.h"

#include "host/guarded.h"
#include "step/stepper.h"

#include "multiblob/fluid/mobility_matrix.hpp"

#include "group.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

struct ComputeMultiblobMobility::Known {
  Snapshot bodies;
  double viscosity = 0;
  multiblob::Matrix matrix; ///< symmetric, so its columns serve as LAMMPS's rows
  std::vector<double *> rows;

  bool serves(const Snapshot &now, double viscosity_now) const
  {
    const auto same = [](const multiblob::Body &p, const multiblob::Body &q) {
      return p.pose.position == q.pose.position &&
             p.pose.orientation.coeffs() == q.pose.orientation.coeffs() && p.scale == q.scale &&
             p.solid == q.solid && p.held == q.held;
    };
    const multiblob::Scene &then = bodies.scene;
    return viscosity == viscosity_now && bodies.models == now.models &&
           then.space.cell == now.scene.space.cell &&
           std::equal(then.bodies.begin(), then.bodies.end(), now.scene.bodies.begin(), same);
  }
};

ComputeMultiblobMobility::ComputeMultiblobMobility(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg)
{
  array_flag = 1;
  extarray = 0;
  guarded(lmp, command, [&] {
    Arguments words(narg, arg, 3);
    resistance_ = words.accept("resistance");
    words.expect_end();
    // Commands that use the array take its size as they are read, so that can never change. Until
    // there is a fix to say what the bodies are, each atom counts as one.
    const bigint bodies = count_fixes(lmp, "multiblob") == 1
                              ? Stepper::of(lmp).count_bodies(groupbit)
                              : group->count(igroup);
    multiblob::check_matrix_size(bodies);
    size_array_rows = size_array_cols = 6 * static_cast<int>(bodies);
  });
}

ComputeMultiblobMobility::~ComputeMultiblobMobility() = default;

void ComputeMultiblobMobility::check_size(bigint bodies) const
{
  if (6 * bodies != size_array_rows)
    throw multiblob::Error("its array was sized for ", size_array_rows / 6,
                           " bodies, and its group now has ", bodies,
                           ". Define it after fix multiblob, and again whenever bodies come or go");
}

void ComputeMultiblobMobility::init()
{
  known_.reset();
  array = nullptr;
  invoked_array = -1;
  guarded(lmp, command, [&] { check_size(Stepper::of(lmp).count_bodies(groupbit)); });
}

void ComputeMultiblobMobility::setup()
{
  // Between runs, older versions of LAMMPS read only computes that the last step has invoked.
  if (update->nsteps == 0) compute_array();
}

void ComputeMultiblobMobility::compute_array()
{
  invoked_array = update->ntimestep;
  guarded(lmp, command, [&] { measure(); });
}

void ComputeMultiblobMobility::measure()
{
  Stepper &stepper = Stepper::of(lmp);
  Snapshot now = stepper.observe(groupbit, {true});
  const multiblob::FluidOptions fluid = stepper.current_fluid();
  if (known_ && known_->serves(now, fluid.viscosity)) return;

  std::vector<int> chosen;
  for (int i = 0; i < now.scene.size(); ++i)
    if (now.scene.bodies[i].solid) chosen.push_back(i);
  check_size(multiblob::count(chosen));
  multiblob::Matrix matrix =
      resistance_
          ? multiblob::resistance_matrix(now.scene, now.models, chosen, fluid, stepper.ranks())
          : multiblob::mobility_matrix(now.scene, now.models, chosen, fluid, stepper.ranks());
  known_ = std::make_unique<Known>(Known{std::move(now), fluid.viscosity, std::move(matrix), {}});
  for (int k = 0; k < size_array_rows; ++k) known_->rows.push_back(known_->matrix.col(k).data());
  array = known_->rows.data();
}
