#include "pair_hgo.h"

#include "host/box.h"
#include "host/diagnostics.h"
#include "parsing/arguments.h"

#include "multiblob/formats/restart_record.hpp"
#include "multiblob/neighbors/cell_search.hpp"
#include "multiblob/shapes/gaussian_overlap.hpp"

#include "atom.h"
#include "fix.h"
#include "force.h"
#include "memory.h"
#include "neigh_list.h"
#include "update.h"

#include <iomanip>

using namespace LAMMPS_NS;
using namespace multiblob::lammps;
using multiblob::Mat3;
using multiblob::Vec3;

namespace {

void write_numbers(FILE *file, const std::vector<double> &numbers)
{
  static_cast<void>(fwrite(numbers.data(), sizeof(double), numbers.size(), file));
}

void write_line(FILE *file, const std::string &types, double epsilon, double sigma)
{
  static_cast<void>(fputs(
      multiblob::text(types, std::setprecision(17), ' ', epsilon, ' ', sigma, '\n').c_str(), file));
}

} // namespace

PairHGO::PairHGO(LAMMPS *lmp) : Pair(lmp)
{
  single_enable = 0;
  writedata = 1;
}

PairHGO::~PairHGO()
{
  if (allocated == 0) return;
  memory->destroy(setflag);
  memory->destroy(cutsq);
  memory->destroy(epsilon_);
  memory->destroy(sigma_);
}

void PairHGO::allocate()
{
  if (allocated != 0) return;
  allocated = 1;
  const int n = atom->ntypes + 1;
  memory->create(setflag, n, n, "pair:setflag");
  memory->create(cutsq, n, n, "pair:cutsq");
  memory->create(epsilon_, n, n, "pair:epsilon");
  memory->create(sigma_, n, n, "pair:sigma");
  std::fill_n(setflag[0], n * n, 0);
  std::fill_n(epsilon_[0], n * n, 0.0);
  std::fill_n(sigma_[0], n * n, 0.0);
}

void PairHGO::compute(int eflag, int vflag)
{
  ev_init(eflag, vflag);
  guarded(lmp, command, [&] {
    check_cutoffs();
    add_forces();
  });
  if (vflag_fdotr != 0) virial_fdotr_compute();
}

bool PairHGO::is_trial()
{
  if (update->setupflag != 0) {
    last_step_ = update->ntimestep;
    return false;
  }
  if (update->whichflag == 2) // Only these two styles search along a line, and can step back.
    return std::strcmp(update->minimize_style, "cg") == 0 ||
           std::strcmp(update->minimize_style, "sd") == 0;
  // These fixes try their moves before the step's own forces are computed, and then set their next
  // step. Others, such as fix sgcmc, try theirs afterwards.
  const std::vector<Fix *> all = fixes(lmp);
  const bool before_forces = std::any_of(all.begin(), all.end(), [&](const Fix *fix) {
    static const std::set<std::string> monte_carlo{
        "gcmc", "widom", "atom/swap", "mol/swap", "neighbor/swap", "charge/regulation"};
    return fix->next_reneighbor == update->ntimestep &&
           monte_carlo.count(plain_style(fix->style)) > 0;
  });
  return before_forces || std::exchange(last_step_, update->ntimestep) == update->ntimestep;
}

void PairHGO::add_forces()
{
  const Orientations ellipsoids(lmp);
  const int nlocal = atom->nlocal;
  std::vector<Mat3> shapes(nlocal + atom->nghost, Mat3::Zero());
  for (int i = 0; i < multiblob::count(shapes); ++i)
    if (const auto bonus = ellipsoids.get(i)) {
      const auto &q = bonus->quaternion;
      shapes[i] =
          multiblob::ellipsoid_spread(Vec3(bonus->semi_axes.data()), {q[0], q[1], q[2], q[3]});
    }

  const bool trial = is_trial();
  std::vector<std::array<tagint, 2>> too_deep;
  for (int n = 0; n < list->inum; ++n) {
    const int i = list->ilist[n];
    for (int k = 0; k < list->numneigh[i]; ++k) {
      const int j = list->firstneigh[i][k] & NEIGHMASK;
      const int a = atom->type[i];
      const int b = atom->type[j];
      const Vec3 apart = Vec3(atom->x[i]) - Vec3(atom->x[j]);
      if (apart.squaredNorm() >= cutsq[a][b]) continue;
      const double factor = force->special_lj[sbmask(list->firstneigh[i][k])];
      const multiblob::Repulsion push = multiblob::GaussianOverlap{
          factor * epsilon_[a][b], sigma_[a][b]}(apart, shapes[i], shapes[j]);
      if (!std::isfinite(push.energy)) {
        if (!trial && too_deep.empty()) too_deep.push_back({atom->tag[i], atom->tag[j]});
        if (evflag != 0)
          ev_tally_xyz(i, j, nlocal, force->newton_pair, core_energy, 0, 0, 0, 0, 0, 0, 0);
        continue;
      }
      Eigen::Map<Vec3>(atom->f[i]) += push.force;
      Eigen::Map<Vec3>(atom->torque[i]) += push.torque_a;
      if (force->newton_pair != 0 || j < nlocal) {
        Eigen::Map<Vec3>(atom->f[j]) -= push.force;
        Eigen::Map<Vec3>(atom->torque[j]) += push.torque_b;
      }
      if (evflag != 0)
        ev_tally_xyz(i, j, nlocal, force->newton_pair, push.energy, 0, push.force.x(),
                     push.force.y(), push.force.z(), apart.x(), apart.y(), apart.z());
    }
  }
  if (!too_deep.empty())
    throw multiblob::Error(
        "atoms ", too_deep[0][0], " and ", too_deep[0][1],
        " overlap by sigma or more, where the energy is infinite. Separate them, ",
        "shorten the time step, or raise sigma");
}

void PairHGO::settings(int narg, char **arg)
{
  guarded(lmp, command, [&] { Arguments(lmp, narg, arg, 0).expect_end(); });
}

void PairHGO::coeff(int narg, char **arg)
{
  allocate();
  guarded(lmp, command, [&] {
    Arguments words(lmp, narg, arg, 0);
    const auto [first_i, last_i] = words.types("I", atom->ntypes);
    const auto [first_j, last_j] = words.types("J", atom->ntypes);
    const double epsilon = words.not_negative("epsilon");
    const double sigma = words.positive("sigma");
    words.expect_end();
    for (int i = first_i; i <= last_i; ++i)
      for (int j = first_j; j <= last_j; ++j) {
        const auto [low, high] = std::minmax(i, j);
        epsilon_[low][high] = epsilon;
        sigma_[low][high] = sigma;
        setflag[low][high] = 1;
      }
  });
}

void PairHGO::init_style()
{
  guarded(lmp, command, [&] {
    if (atom->ellipsoid_flag == 0) throw multiblob::Error("it needs atom_style ellipsoid");
    measure_ellipsoids();
  });
  request_half_list(lmp, this, instance_me);
}

double PairHGO::init_one(int i, int j)
{
  if (setflag[i][j] == 0) {
    epsilon_[i][j] = mix_energy(epsilon_[i][i], epsilon_[j][j], sigma_[i][i], sigma_[j][j]);
    sigma_[i][j] = mix_distance(sigma_[i][i], sigma_[j][j]);
  }
  epsilon_[j][i] = epsilon_[i][j];
  sigma_[j][i] = sigma_[i][j];
  return cutoff(i, j);
}

double PairHGO::cutoff(int i, int j) const
{
  return multiblob::GaussianOverlap{epsilon_[i][j], sigma_[i][j]}.cutoff(longest_[i], longest_[j]);
}

void PairHGO::measure_ellipsoids()
{
  const Orientations ellipsoids(lmp);
  longest_.assign(atom->ntypes + 1, 0);
  for (int i = 0; i < atom->nlocal; ++i)
    if (const auto bonus = ellipsoids.get(i))
      longest_[atom->type[i]] =
          std::max(longest_[atom->type[i]], Vec3(bonus->semi_axes.data()).maxCoeff());
  MpiRanks(world).maximum(longest_.data(), longest_.size());
}

void PairHGO::check_cutoffs()
{
  measure_ellipsoids();
  double widest = 0;
  for (int a = 1; a <= atom->ntypes; ++a)
    for (int b = a; b <= atom->ntypes; ++b)
      if (cutsq[a][b] > 0 && cutoff(a, b) * cutoff(a, b) > cutsq[a][b])
        widest = std::max(widest, cutoff(a, b));
  if (widest == 0) return;

  struct Site {
    tagint id;
    int type;
    Vec3 position;
  };
  std::vector<Site> sites;
  sites.reserve(atom->nlocal);
  for (int i = 0; i < atom->nlocal; ++i)
    sites.push_back({atom->tag[i], atom->type[i], Vec3(atom->x[i])});
  sites = multiblob::gather(MpiRanks(world), std::move(sites));
  multiblob::Scene scene;
  scene.space = space_of(lmp);
  const auto ball = std::make_shared<multiblob::Shape>(multiblob::Shape::sphere(widest / 2));
  for (const Site &site : sites) scene.bodies.push_back({site.id, ball, {site.position}});
  for (const multiblob::Pair &pair :
       multiblob::pairs_within(scene, std::vector<double>(sites.size(), widest / 2))) {
    const int a = sites[pair.a].type;
    const int b = sites[pair.b].type;
    const double distance = scene.separation(pair).norm();
    if (cutsq[a][b] > 0 && distance * distance >= cutsq[a][b] && distance < cutoff(a, b))
      throw multiblob::Error(
          "sigma or an ellipsoid has grown during the run, so that atoms ", sites[pair.a].id,
          " and ", sites[pair.b].id, " interact beyond the ",
          "cutoff. Give pair_coeff the largest sigma of the run, or start a new run");
  }
}

std::vector<double> PairHGO::read_numbers(FILE *file, int how_many)
{
  std::vector<double> numbers(how_many);
  std::string bytes;
  guarded(lmp, command, [&] {
    bytes = MpiRanks(world).on_first([&] {
      std::string read(numbers.size() * sizeof(double), '\0');
      if (fread(read.data(), 1, read.size(), file) != read.size())
        throw multiblob::Error("the restart file ends early");
      return read;
    });
  });
  std::memcpy(numbers.data(), bytes.data(), bytes.size());
  return numbers;
}

void PairHGO::write_restart_settings(FILE *file)
{
  write_numbers(file, {restart_format, 1.0 * mix_flag});
}

void PairHGO::read_restart_settings(FILE *file)
{
  const std::vector<double> numbers = read_numbers(file, 2);
  guarded(lmp, command, [&] {
    multiblob::stored_version(numbers[0], restart_format);
    if (numbers[1] != GEOMETRIC && numbers[1] != ARITHMETIC && numbers[1] != SIXTHPOWER)
      multiblob::refuse_damaged_record();
  });
  mix_flag = static_cast<int>(numbers[1]);
}

void PairHGO::write_restart(FILE *file)
{
  write_restart_settings(file);
  allocate();
  for (int i = 1; i <= atom->ntypes; ++i)
    for (int j = i; j <= atom->ntypes; ++j)
      write_numbers(file, {1.0 * setflag[i][j], epsilon_[i][j], sigma_[i][j]});
}

void PairHGO::read_restart(FILE *file)
{
  read_restart_settings(file);
  allocate();
  for (int i = 1; i <= atom->ntypes; ++i)
    for (int j = i; j <= atom->ntypes; ++j) {
      const std::vector<double> numbers = read_numbers(file, 3);
      guarded(lmp, command, [&] {
        const bool valid =
            numbers[1] >= 0 && numbers[2] > 0 && std::isfinite(numbers[1] + numbers[2]);
        if (numbers[0] != 0 && !(numbers[0] == 1 && valid)) multiblob::refuse_damaged_record();
      });
      setflag[i][j] = static_cast<int>(numbers[0]);
      epsilon_[i][j] = numbers[1];
      sigma_[i][j] = numbers[2];
    }
}

void PairHGO::write_data(FILE *file)
{
  for (int i = 1; i <= atom->ntypes; ++i)
    write_line(file, multiblob::text(i), epsilon_[i][i], sigma_[i][i]);
}

void PairHGO::write_data_all(FILE *file)
{
  for (int i = 1; i <= atom->ntypes; ++i)
    for (int j = i; j <= atom->ntypes; ++j)
      write_line(file, multiblob::text(i, ' ', j), epsilon_[i][j], sigma_[i][j]);
}

void *PairHGO::extract(const char *name, int &dimension)
{
  dimension = 2;
  if (std::strcmp(name, "epsilon") == 0) return static_cast<void *>(epsilon_);
  return std::strcmp(name, "sigma") == 0 ? static_cast<void *>(sigma_) : nullptr;
}
