#ifdef FIX_CLASS
// clang-format off
FixStyle(MULTIBLOB/STATE,FixMultiblobState);
// clang-format on
#else

#ifndef LMP_FIX_MULTIBLOB_STATE_H
#define LMP_FIX_MULTIBLOB_STATE_H

#include "fix.h"

#include <memory>

namespace multiblob::lammps {
struct PersistentState;
}

namespace LAMMPS_NS {

/// An internal fix that does nothing in a run. It outlives the package's other fixes, and holds
/// what they pass on when a script gives one again.
class FixMultiblobState : public Fix {
public:
  FixMultiblobState(LAMMPS *, int, char **);
  ~FixMultiblobState() override;

  int setmask() override { return 0; }
  void *extract(const char *, int &) override;

private:
  std::unique_ptr<multiblob::lammps::PersistentState> state_;
};

} // namespace LAMMPS_NS

#endif
#endif
