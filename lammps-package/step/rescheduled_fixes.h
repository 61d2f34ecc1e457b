#pragma once

#include "host/host.h"

#include "fix.h"
#include "modify.h"
#include "pointers.h"
#include "update.h"

#include <limits>
#include <utility>

namespace multiblob::lammps {

/// Calls the fixes that change the box or the atoms' radii at another point in the step.
///
/// LAMMPS would call them after the bodies have moved, which is too late to keep the gaps, to
/// follow the flow, or to make molecules rigid before output. Each fix still acts once in each of
/// its steps. To suppress LAMMPS's own call, its `nevery` is briefly set to `never`.
class RescheduledFixes : protected LAMMPS_NS::Pointers {
public:
  explicit RescheduledFixes(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~RescheduledFixes() override { restore(); }

  /// Selects the fixes, before LAMMPS lists those that act at the end of a step. `early` selects
  /// `fix deform` for `change_box`. `late` selects the remaining fixes that change the box, for
  /// `change_box_late`. `radii` selects `fix adapt` for `change_radii`.
  void init(bool early, bool late, bool radii)
  {
    restore();
    early_.clear();
    late_.clear();
    adapting_.clear();
    // Only a minimization is exempt: after other commands, "run pre no" may reuse LAMMPS's lists.
    if (update->whichflag == 2) return;
    for (LAMMPS_NS::Fix *fix : fixes(lmp)) {
      const std::string style = plain_style(fix->style);
      const bool deform = style == "deform" || style == "deform/pressure";
      if (radii && (style == "adapt" || style == "adapt/fep")) adapting_.emplace_back(fix->id);
      if (!(early && deform) && !(late && (deform || style == "press/berendsen"))) continue;
      (early && deform ? early_ : late_).emplace_back(fix->id);
      save(*fix);
      fix->nevery = never;
    }
  }

  /// Calls `fix adapt` to set the radii with which the run starts.
  void set_first_radii()
  {
    for (const std::string &id : adapting_) {
      LAMMPS_NS::Fix *fix = find(id);
      if (fix == nullptr) continue;
      // LAMMPS sets these counters before its own call, and a variable may depend on them.
      update->eflag_global = update->vflag_global = update->ntimestep;
      fix->setup_pre_force(0);
      save(*fix);
      fix->groupbit = 0; // LAMMPS's own call then finds no atom to resize.
    }
  }

  /// Each of these calls the fixes that are due in this step, and returns false if none is.
  bool change_box() { return call(early_); }
  bool change_box_late() { return call(late_); }
  bool change_radii()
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

  bool changes_box() const { return !early_.empty(); }
  bool changes_radii() const { return !adapting_.empty(); }

  /// Restores the fixes' settings to those that the script gave.
  void restore()
  {
    for (const Saved &saved : std::exchange(saved_, {}))
      if (LAMMPS_NS::Fix *fix = find(saved.id); fix != nullptr) {
        if (fix->nevery == never) fix->nevery = saved.nevery;
        if (fix->groupbit == 0) fix->groupbit = saved.groupbit;
      }
  }

private:
  static constexpr int never = std::numeric_limits<int>::max();

  struct Saved {
    std::string id;
    int nevery;
    int groupbit;
  };

  LAMMPS_NS::Fix *find(const std::string &id) const
  {
    for (LAMMPS_NS::Fix *fix : fixes(lmp))
      if (id == fix->id) return fix;
    return nullptr;
  }

  void save(const LAMMPS_NS::Fix &fix) { saved_.push_back({fix.id, fix.nevery, fix.groupbit}); }

  bool call(const std::vector<std::string> &ids)
  {
    const LAMMPS_NS::bigint now = update->ntimestep;
    const bool early = &ids == &early_;
    bool called = false;
    for (const std::string &id : ids) {
      LAMMPS_NS::Fix *fix = find(id);
      if (fix == nullptr) continue;
      // An early call reads the energies and virials of the previous step, which must be tallied.
      if (early && fix->nevery > 1 && (now + 2) % fix->nevery == 0)
        modify->addstep_compute_all(now + 1);
      if (now % fix->nevery != 0) continue;
      fix->end_of_step();
      if (early && fix->next_reneighbor > now) fix->next_reneighbor = now; // The box must flip.
      called = true;
    }
    return called;
  }

  std::vector<std::string> early_; ///< fix IDs, because a script may delete a fix at any time
  std::vector<std::string> late_;
  std::vector<std::string> adapting_;
  std::vector<Saved> saved_;
};

} // namespace multiblob::lammps
