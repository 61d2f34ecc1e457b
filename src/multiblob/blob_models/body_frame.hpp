// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/scene/scene.hpp"

#include <memory>
#include <vector>

namespace multiblob {

/// The kind of each body of a scene.
using Kinds = std::vector<std::shared_ptr<const BlobBody>>;

/// Carries quantities between the lab and the frame of a body's kind, in which it is unturned and
/// of unit scale. Blob forces are the same in both, and velocities there are `scale` times larger.
struct BodyFrame {
  const BlobBody *kind;
  Mat3 rotation;
  double scale;

  BodyFrame(const Body &body, const BlobBody &own)
      : kind(&own), rotation(body.pose.orientation.toRotationMatrix()), scale(body.scale)
  {
  }

  Vec6 load_to_kind(const Vec6 &load) const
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

  Vec6 motion_to_kind(const Vec6 &motion) const
  {
    return scale * join(rotation.transpose() * motion.head<3>(),
                        scale * (rotation.transpose() * motion.tail<3>()));
  }

  Vec9 gradient_to_kind(const Mat3 &gradient) const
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
