#pragma once

#include "multiblob/contact/options.hpp"
#include "multiblob/geometry/distance.hpp"

namespace multiblob {

/// The loads that a contact puts on its two bodies. For a unit force it is a column of the paper's
/// matrix D, and also the gradient of a gap with respect to the bodies' moves.
struct Column {
  Vec6 on_a = Vec6::Zero();
  Vec6 on_b = Vec6::Zero();

  Column &add(double factor, const Column &other)
  {
    on_a += factor * other.on_a;
    on_b += factor * other.on_b;
    return *this;
  }

  bool is_zero() const { return on_a.isZero(0) && on_b.isZero(0); }

  /// Adds `factor` times the loads to a body vector. The wall, with a negative index, takes none.
  void add_to(Vector &loads, int a, int b, double factor = 1) const
  {
    six(loads, a) += factor * on_a;
    if (b >= 0) six(loads, b) += factor * on_b;
  }

  /// The change in the gap that a move causes, to first order.
  double dot(const Vector &move, int a, int b) const
  {
    return on_a.dot(six(move, a)) + (b >= 0 ? on_b.dot(six(move, b)) : 0);
  }
};

/// A unit force along a witness's normal.
Column column_at(const Witness &witness);

/// The same, as the exact gradient of the gap with respect to the bodies' moves, for a witness
/// found a fraction `time` along the step, divided by `time`.
Column gradient_at(const Witness &witness, const Pair &pair, const Vector &move, double time = 1);

/// The paper's column for a pair placed at the trial step: less the gradient of the sum of `c0`
/// barriers with threshold `dtry`, scaled to a unit force. `surface` sums over all the surface
/// points within `dtry`, and the closest; `particle` takes the closest alone.
Column paper_column(const Placement &trial, double dtry, Distance distance);

/// `particle` for two spheres and `surface` for any other pair, unless the user has chosen.
Distance distance_for(const Scene &scene, const Pair &pair, Distance chosen);

bool both_spheres(const Scene &scene, const Pair &pair);

} // namespace multiblob
