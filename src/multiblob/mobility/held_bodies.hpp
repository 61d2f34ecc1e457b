// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

namespace multiblob {

/// N_f: what becomes of a body's mobility N when some components are kept at rest. It is the
/// inverse of the free components' resistance, and exactly zero for the held ones.
Mat6 free_mobility(Mat6 mobility, const std::bitset<6> &held);

/// N_f for an isolated body, in the lab frame.
Mat6 single_body_mobility(const Body &body, const BlobBody &model, double viscosity);

/// The own bodies that have held components, at one instant. With R an isolated body's resistance,
/// the projector P = N_f R takes any motion to the nearest free one, in the measure of R, and P N
/// P^T = N_f. So P turns each operation for free bodies into that for held ones.
class HeldBodies {
public:
  HeldBodies(const Scene &scene, const BlobModels &models);

  /// In the lab frame. Null for a body that is free.
  const Mat6 *projector(int body) const
  {
    return place_.empty() || place_[body] < 0 ? nullptr : &projectors_[place_[body]];
  }

  /// For body vectors: the free components alone; P times motions; and P^T times loads.
  Vector free_part(Vector whole) const;
  Vector project_motions(Vector motions) const;
  Vector project_loads(Vector loads) const;

private:
  std::optional<Vector> freedom_; ///< 1 for each free component and 0 for each held one
  std::vector<int> place_;
  std::vector<Mat6> projectors_;
};

} // namespace multiblob
