#include "create_fiber.h"

#include "host/box.h"
#include "host/diagnostics.h"
#include "parsing/joint_coefficients.h"

#include "multiblob/shapes/pose.hpp"

#include "atom.h"
#include "domain.h"
#include "force.h"
#include "input.h"

#include <iomanip>

namespace multiblob::lammps {

namespace {

struct FiberRequest {
  int atom_type;
  int bond_type;
  double length; ///< of a piece
  std::vector<Pose> poses = {};
};

void check_system(LAMMPS_NS::LAMMPS *lmp)
{
  const LAMMPS_NS::Atom &atom = *lmp->atom;
  if (lmp->domain->box_exist == 0) throw Error("the simulation box must be defined first");
  if (atom.molecular != LAMMPS_NS::Atom::MOLECULAR || !Orientations(lmp).exist())
    throw Error("the atoms need bonds and orientations. Use \"atom_style hybrid ellipsoid bond\"");
  if (atom.bond_per_atom < (lmp->force->newton_bond != 0 ? 1 : 2))
    throw Error("the atoms have no room for the bonds. Give create_box or read_data the keyword ",
                "\"extra/bond/per/atom 2\"");
}

/// The first body's z axis is along `direction`. For a helix, the helix's own axis is.
std::vector<Pose> fiber_poses(int bodies, const Vec3 &start, const Vec3 &direction, double length,
                              const Vec3 &curvature)
{
  if (direction.isZero(0)) throw Error("the direction must not be zero");
  if (!(length * curvature.norm() < pi))
    throw Error("a piece would turn by ", length * curvature.norm(), " radians, and must turn by ",
                "less than pi");
  const Vec3 axis = curvature.z() == 0 ? Vec3::UnitZ() : Vec3(curvature / curvature.z());
  const Quat bend = moved({}, join(Vec3::Zero(), length * curvature)).orientation;
  const Vec3 half(0, 0, length / 2);
  std::vector<Pose> poses{{start, Quat::FromTwoVectors(axis, direction).normalized()}};
  while (count(poses) < bodies) {
    const auto [position, orientation] = poses.back();
    const Quat next = (orientation * bend).normalized();
    poses.push_back({position + orientation * half + next * half, next});
  }
  return poses;
}

FiberRequest read_request(LAMMPS_NS::LAMMPS *lmp, Arguments words)
{
  const auto [atom_type, last_type] = words.types("the atom type", lmp->atom->ntypes);
  if (atom_type != last_type) throw Error("give one atom type, and not a range");
  const auto bond_type = static_cast<int>(words.whole("the bond type", 1, lmp->atom->nbondtypes));
  const JointTypes *types = JointTypes::of(lmp);
  const JointCoefficients *fiber = types != nullptr ? types->find(lmp, bond_type) : nullptr;
  if (fiber == nullptr || fiber->type != Joint::Type::fiber || fiber->length.value < 0)
    throw Error("bond type ", bond_type, " must first be made a fiber of bond style joint, with a ",
                "positive length");
  constexpr int most_bodies = 10'000'000;
  const auto bodies = static_cast<int>(words.whole("the number of bodies", 2, most_bodies));
  const Vec3 start = read_vector(words, "");
  const Vec3 direction = read_vector(words, "D");
  Vec3 curvature;
  for (int d = 0; d < 3; ++d) curvature[d] = fiber->curvature.at(d).value;
  if (words.accept("curvature")) curvature = read_vector(words, "K");
  words.expect_end();
  return {atom_type, bond_type, fiber->length.value,
          fiber_poses(bodies, start, direction, fiber->length.value, curvature)};
}

void check_inside(LAMMPS_NS::LAMMPS *lmp, const std::vector<Pose> &poses)
{
  const LAMMPS_NS::Domain &domain = *lmp->domain;
  const Mat3 inverse = space_of(lmp).cell.inverse();
  constexpr int fixed = 1; // LAMMPS's code for that boundary
  for (const Pose &pose : poses) {
    const Vec3 place = inverse * (pose.position - Vec3(domain.boxlo));
    for (int d = 0; d < 3; ++d)
      if ((place[d] < 0 && domain.boundary[d][0] == fixed) ||
          (place[d] >= 1 && domain.boundary[d][1] == fixed))
        throw Error("the fiber would leave the box in ", "xyz"[d]);
  }
}

/// Gives the new atoms, whose IDs start at `first`, their orientations and all bonds but the last.
void fill_atoms(LAMMPS_NS::LAMMPS *lmp, const FiberRequest &fiber, std::int64_t first)
{
  LAMMPS_NS::Atom &atom = *lmp->atom;
  const Orientations orientations(lmp);
  const int bonds = count(fiber.poses) - 2;
  for (int i = 0; i < atom.nlocal; ++i) {
    const std::int64_t k = atom.tag[i] - first;
    if (k < 0) continue;
    const Quat &q = fiber.poses[k].orientation;
    orientations.set(i, {q.w(), q.x(), q.y(), q.z()});
    const auto add_bond = [&](int step) {
      atom.bond_type[i][atom.num_bond[i]] = fiber.bond_type;
      atom.bond_atom[i][atom.num_bond[i]++] = atom.tag[i] + step;
    };
    if (k < bonds) add_bond(1);
    if (k > 0 && k <= bonds && lmp->force->newton_bond == 0) add_bond(-1);
  }
  atom.nbonds += bonds;
}

} // namespace

void create_fiber(LAMMPS_NS::LAMMPS *lmp, int narg, char **arg)
{
  guarded(lmp, "Create_fiber", [&] {
    check_system(lmp);
    const FiberRequest fiber = read_request(lmp, Arguments(lmp, narg, arg, 0));
    check_inside(lmp, fiber.poses);
    const LAMMPS_NS::Atom &atom = *lmp->atom;
    double highest = 0;
    for (int i = 0; i < atom.nlocal; ++i) highest = std::max<double>(highest, atom.tag[i]);
    const auto first = static_cast<std::int64_t>(MpiRanks(lmp->world).greatest(highest)) + 1;
    const std::int64_t last = first + count(fiber.poses) - 1;
    std::vector<double> positions;
    for (const Pose &pose : fiber.poses)
      positions.insert(positions.end(), pose.position.begin(), pose.position.end());
    add_atoms(lmp, fiber.atom_type, first, std::move(positions));

    const std::string size = text(" ", std::setprecision(17), fiber.length);
    if (atom.ellipsoid_flag != 0)
      lmp->input->one(text("set atom ", first, "*", last, " shape", size, size, size));
    fill_atoms(lmp, fiber, first);
    // This command also brings LAMMPS's lists of special neighbors up to date.
    lmp->input->one(text("create_bonds single/bond ", fiber.bond_type, " ", last - 1, " ", last));
    log_message(lmp, text("Created a fiber of atoms ", first, " to ", last, "\n"));
  });
}

} // namespace multiblob::lammps
