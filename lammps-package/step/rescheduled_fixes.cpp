#include "step/rescheduled_fixes.h"

#include "host/host.h"

#include "fix.h"
#include "modify.h"
#include "update.h"

#include <limits>
#include <utility>

namespace multiblob::lammps {

namespace {
constexpr int never = std::numeric_limits<int>::max();
}

LAMMPS_NS::Fix *RescheduledFixes::find(const std::string &id) const
{
  for (LAMMPS_NS::Fix *fix : fixes(lmp))
    if (id == fix->id) return fix;
  return nullptr;
}

void RescheduledFixes::save(const LAMMPS_NS::Fix &fix)
{
  saved_.push_back({fix.id, fix.nevery, fix.groupbit});
}

void RescheduledFixes::restore()
{
  for (const Saved &saved : std::exchange(saved_, {}))
    if (LAMMPS_NS::Fix *fix = find(saved.id); fix != nullptr) {
      if (fix->nevery == never) fix->nevery = saved.nevery;
      if (fix->groupbit == 0) fix->groupbit = saved.groupbit;
    }
}

void RescheduledFixes::init(bool early, bool late, bool radii)
{
  restore();
  early_.clear();
  late_.clear();
  adapting_.clear();
  // Outside a run they are borrowed too, since "run pre no" may follow with LAMMPS's lists as they
  // are.
  if (update->whichflag == 2) return;
  for (LAMMPS_NS::Fix *fix : fixes(lmp)) {
    const std::string style = fix->style;
    const bool deform = style == "deform" || style == "deform/pressure";
    if (radii && (style == "adapt" || style == "adapt/fep")) adapting_.emplace_back(fix->id);
    if (!(early && deform) && !(late && (deform || style == "press/berendsen"))) continue;
    (early && deform ? early_ : late_).emplace_back(fix->id);
    save(*fix);
    fix->nevery = never;
  }
}

bool RescheduledFixes::call(const std::vector<std::string> &ids)
{
  const LAMMPS_NS::bigint now = update->ntimestep;
  const bool early = &ids == &early_;
  bool called = false;
  for (const std::string &id : ids) {
    LAMMPS_NS::Fix *fix = find(id);
    if (fix == nullptr) continue;
    // An early call finds the energies and virials of the step before, which must be tallied.
    if (early && fix->nevery > 1 && (now + 2) % fix->nevery == 0)
      modify->addstep_compute_all(now + 1);
    if (now % fix->nevery != 0) continue;
    fix->end_of_step();
    if (early && fix->next_reneighbor > now) fix->next_reneighbor = now; // the box is to flip
    called = true;
  }
  return called;
}

void RescheduledFixes::set_first_radii()
{
  for (const std::string &id : adapting_) {
    LAMMPS_NS::Fix *fix = find(id);
    if (fix == nullptr) continue;
    // LAMMPS's own call comes after it has set these, and a variable may look at them.
    update->eflag_global = update->vflag_global = update->ntimestep;
    fix->setup_pre_force(0);
    save(*fix);
    fix->groupbit = 0; // so that LAMMPS's own call finds no atom to resize
  }
}

bool RescheduledFixes::change_radii()
{
  bool called = false;
  for (const std::string &id : adapting_) {
    LAMMPS_NS::Fix *fix = find(id);
    if (fix == nullptr || fix->nevery == 0) continue;
    fix->pre_force(0);
    save(*fix);
    fix->nevery = never;
    called = true;
  }
  return called;
}

} // namespace multiblob::lammps
