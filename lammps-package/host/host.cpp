#include "host/host.h"

#include "multiblob/core/error.hpp"

#include "atom.h"
#include "bond.h"
#include "compute.h"
#include "domain.h"
#include "fix.h"
#include "force.h"
#include "group.h"
#include "input.h"
#include "lammps.h"
#include "library.h"
#include "modify.h"
#include "neighbor.h"
#include "timer.h"
#include "update.h"
#include "utils.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <utility>

#if __has_include("atom_vec_ellipsoid.h")
#include "atom_vec_ellipsoid.h"
#include "irregular.h"
#elif MULTIBLOB_LAMMPS_DATE >= 20260101
#error "This LAMMPS lays out its atom styles anew. Set LAMMPS_SOURCE_DIR to its source folder."
#else
// Only the names of exported functions are needed, not the classes' layouts.
namespace LAMMPS_NS {

class AtomVecEllipsoid {
public:
  int pack_border_bonus(int, int *, double *);
  void unpack_comm_bonus(int, int, double *);
};

class Irregular {
public:
  explicit Irregular(LAMMPS *);
  ~Irregular();
  int migrate_check();
  void migrate_atoms(int, int, int *);

  std::array<std::max_align_t, 128> room; // ten times what its members take
};

} // namespace LAMMPS_NS
#endif

#if __has_include("command.h")
#include "command.h"
#else
namespace LAMMPS_NS {

/// The base of all commands, which some versions do not install.
class Command : protected Pointers {
public:
  explicit Command(LAMMPS *lmp) : Pointers(lmp) {}
  virtual void command(int, char **) = 0;
};

} // namespace LAMMPS_NS
#endif

namespace multiblob::lammps {

using LAMMPS_NS::AtomVecEllipsoid;

Orientations::Orientations(LAMMPS_NS::LAMMPS *lmp)
{
  if (lammps_extract_setting(lmp, "superellipsoid_flag") == 1)
    throw Error("superellipsoids are not supported. Use plain atom_style ellipsoid");
#if __has_include("atom_vec_ellipsoid.h")
  ellipsoids_ = dynamic_cast<AtomVecEllipsoid *>(lmp->atom->style_match("ellipsoid"));
#else
  ellipsoids_ = lmp->atom->style_match("ellipsoid");
#endif
#if MULTIBLOB_LAMMPS_DATE >= 20220623
  if (lmp->atom->quat_flag != 0) quaternions_ = lmp->atom->quat;
#endif
}

std::optional<Orientations::Own> Orientations::read(int atom) const
{
  std::array<double, 8> packed{}; // a flag, then the semi-axes and quaternion if there are any
  if (ellipsoids_ != nullptr &&
      static_cast<AtomVecEllipsoid *>(ellipsoids_)->pack_border_bonus(1, &atom, packed.data()) > 1)
    return Own{{packed[1], packed[2], packed[3]}, {packed[4], packed[5], packed[6], packed[7]}};
  if (quaternions_ == nullptr) return std::nullopt;
  const double *q = quaternions_[atom];
  return Own{{}, {q[0], q[1], q[2], q[3]}};
}

void Orientations::set(int atom, std::array<double, 4> quaternion) const
{
  if (ellipsoids_ != nullptr)
    static_cast<AtomVecEllipsoid *>(ellipsoids_)->unpack_comm_bonus(1, atom, quaternion.data());
  if (quaternions_ != nullptr) std::copy(quaternion.begin(), quaternion.end(), quaternions_[atom]);
}

namespace {

/// While a fix is being replaced, its slot is null.
std::vector<LAMMPS_NS::Fix *> fix_slots(LAMMPS_NS::LAMMPS *lmp)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220324
  return lmp->modify->get_fix_list();
#else
  return {lmp->modify->fix, lmp->modify->fix + lmp->modify->nfix};
#endif
}

/// `Input::command` was protected in 2021.
struct InputReader : LAMMPS_NS::Input {
  static const char *command_of(const Input &input) { return input.*&InputReader::command; }
};

} // namespace

#if MULTIBLOB_LAMMPS_DATE < 20260101
namespace {

/// Takes the place of `displace_atoms` in LAMMPS's list of commands, and calls the original.
class ObservedDisplacement final : public LAMMPS_NS::Command {
public:
  using Creator = Command *(*)(LAMMPS_NS::LAMMPS *);
  struct Entry {
    DisplacementObserver *observer;
    Creator original;
  };

  /// The entry of a LAMMPS instance. A process may have several instances, in several threads.
  static Entry &entry(LAMMPS_NS::LAMMPS *lmp)
  {
    static std::mutex mutex;
    static auto *const entries = new std::map<LAMMPS_NS::LAMMPS *, Entry>; // outlives all instances
    const std::lock_guard lock(mutex);
    return (*entries)[lmp];
  }

  static Command *create(LAMMPS_NS::LAMMPS *lmp) { return new ObservedDisplacement(lmp); }

  using Command::Command;

  void command(int narg, char **arg) override
  {
    const auto [observer, original] = entry(lmp);
    observer->before_displacement();
    std::unique_ptr<Command>(original(lmp))->command(narg, arg);
    // The original has checked the arguments: group rotate Px Py Pz Rx Ry Rz theta.
    if (std::strcmp(arg[1], "rotate") != 0) return observer->after_displacement(std::nullopt);
    const auto number = [&](int k) { return LAMMPS_NS::utils::numeric(FLERR, arg[k], false, lmp); };
    observer->after_displacement({{group->bitmask[group->find(arg[0])],
                                   {number(5), number(6), number(7)},
                                   number(8) * M_PI / 180}});
  }
};

} // namespace

DisplacementObserver::DisplacementObserver(LAMMPS_NS::LAMMPS *lmp) : instance_(lmp)
{
  auto &creator = (*lmp->input->command_map)["displace_atoms"];
  if (creator == &ObservedDisplacement::create) return;
  ObservedDisplacement::entry(lmp) = {this, creator};
  creator = &ObservedDisplacement::create;
}

DisplacementObserver::~DisplacementObserver()
{
  if (auto &entry = ObservedDisplacement::entry(instance_); entry.observer == this)
    (*instance_->input->command_map)["displace_atoms"] = std::exchange(entry, {}).original;
}
#else
DisplacementObserver::DisplacementObserver(LAMMPS_NS::LAMMPS *lmp) : instance_(lmp) {}
DisplacementObserver::~DisplacementObserver() = default;
#endif

std::string plain_style(const std::string &style)
{
  for (const std::string suffix :
       {"/kk/host", "/kk/device", "/kk", "/omp", "/gpu", "/intel", "/opt"})
    if (const std::size_t start = style.rfind(suffix);
        start != std::string::npos && start + suffix.size() == style.size())
      return style.substr(0, start);
  return style;
}

bool between_runs(LAMMPS_NS::LAMMPS *lmp)
{
  const LAMMPS_NS::Update &update = *lmp->update;
  // A run sets its first and last steps before it calls `init`, but rerun does so afterwards.
  return update.whichflag == 0 ||
         (update.whichflag == 1 && update.laststep > update.firststep &&
          update.ntimestep == update.laststep && current_command(lmp) != "rerun");
}

void count_as_pair_time(LAMMPS_NS::LAMMPS *lmp, double seconds)
{
  using LAMMPS_NS::Timer;
  Timer &timer = *lmp->timer;
  if (!timer.has_normal()) return;
  timer.set_wall(Timer::PAIR, timer.get_wall(Timer::PAIR) + seconds);
  timer.set_wall(Timer::MODIFY, timer.get_wall(Timer::MODIFY) - seconds);
}

std::vector<LAMMPS_NS::Fix *> fixes(LAMMPS_NS::LAMMPS *lmp)
{
  std::vector<LAMMPS_NS::Fix *> all = fix_slots(lmp);
  all.erase(std::remove(all.begin(), all.end(), nullptr), all.end());
  return all;
}

bool replacing_a_fix(LAMMPS_NS::LAMMPS *lmp)
{
  return fixes(lmp).size() < fix_slots(lmp).size();
}

int count_fixes(LAMMPS_NS::LAMMPS *lmp, const char *style)
{
  int found = 0;
  for (const LAMMPS_NS::Fix *fix : fixes(lmp)) found += std::strcmp(fix->style, style) == 0 ? 1 : 0;
  return found;
}

void *extract_from(LAMMPS_NS::LAMMPS *lmp, const char *style, const char *name)
{
  int dimension = 0;
  for (LAMMPS_NS::Fix *fix : fixes(lmp))
    if (std::strcmp(fix->style, style) == 0) return fix->extract(name, dimension);
  return nullptr;
}

std::vector<LAMMPS_NS::Compute *> computes(LAMMPS_NS::LAMMPS *lmp)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220324
  return lmp->modify->get_compute_list();
#else
  return {lmp->modify->compute, lmp->modify->compute + lmp->modify->ncompute};
#endif
}

bool reads_local_arrays(LAMMPS_NS::LAMMPS *lmp)
{
  const std::vector<LAMMPS_NS::Compute *> all_computes = computes(lmp);
  const auto reads = [](const auto *style) {
    return LAMMPS_NS::utils::strmatch(style->style, "^reduce") ||
           LAMMPS_NS::utils::strmatch(style->style, "^ave/histo") ||
           LAMMPS_NS::utils::strmatch(style->style, "^python") ||
           LAMMPS_NS::utils::strmatch(style->style, "^external");
  };
  const std::vector<LAMMPS_NS::Fix *> all = fixes(lmp);
  return std::any_of(all_computes.begin(), all_computes.end(), reads) ||
         std::any_of(all.begin(), all.end(), reads);
}

std::string pair_style_with(LAMMPS_NS::LAMMPS *lmp, const char *word)
{
  LAMMPS_NS::Pair *pair =
      lmp->force->pair != nullptr ? lmp->force->pair_match(word, 0, 1) : nullptr;
  return pair != nullptr ? lmp->force->pair_match_ptr(pair) : "";
}

LAMMPS_NS::Bond *joint_style(LAMMPS_NS::LAMMPS *lmp)
{
  return lmp->force->bond != nullptr ? lmp->force->bond_match("joint") : nullptr;
}

void offer_bond_values([[maybe_unused]] LAMMPS_NS::Bond *style, [[maybe_unused]] double *values,
                       [[maybe_unused]] int size)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220623
  style->single_extra = size;
  style->svector = values;
#endif
}

void add_atoms(LAMMPS_NS::LAMMPS *lmp, int type, std::int64_t first_id,
               std::vector<double> positions)
{
  const int n = static_cast<int>(positions.size() / 3);
  if (first_id > MAXTAGINT - n) throw Error("the new atoms' IDs would be too large");
  std::vector<LAMMPS_NS::tagint> ids(n);
  std::iota(ids.begin(), ids.end(), first_id);
  std::vector<int> types(n, type);
  const auto centre = static_cast<LAMMPS_NS::imageint>(IMGMAX);
  std::vector<LAMMPS_NS::imageint> images(n, centre << IMG2BITS | centre << IMGBITS | centre);
  for (int i = 0; i < n; ++i) lmp->domain->remap(&positions[std::size_t{3} * i], images[i]);
  const LAMMPS_NS::bigint before = lmp->atom->natoms;
  lammps_create_atoms(lmp, n, ids.data(), types.data(), positions.data(), nullptr, images.data(),
                      1);
  if (lmp->atom->natoms != before + n) throw Error("LAMMPS could not create the atoms");
}

LAMMPS_NS::Command *make_command(LAMMPS_NS::LAMMPS *lmp,
                                 void (*run)(LAMMPS_NS::LAMMPS *, int, char **))
{
  struct Function final : LAMMPS_NS::Command {
    Function(LAMMPS_NS::LAMMPS *lmp, decltype(run) function) : Command(lmp), call(function) {}
    void command(int narg, char **arg) override { call(lmp, narg, arg); }
    decltype(run) call;
  };
  return new Function(lmp, run);
}

std::string current_command(LAMMPS_NS::LAMMPS *lmp)
{
  const char *command = InputReader::command_of(*lmp->input);
  return command != nullptr ? command : "";
}

std::string expand_type_label([[maybe_unused]] LAMMPS_NS::LAMMPS *lmp, const std::string &word)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220915
  // LAMMPS allocates the text, and leaves it to the caller.
  const char *number = LAMMPS_NS::utils::expand_type(FLERR, word, LAMMPS_NS::Atom::ATOM, lmp);
  std::string expanded = number != nullptr ? number : word;
  delete[] number;
  return expanded;
#else
  return word;
#endif
}

void request_half_list(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair *pair, [[maybe_unused]] int instance)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220324
  lmp->neighbor->add_request(pair);
#else
  lmp->neighbor->request(pair, instance);
#endif
}

void request_half_list(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix *fix)
{
#if MULTIBLOB_LAMMPS_DATE >= 20220324
  lmp->neighbor->add_request(fix);
#else
  // Before `add_request`, a fix could mark a request as its own only through a missing header.
  // It then has no list, and the library's cell list does the work.
  static_cast<void>(lmp);
  static_cast<void>(fix);
#endif
}

void migrate_far_atoms(LAMMPS_NS::LAMMPS *lmp)
{
  LAMMPS_NS::Irregular irregular(lmp);
  if (irregular.migrate_check() != 0) irregular.migrate_atoms(1, 0, nullptr);
}

bool host_matches(void *lmp)
{
  // The C interface is the same in every version, unlike the classes.
  const int date = lammps_version(lmp);
  const int id_bytes = lammps_extract_setting(lmp, "tagint");
#ifdef MPI_STUBS
  constexpr bool serial_build = true;
#else
  constexpr bool serial_build = false;
#endif
  const bool serial = lammps_config_has_mpi_support() == 0;
  if (date == MULTIBLOB_LAMMPS_DATE && id_bytes == sizeof(LAMMPS_NS::tagint) &&
      serial == serial_build)
    return true;
  if (lammps_extract_setting(lmp, "world_rank") <= 0)
    LAMMPS_NS::utils::logmesg(
        static_cast<LAMMPS_NS::LAMMPS *>(lmp),
        text("The multiblob plugin is not loaded: it was built for LAMMPS version ",
             MULTIBLOB_LAMMPS_DATE, " with ", sizeof(LAMMPS_NS::tagint), "-byte atom IDs and ",
             serial_build ? "no " : "", "MPI, and this is version ", date, " with ", id_bytes,
             "-byte IDs and ", serial ? "no " : "", "MPI. Build it again for this LAMMPS.\n"));
  return false;
}

void register_plugin_style(void *lmp, void *handle, void *registrar, const char *kind,
                           const char *name, const char *description, void (*creator)())
{
#if MULTIBLOB_LAMMPS_DATE < 20260101
  // The list of commands outlives `clear`. LAMMPS would then restore a plugin's command over
  // itself, with a warning, in every script that has a `clear`.
  if (std::strcmp(kind, "command") == 0)
    return register_style(static_cast<LAMMPS_NS::LAMMPS *>(lmp), kind, name, creator);
#endif
  struct Record { // as LAMMPS's plugin interface lays it out
    const char *version, *style, *name, *info, *author;
    void (*creator)();
    void *handle;
  } record{static_cast<LAMMPS_NS::LAMMPS *>(lmp)->version,
           kind,
           name,
           description,
           "the multiblob project",
           creator,
           handle};
  reinterpret_cast<void (*)(Record *, void *)>(registrar)(&record, lmp);
}

void register_style(LAMMPS_NS::LAMMPS *lmp, const char *kind, const char *name, void (*creator)())
{
#if MULTIBLOB_LAMMPS_DATE < 20260101
  const auto add = [&](auto *styles) {
    auto &slot = (*styles)[name];
    slot = reinterpret_cast<std::remove_reference_t<decltype(slot)>>(creator);
  };
  if (std::strcmp(kind, "fix") == 0) add(lmp->modify->fix_map);
  if (std::strcmp(kind, "compute") == 0) add(lmp->modify->compute_map);
  if (std::strcmp(kind, "pair") == 0) add(lmp->force->pair_map);
  if (std::strcmp(kind, "bond") == 0) add(lmp->force->bond_map);
  if (std::strcmp(kind, "command") == 0) add(lmp->input->command_map);
#else
  throw Error("this version of LAMMPS must be built with its PLUGIN package");
#endif
}

} // namespace multiblob::lammps
