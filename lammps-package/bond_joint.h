#ifdef BOND_CLASS
// clang-format off
BondStyle(joint,BondJoint);
// clang-format on
#else

#ifndef LMP_BOND_JOINT_H
#define LMP_BOND_JOINT_H

#include "bond.h"

#include <array>
#include <memory>

namespace multiblob::lammps {
struct JointTypes;
}

namespace LAMMPS_NS {

/// Joints between rigid bodies. This style holds their coefficients and reports their forces.
/// `fix multiblob` solves for those forces as it moves the bodies, so none is added to the atoms.
class BondJoint : public Bond {
public:
  explicit BondJoint(LAMMPS *);
  ~BondJoint() override;

  void settings(int, char **) override;
  void coeff(int, char **) override;
  void compute(int, int) override;
  double single(int, double, int, int, double &) override;
  double equilibrium_distance(int) override;
  void write_restart(FILE *) override;
  void read_restart(FILE *) override;
  void write_data(FILE *) override;
  void *extract(const char *, int &) override;

private:
  /// Format 1 is this number, and then each type's coefficients as a line of text after its length.
  static constexpr int restart_format = 1;

  void set_coefficients(int first, int last, std::vector<std::string> words);
  std::string line_of(int type) const;

  std::unique_ptr<multiblob::lammps::JointTypes> types_;
  std::vector<int> set_types_;     ///< LAMMPS's `setflag`
  std::array<double, 9> values_{}; ///< b1 to b9 of compute bond/local
};

} // namespace LAMMPS_NS

#endif
#endif
