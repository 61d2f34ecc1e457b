#include "bond_joint.h"

#include "host/box.h"
#include "host/diagnostics.h"
#include "step/stepper.h"

#include "atom.h"
#include "force.h"
#include "neighbor.h"
#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

namespace {

constexpr const char *joint_command = "Bond style joint";

/// Null if there is no `fix multiblob`.
const Stepper *stepper_of(LAMMPS *lmp)
{
  return static_cast<const Stepper *>(extract_from(lmp, "multiblob", "stepper"));
}

/// Reads `items` from a restart file on the first rank, and sends them to the others.
template <class Item> std::vector<Item> read_items(LAMMPS *lmp, FILE *file, int items)
{
  std::vector<Item> read(lmp->comm->me == 0 ? items : 0);
  if (!read.empty() && fread(read.data(), sizeof(Item), read.size(), file) != read.size())
    multiblob::refuse_damaged_record();
  return multiblob::gather(MpiRanks(lmp->world), std::move(read));
}

} // namespace

BondJoint::BondJoint(LAMMPS *lmp) : Bond(lmp), types_(std::make_unique<JointTypes>())
{
  writedata = 1;
  reinitflag = 0;
  offer_bond_values(this, values_.data(), multiblob::count(values_));
}

BondJoint::~BondJoint() = default;

void BondJoint::settings(int narg, char **arg)
{
  guarded(lmp, joint_command, [&] { Arguments(lmp, narg, arg, 0).expect_end(); });
}

void BondJoint::coeff(int narg, char **arg)
{
  int first = 0;
  int last = 0;
  utils::bounds(FLERR, arg[0], 1, atom->nbondtypes, first, last, error);
  guarded(lmp, joint_command, [&] { set_coefficients(first, last, {arg + 1, arg + narg}); });
}

void BondJoint::set_coefficients(int first, int last, std::vector<std::string> words)
{
  const JointCoefficients coefficients(lmp, std::move(words));
  set_types_.resize(atom->nbondtypes + 1);
  setflag = set_types_.data();
  allocated = 1;
  for (int type = first; type <= last; ++type) {
    types_->coefficients.insert_or_assign(type, coefficients);
    set_types_[type] = 1;
  }
}

void BondJoint::compute(int eflag, int vflag)
{
  ev_init(eflag, vflag);
  const Stepper *stepper = stepper_of(lmp);
  if (stepper == nullptr && update->whichflag == 1 && update->laststep > update->firststep)
    guarded(lmp, joint_command, [] {
      throw multiblob::Error("only fix multiblob keeps joints closed, and there is no such fix");
    });
  if (evflag == 0 || stepper == nullptr || update->whichflag != 1) return;
  for (int n = 0; n < neighbor->nbondlist; ++n) {
    const int *bond = neighbor->bondlist[n];
    const auto joint = stepper->joint_output(atom->tag[bond[0]], atom->tag[bond[1]], bond[2]);
    if (!joint) continue;
    const multiblob::Mat3 half = (joint->force.virial + joint->force.virial.transpose()) / 4;
    const multiblob::Vec6 each =
        multiblob::join(half.diagonal(), {half(0, 1), half(0, 2), half(1, 2)});
    for (const int i : {bond[0], bond[1]}) {
      if (force->newton_bond == 0 && i >= atom->nlocal) continue;
      if (eflag_global != 0) energy += joint->energy / 2;
      if (eflag_atom != 0) eatom[i] += joint->energy / 2;
      if (vflag_global != 0) Eigen::Map<multiblob::Vec6>(&virial[0]) += each;
      if (vflag_atom != 0) Eigen::Map<multiblob::Vec6>(&vatom[i][0]) += each;
    }
  }
}

double BondJoint::single(int type, double rsq, int i, int j, double &fforce)
{
  using multiblob::Vec3;
  fforce = 0;
  values_ = {};
  const Stepper *stepper = stepper_of(lmp);
  const auto joint =
      stepper != nullptr ? stepper->joint_output(atom->tag[i], atom->tag[j], type) : std::nullopt;
  if (!joint) return 0;
  Eigen::Map<multiblob::Vector>(values_.data(), multiblob::count(values_)) << joint->force.on_a,
      joint->force.on_b.tail<3>();
  if (atom->tag[i] > atom->tag[j]) std::swap(i, j);
  const multiblob::Space space = space_of(lmp);
  Vec3 apart = Vec3(atom->x[i]) - Vec3(atom->x[j]);
  apart -=
      periodic_edges(space.cell, space) * (space.cell.inverse() * apart).array().round().matrix();
  if (rsq > 0) fforce = joint->force.on_a.head<3>().dot(apart) / rsq;
  return joint->energy;
}

double BondJoint::equilibrium_distance(int type)
{
  return types_->atom_distance(type);
}

std::string BondJoint::line_of(int type) const
{
  std::string line;
  if (const auto found = types_->coefficients.find(type); found != types_->coefficients.end())
    for (const std::string &word : found->second.words) line += " " + word;
  return line;
}

// LAMMPS calls these two on the first rank, and checks the file for errors when it closes it.
void BondJoint::write_data(FILE *file)
{
  for (int type = 1; type <= atom->nbondtypes; ++type)
    static_cast<void>(fputs(multiblob::text(type, line_of(type), "\n").c_str(), file));
}

void BondJoint::write_restart(FILE *file)
{
  static_cast<void>(fwrite(&restart_format, sizeof(int), 1, file));
  for (int type = 1; type <= atom->nbondtypes; ++type) {
    const std::string line = line_of(type);
    const int length = multiblob::count(line);
    static_cast<void>(fwrite(&length, sizeof(int), 1, file));
    static_cast<void>(fwrite(line.data(), 1, line.size(), file));
  }
}

void BondJoint::read_restart(FILE *file)
{
  guarded(lmp, joint_command, [&] {
    if (const int format = read_items<int>(lmp, file, 1).at(0); format != restart_format)
      throw multiblob::Error("the restart file has its coefficients in format ", format,
                             ", and this version reads format ", restart_format);
    for (int type = 1; type <= atom->nbondtypes; ++type) {
      constexpr int longest_line = 1 << 20;
      const int length = read_items<int>(lmp, file, 1).at(0);
      if (length < 0 || length > longest_line) multiblob::refuse_damaged_record();
      const std::vector<char> line = read_items<char>(lmp, file, length);
      std::istringstream words({line.begin(), line.end()});
      if (length > 0) set_coefficients(type, type, {std::istream_iterator<std::string>(words), {}});
    }
  });
}

void *BondJoint::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "joint types" ? types_.get() : nullptr;
}
