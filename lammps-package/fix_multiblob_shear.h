#ifdef FIX_CLASS
// clang-format off
FixStyle(multiblob/shear,FixMultiblobShear);
// clang-format on
#else

#ifndef LMP_FIX_MULTIBLOB_SHEAR_H
#define LMP_FIX_MULTIBLOB_SHEAR_H

#include "fix.h"

#include <memory>

namespace multiblob::lammps {
class Rheometer;
}

namespace LAMMPS_NS {

/// Shears a periodic box at a set rate or a set stress. It passes LAMMPS's calls on to Rheometer.
class FixMultiblobShear : public Fix {
public:
  FixMultiblobShear(LAMMPS *, int, char **);
  ~FixMultiblobShear() override;

  int setmask() override;
  void init() override;
  void setup(int) override;
  void pre_exchange() override;
  double compute_vector(int) override;
  void write_restart(FILE *) override;
  void restart(char *) override;
  void *extract(const char *, int &) override;

private:
  /// Format 4, its first: the strain so far, and the last step's rate.
  static constexpr int restart_format = 4;

  std::unique_ptr<multiblob::lammps::Rheometer> rheometer_;
};

} // namespace LAMMPS_NS

#endif
#endif
