// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/mobility/coupling.hpp"

#include <deque>

namespace multiblob {

/// The parts of any mobility. If it does not know them, its solves serve as the far field, and
/// `solves` counts them. The arguments must outlive the result.
Coupling coupling_of(MobilityOperator &mobility, const Scene &scene, int &solves);

/// Adds a far field to a constraint solver that treats the bodies as isolated.
///
/// The forces y on the fluid move each body by the `ambient` motion, fit((A - I) y). The constraint
/// solver then finds the motion U, and y is right when the residual Q U - A y vanishes. Anderson's
/// method accelerates that iteration, with one product with A each time. All members are
/// collective.
class FarFieldIteration {
public:
  FarFieldIteration(FarField &field, const Communicator &ranks);

  /// Starts from this y, and returns the ambient motion. `accuracy` is relative.
  Vector start_from(const Vector &forces, double accuracy);

  /// Takes the motion that the current ambient motion has led to, and returns the residual's norm.
  /// `slip` is a flow that is there without any forces, or is empty.
  double take(const Vector &motion, const Vector &slip);

  /// Improves y, and returns the change of the ambient motion. The product may add an error of the
  /// norm `error`.
  Vector advance(double error);

  const Vector &forces() const { return now_.forces; }
  const Vector &flow() const { return now_.flow; }

private:
  struct Iterate {
    Vector forces;
    Vector flow;
    Vector residual;

    void add(double factor, const Iterate &other);
  };

  FarField &field_;
  const Communicator &ranks_;
  Iterate now_;
  std::optional<Iterate> last_;
  std::deque<Iterate> differences_; ///< between iterates, with orthonormal residuals
  Vector ambient_;
  double predicted_ = infinity; ///< the norm of the residual, before the last step along it
};

} // namespace multiblob
