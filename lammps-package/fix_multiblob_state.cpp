#include "fix_multiblob_state.h"

#include "step/persistent_state.h"

using namespace LAMMPS_NS;

FixMultiblobState::FixMultiblobState(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), state_(std::make_unique<multiblob::lammps::PersistentState>())
{
}

FixMultiblobState::~FixMultiblobState() = default;

void *FixMultiblobState::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "state" ? state_.get() : nullptr;
}
