#include "host.h"

#include "multiblob/core/error.hpp"

#include "atom.h"
#include "fix.h"
#include "force.h"
#include "lammps.h"
#include "library.h"
#include "modify.h"
#include "neighbor.h"
#include "utils.h"

#include <algorithm>
#include <cstddef>
#include <cstring>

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

namespace multiblob::lammps {

using LAMMPS_NS::AtomVecEllipsoid;

Ellipsoids::Ellipsoids(LAMMPS_NS::LAMMPS *lmp)
{
  if (lammps_extract_setting(lmp, "superellipsoid_flag") == 1)
    throw Error("superellipsoids are not supported. Use plain atom_style ellipsoid");
#if __has_include("atom_vec_ellipsoid.h")
  style_ = dynamic_cast<AtomVecEllipsoid *>(lmp->atom->style_match("ellipsoid"));
#else
  style_ = lmp->atom->style_match("ellipsoid");
#endif
}

std::optional<Ellipsoids::Bonus> Ellipsoids::get(int atom) const
{
  std::array<double, 8> packed{}; // a flag, then the bonus if there is one
  if (style_ == nullptr ||
      static_cast<AtomVecEllipsoid *>(style_)->pack_border_bonus(1, &atom, packed.data()) == 1)
    return std::nullopt;
  return Bonus{{packed[1], packed[2], packed[3]}, {packed[4], packed[5], packed[6], packed[7]}};
}

void Ellipsoids::set(int atom, std::array<double, 4> quaternion) const
{
  if (style_ != nullptr)
    static_cast<AtomVecEllipsoid *>(style_)->unpack_comm_bonus(1, atom, quaternion.data());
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
  if (date == MULTIBLOB_LAMMPS_DATE && id_bytes == sizeof(LAMMPS_NS::tagint)) return true;
  if (lammps_extract_setting(lmp, "world_rank") <= 0)
    LAMMPS_NS::utils::logmesg(
        static_cast<LAMMPS_NS::LAMMPS *>(lmp),
        text("The multiblob plugin is not loaded: it was built for LAMMPS version ",
             MULTIBLOB_LAMMPS_DATE, " with ", sizeof(LAMMPS_NS::tagint),
             "-byte atom IDs, and this is version ", date, " with ", id_bytes,
             "-byte IDs. Build it again for this LAMMPS.\n"));
  return false;
}

void register_plugin_style(void *lmp, void *handle, void *registrar, const char *kind,
                           const char *name, const char *description, void (*creator)())
{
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
#else
  throw Error("this version of LAMMPS must be built with its PLUGIN package");
#endif
}

} // namespace multiblob::lammps
