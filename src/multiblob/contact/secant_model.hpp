#pragma once

#include "multiblob/contact/column.hpp"
#include "multiblob/core/mobility_operator.hpp"

#include <deque>

namespace multiblob {

/// A mobility's cheap approximation, scaled by one number and corrected by BFGS updates from the
/// true solves that have been made. It stays symmetric and positive definite.
class SecantModel {
public:
  SecantModel(MobilityOperator &mobility, int bodies);

  bool coupled() const { return mobility_.coupled(); }
  const Mat6 &lone(int body) const { return lone_[body]; }

  /// c^T M c for the lone mobilities: how far a unit of the column's load opens its own gap.
  double compliance(const Column &column, const Pair &pair) const;

  Vector apply(const Vector &loads) const;

  /// Takes note that `loads` truly cause `motion`.
  void learn(const Vector &loads, const Vector &motion);

private:
  struct Secant {
    Vector loads;
    Vector motion;
    Vector approximate; ///< what the approximation makes of the loads
    Vector removed;     ///< the model gains `added added^T - removed removed^T`
    Vector added;
  };

  MobilityOperator &mobility_;
  std::vector<Mat6> lone_;
  std::deque<Secant> secants_;
  double scale_ = 1;
};

} // namespace multiblob
