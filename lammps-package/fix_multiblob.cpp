#include "fix_multiblob.h"

#include "guarded.h"
#include "stepper.h"

#include "multiblob/hydro/pair_kernel.hpp"

#include "atom.h"
#include "comm.h"
#include "update.h"

#include <omp.h>

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

namespace {

constexpr int restart_size = 5; // for each atom: this count, and a quaternion

std::vector<double> blank_row()
{
  std::vector<double> row(Kept::size);
  row[Kept::orientation] = 1;
  row[Kept::written] = std::numeric_limits<double>::quiet_NaN();
  return row;
}

} // namespace

FixMultiblob::FixMultiblob(LAMMPS *lmp, int narg, char **arg)
    : FixWithColumns(lmp, narg, arg, blank_row(), Kept::outputs)
{
  guarded(lmp, command, [&] {
    stepper_ = std::make_unique<Stepper>(lmp, Arguments(narg, arg, 3), groupbit, columns());
  });
  time_integrate = 1;
  restart_peratom = 1;
  vector_flag = 1;
  size_vector = 3;
  extvector = 0;
  follow_atoms();
  if (comm->me == 0)
    utils::logmesg(lmp, multiblob::text(command, ": ", comm->nprocs, " rank(s) of ",
                                        omp_get_max_threads(), " thread(s), with ",
                                        multiblob::vector_instructions(), " vectors\n",
                                        stepper_->settings().report));
}

FixMultiblob::~FixMultiblob() = default;

int FixMultiblob::setmask()
{
  using namespace FixConst;
  return INITIAL_INTEGRATE | PRE_EXCHANGE | POST_FORCE | FINAL_INTEGRATE;
}

void FixMultiblob::init()
{
  guarded(lmp, command, [&] { stepper_->prepare_run(); });
}

void FixMultiblob::setup_pre_exchange()
{
  pre_exchange();
}

void FixMultiblob::setup(int vflag)
{
  guarded(lmp, command, [&] { stepper_->start_run(); });
  post_force(vflag);
}

void FixMultiblob::initial_integrate(int /*vflag*/)
{
  guarded(lmp, command, [&] {
    stepper_->wants_virials = thermo_virial != 0;
    stepper_->take_trial_step();
    if (!stepper_->guarded()) stepper_->store_fluid_virials();
  });
}

void FixMultiblob::pre_exchange()
{
  stepper_->cutoffs().follow_box();
  stepper_->box().bring_atoms_home(groupbit);
}

void FixMultiblob::final_integrate()
{
  guarded(lmp, command, [&] { stepper_->finish_step(); });
}

void FixMultiblob::post_run()
{
  guarded(lmp, command, [&] { stepper_->watch().check_and_release(); });
}

double FixMultiblob::compute_vector(int n)
{
  const multiblob::Kinds &kinds = stepper_->bodies().kinds();
  if (n == 0) return stepper_->fluid().products();
  if (n == 2) return static_cast<double>(kinds.size());
  double blobs = 0;
  for (const auto &kind : kinds) blobs += kind->grid().size();
  return blobs;
}

void *FixMultiblob::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "stepper" ? stepper_.get() : nullptr;
}

void FixMultiblob::write_restart(FILE *file)
{
  write_record(file, restart_format, {});
}

void FixMultiblob::restart(char *buffer)
{
  guarded(lmp, command, [&] { read_record(buffer, restart_format); });
}

int FixMultiblob::pack_restart(int i, double *buffer)
{
  buffer[0] = restart_size;
  Eigen::Map<Eigen::Vector4d>(buffer + 1) = columns().at<4>(i, Kept::orientation);
  return restart_size;
}

void FixMultiblob::unpack_restart(int i, int nth)
{
  const double *stored = atom->extra[i];
  for (int skipped = 0; skipped < nth; ++skipped) stored += static_cast<int>(*stored);
  columns().at<4>(i, Kept::orientation) = Eigen::Vector4d(stored + 1);
}

int FixMultiblob::size_restart(int /*i*/)
{
  return restart_size;
}

int FixMultiblob::maxsize_restart()
{
  return restart_size;
}
