#include "multiblob/mobility/held_bodies.hpp"

namespace multiblob {

Mat6 free_mobility(Mat6 mobility, const std::bitset<6> &held)
{
  for (int k = 0; k < 6; ++k) {
    if (!held[k]) continue;
    const Vec6 column = mobility.col(k);
    mobility -= column * (column / column[k]).transpose();
    mobility.row(k).setZero();
    mobility.col(k).setZero();
  }
  return mobility;
}

Mat6 single_body_mobility(const Body &body, const BlobBody &model, double viscosity)
{
  if (const auto &isotropic = model.isotropic_mobility())
    return body.free_part(isotropic->at_scale(body.scale) / viscosity).asDiagonal();
  return free_mobility(ModelFrame(body, model).mobility_to_lab(model.mobility()) / viscosity,
                       body.held);
}

HeldBodies::HeldBodies(const Scene &scene, const BlobModels &models)
{
  if (!scene.any_held()) return;
  freedom_ = scene.free_part(Vector::Ones(6 * Index{scene.owned()}));
  place_.assign(scene.owned(), -1);
  for (int i = 0; i < scene.owned(); ++i) {
    if (scene.bodies[i].held.none()) continue;
    const ModelFrame frame(scene.bodies[i], *models[i]);
    place_[i] = count(projectors_);
    projectors_.emplace_back(
        free_mobility(frame.mobility_to_lab(frame.model->mobility()), scene.bodies[i].held) *
        frame.resistance_to_lab(frame.model->resistance()));
  }
}

Vector HeldBodies::free_part(Vector whole) const
{
  if (freedom_) whole.array() *= freedom_->array();
  return whole;
}

Vector HeldBodies::project_motions(Vector motions) const
{
  for (int i = 0; i < count(place_); ++i)
    if (const Mat6 *own = projector(i)) six(motions, i) = *own * six(motions, i);
  return motions;
}

Vector HeldBodies::project_loads(Vector loads) const
{
  for (int i = 0; i < count(place_); ++i)
    if (const Mat6 *own = projector(i)) six(loads, i) = own->transpose() * six(loads, i);
  return loads;
}

} // namespace multiblob
