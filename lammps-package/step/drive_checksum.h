#pragma once

#include "bodies/snapshot.h"

#include "multiblob/fluid/drive.hpp"

namespace multiblob::lammps {

/// A checksum of everything that the bodies' velocities depend on. If it differs between the end of
/// one run and the start of the next, the velocities have jumped. Restart files store it.
struct DriveChecksum {
  static constexpr int size = 12;
  static constexpr int size_in_format_2 = 10; ///< which lacks the sum of the orientations

  /// Six weighted sums, each followed by the sum of the magnitudes of its terms.
  std::array<double, size> numbers{};

  DriveChecksum() = default;
  DriveChecksum(const Snapshot &bodies, const Drive &drive, double viscosity,
                const FluidOptions &fluid)
  {
    // The weights are irregular, so that changes do not cancel.
    const auto add = [&](int sum, double key, const auto &values) {
      for (int k = 0; k < count(values); ++k) {
        numbers[2 * sum] += (2 + std::sin(key + 1.7 * k)) * values(k);
        numbers[2 * sum + 1] += std::abs(values(k));
      }
    };
    const Vector &loads = drive.loads;
    const Vector &prescribed = drive.prescribed;
    for (int i = 0; i < bodies.scene.owned(); ++i) {
      const Body &body = bodies.scene.bodies[i];
      const BlobBody &model = *bodies.models[i];
      const AtomRecord &atom = bodies.atoms[bodies.first_atom[i]];
      const auto key =
          static_cast<double>(Scene::number_of(atom.former_body > 0 ? atom.former_body : body.id));
      add(0, key, join(six(loads, i).head<3>(), six(loads, i).tail<3>() / body.bound()));
      add(1, key, Vec3(atom.position + bodies.scene.space.cell * atom.image.cast<double>()));
      add(2, key, Vec3(body.bound(), body.thinnest(), body.scale * model.size()));
      if (!bodies.is_molecule(i)) add(5, key, body.pose.orientation.coeffs());
      // Prescribed and swimming velocities are converted to drag forces, and summed with the loads.
      const double drag = viscosity * body.bound();
      if (body.held.any())
        add(2, key + 1, Vec3::Constant(static_cast<double>(body.held.to_ulong()) * body.bound()));
      if (prescribed.size() > 0)
        add(0, key + 1,
            drag * join(six(prescribed, i).head<3>(), body.bound() * six(prescribed, i).tail<3>()));
      if (const auto &swimming = model.swimming())
        add(0, key + 2,
            drag * join(model.size() * swimming->motion.tail<3>() + swimming->motion.head<3>(),
                        Vec3::Constant(swimming->slip.norm() / std::sqrt(model.size()))));
    }
    bodies.scene.ranks().sum(numbers.data(), size);
    add(3, 0, drive.gradient);
    if (const Space &space = bodies.scene.space; space.lid) {
      const double width = *space.lid - space.wall.value_or(0);
      add(2, 0, Vec3::Constant(width));
      add(3, 1, drive.poiseuille / width);
    }
    const int coupling = fluid.coupled ? (fluid.lubrication ? 2 : 1) : (fluid.lubrication ? 3 : 0);
    add(4, 0, Vec3(viscosity, coupling * viscosity, bodies.scene.space.wall ? viscosity : 0));
  }

  /// Reads the first `stored` numbers. The other sums match any value.
  DriveChecksum(const double *first, int stored)
  {
    std::copy_n(first, stored, numbers.begin());
    for (int k = stored; k < size; k += 2) numbers[k + 1] = infinity;
  }

  bool matches(const DriveChecksum &other) const
  {
    constexpr double rounding = 1e-9; // A new setup sums the forces in another order.
    for (int k = 0; k < size; k += 2)
      if (!(std::abs(numbers[k] - other.numbers[k]) <= rounding * numbers[k + 1])) return false;
    return true;
  }
};

} // namespace multiblob::lammps
