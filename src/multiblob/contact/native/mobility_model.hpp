// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/core/mobility_operator.hpp"

#include <deque>

namespace multiblob {

/// A mobility's cheap approximation, scaled by one number and corrected by BFGS updates from the
/// true solves that have been made. It stays symmetric and positive definite, and is exact for
/// bodies that are not coupled.
class MobilityModel {
public:
  MobilityModel(MobilityOperator &mobility, const Scene &scene)
      : mobility_(mobility), scene_(scene), place_(scene.size())
  {
  }

  bool coupled() const { return mobility_.coupled(); }

  /// A body's motion under a load, by its self-mobility. A body's first call is not thread-safe.
  Vec6 respond(int body, const Vec6 &load) const
  {
    if (place_[body] == 0) look_up_self(body);
    const int place = place_[body];
    if (place > 0) return diagonal_[place - 1].cwiseProduct(load);
    return full_[-place - 1] * load;
  }

  /// The motions of a pair's bodies under a Jacobian's loads.
  ContactJacobian respond(const ContactJacobian &jacobian, const Pair &pair) const
  {
    return {respond(pair.a, jacobian.on_a),
            is_body(pair.b) ? respond(pair.b, jacobian.on_b) : Vec6::Zero()};
  }

  /// J M J^T for the self-mobilities: how far a unit impulse opens its own gap.
  double compliance(const ContactJacobian &jacobian, const Pair &pair) const
  {
    return jacobian.dot(respond(jacobian, pair));
  }

  /// This and `learn` are collective.
  Vector apply(const Vector &loads) const;

  /// Records that `loads` cause exactly `motion`. The scale is kept at `least_scale` or more.
  void learn(const Vector &loads, const Vector &motion, double least_scale = 0);

private:
  struct Secant {
    Vector loads;
    Vector approximate; ///< what the approximation makes of the loads
    double ratio;       ///< of their true power to that
    Vector removed;     ///< the model gains `added added^T - removed removed^T`
    Vector added;
  };

  void look_up_self(int body) const;
  Vector updated(Vector motion, const Vector &loads, int updates) const;

  MobilityOperator &mobility_;
  const Scene &scene_;
  mutable std::vector<int> place_; ///< from 1 up in `diagonal_`, from -1 down in `full_`; or zero
  mutable std::vector<Vec6> diagonal_;
  mutable std::deque<Mat6> full_;
  std::deque<Secant> secants_;
  double scale_ = 1;
};

} // namespace multiblob
