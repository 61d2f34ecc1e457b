// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The blob model of each body of a scene.
using BlobModels = std::vector<std::shared_ptr<const BlobBody>>;

/// Transforms between the lab frame and that of a body's blob model, in which the body has no
/// rotation and unit scale. Forces are equal in both, and velocities are `scale` times larger
/// there.
struct ModelFrame {
  const BlobBody *model;
  Mat3 rotation;
  double scale;

  ModelFrame(const Body &body, const BlobBody &own)
      : model(&own), rotation(body.pose.orientation.toRotationMatrix()), scale(body.scale)
  {
  }

  Vec6 load_to_model(const Vec6 &load) const
  {
    return join(rotation.transpose() * load.head<3>(),
                rotation.transpose() * load.tail<3>() / scale);
  }

  Vec6 load_to_lab(const Vec6 &load) const
  {
    return join(rotation * load.head<3>(), scale * (rotation * load.tail<3>()));
  }

  Vec6 motion_to_lab(const Vec6 &motion) const
  {
    return join(rotation * motion.head<3>(), rotation * motion.tail<3>() / scale) / scale;
  }

  Vec6 motion_to_model(const Vec6 &motion) const
  {
    return scale * join(rotation.transpose() * motion.head<3>(),
                        scale * (rotation.transpose() * motion.tail<3>()));
  }

  Vec9 gradient_to_model(const Mat3 &gradient) const
  {
    const Mat3 own = scale * scale * rotation.transpose() * gradient * rotation;
    return own.reshaped();
  }

  Mat3 moment_to_lab(const Vec9 &moment) const
  {
    return scale * rotation * Eigen::Map<const Mat3>(moment.data()) * rotation.transpose();
  }

  Mat6 mobility_to_lab(const Mat6 &mobility) const
  {
    const Vec6 unit = join(Vec3::Ones(), Vec3::Constant(1 / scale));
    return unit.asDiagonal() * rotated(mobility, rotation) * unit.asDiagonal() / scale;
  }

  Mat6 resistance_to_lab(const Mat6 &resistance) const
  {
    const Vec6 unit = join(Vec3::Ones(), Vec3::Constant(scale));
    return unit.asDiagonal() * rotated(resistance, rotation) * unit.asDiagonal() * scale;
  }
};

} // namespace multiblob
