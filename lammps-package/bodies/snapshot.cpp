#include "bodies/snapshot.h"

#include "lmptype.h"

namespace multiblob::lammps {

Vec3 Snapshot::cells(int body, int atom) const
{
  // LAMMPS's image flags wrap around.
  const Eigen::Array3d apart = (atoms[atom].image - atoms[first_atom[body]].image).cast<double>();
  return apart - 2.0 * IMGMAX * (apart / (2.0 * IMGMAX)).round();
}

Vector Snapshot::loads() const
{
  Vector loads = Vector::Zero(6 * Index{scene.size()});
  for (int i = 0; i < scene.size(); ++i)
    for (int k = first_atom[i]; k < first_atom[i + 1]; ++k) {
      const AtomRecord &atom = atoms[k];
      six(loads, i).head<3>() += atom.force;
      six(loads, i).tail<3>() += atom.torque + atom.added_torque / sites(i);
      if (!molecules.empty())
        six(loads, i).tail<3>() += (scene.bodies[i].pose.orientation * arm(i, k)).cross(atom.force);
    }
  return loads;
}

Mat3 Snapshot::force_moment(int body) const
{
  Mat3 moment = Mat3::Zero();
  for (int k = first_atom[body]; !molecules.empty() && k < first_atom[body + 1]; ++k)
    moment += (scene.bodies[body].pose.orientation * arm(body, k)) * atoms[k].force.transpose();
  return moment;
}

} // namespace multiblob::lammps
