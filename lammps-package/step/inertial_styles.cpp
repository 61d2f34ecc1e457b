#include "step/inertial_styles.h"

#include "atom.h"
#include "fix.h"
#include "force.h"

namespace multiblob::lammps {

namespace {

bool starts_with_any(const std::string &style, std::initializer_list<const char *> prefixes)
{
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](const char *prefix) { return style.rfind(prefix, 0) == 0; });
}

/// Whether a fix's force changes with the velocities. The mode of `fix propel/self` is private, so
/// the fix is applied to atoms that move in two opposite directions.
bool force_follows_velocity(LAMMPS_NS::Atom &atom, LAMMPS_NS::Fix &fix, const MpiRanks &ranks)
{
  const Index size = 3 * Index{atom.nlocal};
  Eigen::Map<Vector> forces(size > 0 ? atom.f[0] : nullptr, size);
  Eigen::Map<Vector> velocities(size > 0 ? atom.v[0] : nullptr, size);
  const std::array<Vector, 2> kept{forces, velocities};
  const auto forces_at = [&](double velocity) {
    forces.setZero();
    velocities.setConstant(velocity);
    fix.post_force(0);
    return Vector(forces);
  };
  const bool differ = forces_at(1) != forces_at(-1);
  forces = kept[0];
  velocities = kept[1];
  return ranks.any(differ);
}

} // namespace

const char *describe(InertialUse use)
{
  switch (use) {
  case InertialUse::force:
    return " depends on velocities, which here are only the last step's result. It does not belong "
           "in an overdamped step, and can make it oscillate. Remove it or its damping: the fluid "
           "has the drag, and the keyword temp has the noise";
  case InertialUse::velocities:
    return " acts on the bodies' velocities, which here are only output, so it does not move them. "
           "Remove it, and use the keywords temp or flow";
  case InertialUse::constraint:
    return " needs inertia: its forces hold a constraint only in a step of Newton's equations, so "
           "they do not hold it here. Use bodystyle molecule for rigid bodies, or stiff bonds";
  case InertialUse::integrator: break;
  }
  return " also integrates the bodies' motion, which the fluid then does not feel. Give it other "
         "atoms, and drive bodies by the keyword move";
}

std::optional<InertialUse> inertial_use(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix &fix,
                                        const MpiRanks &ranks)
{
  const std::string style = plain_style(fix.style);
  if (style == "multiblob" || style == "langevin/spin" || style == "heat/flow") return std::nullopt;
  // LAMMPS has no flag for a force that depends on velocities.
  if (starts_with_any(style, {"viscous", "langevin", "damping/cundall", "wall/gran", "wall/body",
                              "gld", "gle", "gjf", "ffl", "qtb", "ttm", "electron/stopping", "lb/",
                              "flow/gauss"}) ||
      (style == "propel/self" && force_follows_velocity(*lmp->atom, fix, ranks)))
    return InertialUse::force;
  if (fix.dof_flag != 0 || fix.rigid_flag != 0 || style == "tmd") return InertialUse::constraint;
  if (fix.time_integrate != 0 || starts_with_any(style, {"pimd", "hmc", "filter/corotate"}))
    return InertialUse::integrator;
  if (fix.ecouple_flag != 0 ||
      starts_with_any(style, {"temp/", "momentum", "heat", "ehex", "viscosity", "srd", "oneway",
                              "thermal/conductivity", "wall/piston", "wall/reflect/stochastic",
                              "wall/flow", "shardlow", "drude/transform", "smd/setvel",
                              "lambda_thermostat"}))
    return InertialUse::velocities;
  return std::nullopt;
}

std::string velocity_dependent_pair_style(LAMMPS_NS::LAMMPS *lmp)
{
  for (const char *word : {"lubricate", "brownian", "dpd", "gran", "rheo", "smd/", "sph/", "dsmc",
                           "mesocnt/viscous", "bpm/spring", "body/rounded"})
    if (std::string found = pair_style_with(lmp, word); !found.empty()) return found;
  return {};
}

std::string velocity_dependent_bond_style(LAMMPS_NS::LAMMPS *lmp)
{
  for (const char *style : {"bpm/spring", "bpm/spring/plastic", "bpm/rotational", "rheo/shell"})
    if (lmp->force->bond != nullptr && lmp->force->bond_match(style) != nullptr) return style;
  return {};
}

} // namespace multiblob::lammps
