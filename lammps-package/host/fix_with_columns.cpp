#include "host/fix_with_columns.h"

#include "host/atom_columns.h"
#include "host/diagnostics.h"

#include "atom.h"
#include "comm.h"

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

void FixWithColumns::post_force(int vflag)
{
  v_init(vflag);
  if (evflag == 0) return;
  for (int i = 0; i < atom->nlocal; ++i) v_tally(i, columns_->virial(i).data());
}

void FixWithColumns::grow_arrays(int nmax)
{
  columns_->grow(nmax);
  array_atom = columns_->output_rows();
}

void FixWithColumns::copy_arrays(int from, int to, int /*delflag*/)
{
  for (int k = 0; k < columns_->width(); ++k) *columns_->data(to, k) = *columns_->data(from, k);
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

void FixWithColumns::write_record(FILE *file, int version, const std::vector<double> &numbers) const
{
  if (comm->me != 0) return;
  std::vector<double> record{static_cast<double>(version), static_cast<double>(numbers.size())};
  record.insert(record.end(), numbers.begin(), numbers.end());
  const int bytes = static_cast<int>(record.size() * sizeof(double));
  // LAMMPS checks the file for errors when it closes it.
  static_cast<void>(fwrite(&bytes, sizeof(int), 1, file));
  static_cast<void>(fwrite(record.data(), sizeof(double), record.size(), file));
}

FixWithColumns::Record FixWithColumns::read_record(const char *buffer, int newest)
{
  std::array<double, 2> head{};
  std::memcpy(head.data(), buffer, sizeof(head));
  multiblob::lammps::check_restart_format(head[0], newest);
  if (!(head[1] >= 0 && head[1] * sizeof(double) < std::numeric_limits<int>::max()))
    throw multiblob::Error("its state in the restart file is damaged");
  std::vector<double> numbers(static_cast<std::size_t>(head[1]));
  if (!numbers.empty())
    std::memcpy(numbers.data(), buffer + sizeof(head), numbers.size() * sizeof(double));
  return {static_cast<int>(head[0]), numbers};
}
