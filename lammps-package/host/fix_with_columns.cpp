#include "host/fix_with_columns.h"

#include "host/atom_columns.h"
#include "host/diagnostics.h"
#include "host/restart_io.h"

#include "atom.h"
#include "comm.h"
#include "output.h"
#include "update.h"

using namespace LAMMPS_NS;

FixWithColumns::FixWithColumns(LAMMPS *lmp, int narg, char **arg, const std::vector<double> &blank,
                               int outputs)
    : Fix(lmp, narg, arg)
{
  columns_ = std::make_unique<multiblob::lammps::AtomColumns>(blank, outputs);
  FixWithColumns::grow_arrays(std::max(1, atom->nmax));

  create_attribute = 1;
  maxexchange = columns_->width();
  peratom_flag = peratom_freq = global_freq = 1;
  size_peratom_cols = outputs;
  virial_global_flag = virial_peratom_flag = 1;
  restart_global = 1;
  std::fill(std::begin(virial), std::end(virial), 0.0);
}

FixWithColumns::~FixWithColumns()
{
  if (!has_callbacks_) return;
  atom->delete_callback(id, Atom::GROW);
  if (restart_peratom != 0) atom->delete_callback(id, Atom::RESTART);
}

void FixWithColumns::set_output_columns(int outputs)
{
  columns_->set_outputs(outputs);
  FixWithColumns::grow_arrays(std::max(1, atom->nmax));
  size_peratom_cols = outputs;
}

void FixWithColumns::add_callbacks()
{
  atom->add_callback(Atom::GROW);
  if (restart_peratom != 0) atom->add_callback(Atom::RESTART);
  has_callbacks_ = true;
}

void FixWithColumns::init()
{
  if (multiblob::lammps::current_command(lmp) == "write_restart") check_record_size();
}

void FixWithColumns::post_force(int vflag)
{
  if (output->restart_flag != 0 && update->setupflag == 0 &&
      output->next_restart == update->ntimestep)
    check_record_size();
  v_init(vflag);
  if (evflag == 0) return;
  for (int i = 0; i < atom->nlocal; ++i) v_tally(i, columns_->virial(i).data());
}

void FixWithColumns::grow_arrays(int nmax)
{
  columns_->grow(nmax);
  array_atom = columns_->output_rows();
}

void FixWithColumns::copy_arrays(int from, int to, int delflag)
{
  for (int k = 0; k < columns_->width(); ++k) *columns_->data(to, k) = *columns_->data(from, k);
  // A vacated row is cleared, because fix append/atoms adds atoms without a call of `set_arrays`.
  if (delflag != 0 || from >= atom->nlocal) columns_->reset(from);
}

void FixWithColumns::set_arrays(int i)
{
  columns_->reset(i);
}

int FixWithColumns::pack_exchange(int i, double *buffer)
{
  for (int k = 0; k < columns_->width(); ++k) buffer[k] = *columns_->data(i, k);
  return columns_->width();
}

int FixWithColumns::unpack_exchange(int i, double *buffer)
{
  return columns_->unpack(i, buffer);
}

double FixWithColumns::memory_usage()
{
  return columns_->bytes();
}

void FixWithColumns::check_record_size()
{
  multiblob::lammps::guarded(lmp, multiblob::text("Fix ", style).c_str(), [&] {
    multiblob::RestartRecord::check_count(static_cast<double>(restart_record().numbers.size()));
  });
}

void FixWithColumns::write_restart(FILE *file)
{
  std::vector<double> stored;
  multiblob::lammps::guarded(lmp, multiblob::text("Fix ", style).c_str(),
                             [&] { stored = restart_record().encode(); });
  multiblob::lammps::write_record(lmp, stored, file);
}
