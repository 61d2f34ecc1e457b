#pragma once

#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The force at one place where two surfaces touch.
struct ContactForce {
  Pair pair;
  Vec3 arm;    ///< from the first body's reference point to the middle of the gap
  Vec3 normal; ///< a unit vector, towards the first body
  double normal_force = 0;
  Vec3 friction = Vec3::Zero(); ///< the tangential force on the first body
  Vec3 torque = Vec3::Zero();   ///< the torque on it against rolling and twisting
  bool slid = false;
  Vec6 on_a = Vec6::Zero(); ///< all of that, as loads on the two bodies
  Vec6 on_b = Vec6::Zero();

  /// Adds a multiple of another force at about the same place, which may be this one.
  void add(double factor, const ContactForce &other)
  {
    normal_force += factor * other.normal_force;
    friction += factor * other.friction;
    torque += factor * other.torque;
    on_a += factor * other.on_a;
    on_b += factor * other.on_b;
    slid = slid || other.slid;
  }

  void scale(double factor)
  {
    normal_force *= factor;
    friction *= factor;
    torque *= factor;
    on_a *= factor;
    on_b *= factor;
  }
};

} // namespace multiblob
