#pragma once

#include "pointers.h"

#include <string>
#include <vector>

namespace LAMMPS_NS {
class Fix;
}

namespace multiblob::lammps {

/// Other fixes that change the box or the atoms' radii, which the package calls in LAMMPS's stead.
///
/// LAMMPS would call them after the bodies have moved, when it is too late to keep the gaps, to
/// follow the flow, or to make molecules rigid again before they are written. Each still acts once
/// in each of its steps. LAMMPS is kept from calling it by an `nevery` that never comes, for as
/// short a time as serves.
class RescheduledFixes : protected LAMMPS_NS::Pointers {
public:
  explicit RescheduledFixes(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~RescheduledFixes() override { restore(); }

  /// From the fix's `init`, before LAMMPS lists the fixes that act at the end of a step.
  /// `early` borrows `fix deform` for `change_box`. `late` borrows whatever else changes the box at
  /// the end of a step, for `change_box_late`. `radii` borrows `fix adapt`.
  void init(bool early, bool late, bool radii);

  /// Has `fix adapt` set the radii with which the run starts.
  void set_first_radii();

  /// Each has the fixes whose turn it is act. False if there is none.
  bool change_box() { return call(early_); }
  bool change_box_late() { return call(late_); }
  bool change_radii();

  bool changes_box() const { return !early_.empty(); }
  bool changes_radii() const { return !adapting_.empty(); }

  /// Returns the fixes to the settings that the script gave them.
  void restore();

private:
  struct Saved {
    std::string id;
    int nevery;
    int groupbit;
  };

  LAMMPS_NS::Fix *find(const std::string &id) const;
  void save(const LAMMPS_NS::Fix &fix);
  bool call(const std::vector<std::string> &ids);

  std::vector<std::string> early_; ///< by ID, for a script may delete a fix at any time
  std::vector<std::string> late_;
  std::vector<std::string> adapting_;
  std::vector<Saved> saved_;
};

} // namespace multiblob::lammps
