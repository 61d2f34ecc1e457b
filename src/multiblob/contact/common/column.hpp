// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/options.hpp"
#include "multiblob/distance/pair_query.hpp"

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

  double dot(const Column &other) const { return on_a.dot(other.on_a) + on_b.dot(other.on_b); }

  /// The change in the gap that a move causes, to first order.
  double dot(const Vector &move, int a, int b) const
  {
    return on_a.dot(six(move, a)) + (b >= 0 ? on_b.dot(six(move, b)) : 0);
  }
};

/// What one pair's contacts add up to. Forces are kept as impulses: force times time step.
struct PairImpulse {
  double lambda = 0; ///< the sum of their magnitudes
  Column loads;

  void add(double magnitude, const Column &more)
  {
    lambda += magnitude;
    loads.add(1, more);
  }
};

/// A unit force along a contact's normal.
Column column_at(const Contact &contact);

/// The same, as the exact gradient of the gap with respect to the bodies' moves, for a contact
/// found a fraction `time` along the step, divided by `time`.
Column gradient_at(const Contact &contact, const Pair &pair, const Vector &move, double time = 1);

/// The paper's column for a pair placed at the trial step: less the gradient of the sum of `c0`
/// barriers with threshold `dtry`, scaled to a unit force. `surface` sums over all the surface
/// points within `dtry`, and the closest; `particle` takes the closest alone.
Column paper_column(const PairQuery &trial, double dtry, Distance distance);

} // namespace multiblob
