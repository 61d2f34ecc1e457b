#include "step/change_detector.h"

#include "host/box.h"

#include "multiblob/fluid/boundary_rules.hpp"

namespace multiblob::lammps {

double ChangeDetector::signature(int i, const std::optional<Orientations::Own> &own) const
{
  std::uint64_t hash = mix(0, (atom->mask[i] & solid_bit_) != 0 ? atom->type[i] : -atom->type[i]);
  if (molecules_) hash = mix(hash, atom->molecule[i]);
  if (settings_.types[atom->type[i]].own_size(in_molecule(i))) {
    if (atom->radius_flag != 0) hash = mix(hash, atom->radius[i]);
    for (int d = 0; own && d < 3; ++d) hash = mix(hash, own->semi_axes[d]);
  }
  return static_cast<double>(static_cast<std::int64_t>(hash >> 12U)); // 52 bits fit in a double.
}

bool ChangeDetector::rotated(int i, const std::optional<Orientations::Own> &own) const
{
  return own && solid_bit_ != 0 && !in_molecule(i) && !settings_.types[atom->type[i]].round() &&
         (Eigen::Vector4d(own->quaternion.data()) - columns_.at<4>(i, FluidColumns::orientation))
                 .norm() > wrap_round_off;
}

void ChangeDetector::record_atoms(int solid_bit)
{
  solid_bit_ = solid_bit;
  const Orientations orientations(lmp);
  int recorded = 0;
  for (int i = 0; i < atom->nlocal; ++i) {
    if (!in_group(i)) {
      *columns_.data(i, FluidColumns::position) = std::numeric_limits<double>::quiet_NaN();
      continue;
    }
    const auto own = orientations.get(i);
    columns_.at<3>(i, FluidColumns::position) = Vec3(atom->x[i]);
    *columns_.data(i, FluidColumns::signature) = signature(i, own);
    if (own) columns_.at<4>(i, FluidColumns::orientation) = Eigen::Vector4d(own->quaternion.data());
    ++recorded;
  }
  recorded_atoms_ = recorded;
}

ChangeDetector::Change ChangeDetector::check()
{
  const Space space = space_of(lmp);
  if (space_ && !follows_strain(*space_, space.cell))
    throw Error("a fix other than fix deform has changed the periodic box, which would break the ",
                "gaps or the flow");
  if (!recorded_atoms_) return Change::none;

  const Orientations orientations(lmp);
  const Mat3 inverse = space.cell.inverse();
  const Mat3 edges = periodic_edges(space.cell, space);
  std::array<double, 4> found{};
  auto &[moved_atom, rotated_atom, resized, added] = found;
  double gained = -*recorded_atoms_;
  for (int i = 0; i < atom->nlocal; ++i) {
    if (!in_group(i)) continue;
    ++gained;
    const Vec3 x(atom->x[i]);
    Vec3 shift = x - columns_.at<3>(i, FluidColumns::position);
    if (std::isnan(*columns_.data(i, FluidColumns::position))) {
      added = 1;
      continue;
    }
    if (shift.squaredNorm() != 0) {
      const double size = x.norm() + shift.norm() + space.cell.norm();
      shift -= edges * (inverse * shift).array().round().matrix();
      if (!(shift.norm() <= wrap_round_off * size))
        moved_atom = std::max<double>(moved_atom, atom->tag[i]);
    }
    const auto own = orientations.get(i);
    if (rotated(i, own)) rotated_atom = std::max<double>(rotated_atom, atom->tag[i]);
    if (signature(i, own) != *columns_.data(i, FluidColumns::signature)) resized = 1;
  }
  ranks_.maximum(found.data(), count(found));
  if (moved_atom > 0 || rotated_atom > 0)
    throw Error("another fix has ", moved_atom > 0 ? "moved" : "turned", " atom ",
                static_cast<std::int64_t>(moved_atom > 0 ? moved_atom : rotated_atom),
                ", which would break the gaps or the flow. Remove any second integrator, fix ",
                "wall/reflect or fix recenter from the group, and give fix deform \"remap none\"");
  if (resized > 0) return Change::sizes;
  ranks_.sum(&gained, 1);
  return added > 0 || gained != 0 ? Change::members : Change::none;
}

} // namespace multiblob::lammps
