#include "compute_multiblob_blobs.h"

#include "host/guarded.h"
#include "step/stepper.h"

#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

ComputeMultiblobBlobs::ComputeMultiblobBlobs(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg)
{
  guarded(lmp, command, [&] { Arguments(narg, arg, 3).expect_end(); });
  local_flag = 1;
  size_local_rows = 0;
  size_local_cols = 5;
}

void ComputeMultiblobBlobs::init()
{
  guarded(lmp, command, [&] { Stepper::of(lmp); });
}

void ComputeMultiblobBlobs::compute_local()
{
  invoked_local = update->ntimestep;
  rows_.clear();
  guarded(lmp, command, [&] {
    Stepper &stepper = Stepper::of(lmp);
    const Snapshot bodies = stepper.observe(groupbit);
    bodies.for_atoms_of(stepper.ranks().rank(), [&](int i, int k) {
      const multiblob::Body &body = bodies.scene.bodies[i];
      if (!body.solid || k != bodies.first_atom[i]) return;
      const multiblob::BlobGrid &grid = bodies.models[i]->grid();
      for (int blob = 0; blob < grid.size(); ++blob) {
        const multiblob::Vec3 centre =
            body.pose.position + body.scale * (body.pose.orientation * grid.centres.col(blob));
        rows_.add({static_cast<double>(body.id), centre.x(), centre.y(), centre.z(),
                   body.scale * grid.radii[blob]});
      }
    });
  });
  size_local_rows = rows_.size();
  array_local = rows_.pointers();
}
