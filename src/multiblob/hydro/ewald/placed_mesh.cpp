#include "multiblob/hydro/ewald/placed_mesh.hpp"

#include "multiblob/hydro/ewald/ewald_plan.hpp"

namespace multiblob {

PlacedMesh::PlacedMesh(const Blobs &blobs, const SmoothMobility &mobility, const MeshLayout &layout,
                       int keeper, bool kept_here, bool single)
{
  const auto make = [&](const Points &places, const Vector &radii, const std::vector<int> &chosen) {
    if (!kept_here) return;
    if (single)
      single_.emplace(layout, places, radii, blobs.common_radius, chosen, mobility);
    else
      double_.emplace(layout, places, radii, blobs.common_radius, chosen, mobility);
  };
  const Points own = layout.places(blobs.centres, blobs.chosen);
  if (blobs.owners.size() == 1 || layout.adders->size() > 1) {
    make(own, blobs.radii, blobs.chosen);
    return;
  }
  Mail<int> mail(blobs.owners.size());
  if (layout.spread)
    mail = layout.touching(own);
  else
    mail[keeper] = first_numbers(own.cols());
  const Routes of_chosen(blobs.owners, mail);
  Points places(3, of_chosen.copies());
  of_chosen.send(own.data(), 3, places.data());
  Vector radii(places.cols());
  routes_.emplace(blobs.owners, renumbered(std::move(mail), blobs.chosen))
      .send(blobs.radii.data(), 1, radii.data());
  make(places, radii, first_numbers(radii.size()));
}

void PlacedMesh::add_product(const double *forces, double *velocities)
{
  const auto add = [&](const double *loads, double *flow) {
    if (double_) double_->add_product(loads, flow);
    if (single_) single_->add_product(loads, flow);
  };
  routes_ ? routes_->add_through(forces, 3, velocities, add) : add(forces, velocities);
}

} // namespace multiblob
