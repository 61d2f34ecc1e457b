#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <memory>

namespace multiblob {

struct Coupling;

/// All that the contact solvers know of the fluid: a fixed, symmetric, positive definite map from
/// the bodies' forces and torques to their velocities. Any Stokes solver can stand behind it.
/// Its rows and columns are exactly zero for the components of a body that are held.
class MobilityOperator {
public:
  virtual ~MobilityOperator() = default;

  /// The single-body mobility: that of a body with no neighbours, in the lab frame.
  virtual Mat6 lone(int body) const = 0;

  /// False if a force moves only the body that it acts on, so that `lone` is all there is.
  virtual bool coupled() const = 0;

  /// The relative error that the user accepts in the velocities.
  virtual double tolerance() const { return 1e-6; }

  /// The tolerance times `factor`, but loosened to no more than 1e-3: the accuracy of a correction.
  double loosened(double factor) const
  {
    return std::max(tolerance(), std::min(factor * tolerance(), 1e-3));
  }

  /// The velocities, to a relative error of `accuracy`. Successive forces are often close, so the
  /// last answer is a good start.
  virtual Vector solve(const Vector &forces, double /*accuracy*/) { return apply_lone(forces); }

  /// The velocities for each column of forces.
  virtual Matrix solve_many(const Matrix &forces, double accuracy)
  {
    Matrix velocities(forces.rows(), forces.cols());
    for (Index k = 0; k < forces.cols(); ++k) velocities.col(k) = solve(forces.col(k), accuracy);
    return velocities;
  }

  /// A cheap approximation of `solve`: exactly linear, symmetric and positive definite. It serves
  /// to estimate the trial step from one that carries contact forces.
  virtual Vector approximate(const Vector &forces) { return apply_lone(forces); }

  /// The library's own fluids give the contact solver their parts, so that it needs no whole solve.
  /// Internal: the type of the result is not part of the library's interface.
  virtual std::shared_ptr<Coupling> coupling() { return nullptr; }

  Vector apply_lone(const Vector &forces) const
  {
    Vector velocities(forces.size());
    for (int i = 0; i < forces.size() / 6; ++i) six(velocities, i) = lone(i) * six(forces, i);
    return velocities;
  }
};

} // namespace multiblob
