// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/profile.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"

#include <functional>

namespace multiblob {

/// The long-range part of a mobility. Forces y on the fluid cause the flow A y, which must equal
/// the bodies' rigid motion Q U. The variables are scaled so that A is the identity for isolated
/// bodies. Vectors have no ghosts, and `flow` and `norm` are collective.
class FarField {
public:
  virtual ~FarField() = default;

  virtual Index rows() const = 0;
  virtual Vector flow(const Vector &forces, double accuracy) = 0; ///< A y
  virtual Vector rigid(const Vector &motion) const = 0;           ///< Q U

  /// The U of the free components for which Q U is nearest to a flow.
  virtual Vector fit(Vector flow) const = 0;

  /// The 2-norm of the velocities that a flow stands for.
  virtual double norm(const Vector &flow) const = 0;

  /// The change of y that would roughly add this flow.
  virtual Vector precondition(Vector flow) const { return flow; }

  /// Makes `precondition` suit bodies that their contacts leave little freedom. Collective.
  virtual void treat_all_as_held() {}
};

/// What a mobility adds to that of the isolated bodies, in the parts that the constraint solver
/// treats differently: stiff forces between close pairs, and a far field that is costly to apply.
struct Coupling {
  /// How the fluid answers to further loads.
  struct Response {
    Vector loads;      ///< a body vector with ghosts
    Vector velocities; ///< of the own bodies
    Vector forces;     ///< y, if there is a far field
    Vector flow;       ///< A y

    /// Adds a multiple of another response. An empty one counts as zero.
    void add(double factor, const Response &other)
    {
      for (Vector Response::*part :
           {&Response::loads, &Response::velocities, &Response::forces, &Response::flow})
        this->*part = (this->*part).size() > 0 ? Vector(this->*part + factor * other.*part)
                                               : Vector(factor * other.*part);
    }
  };

  const std::vector<LubricationTerm> *lubrication = nullptr; ///< in the order of their pairs
  double viscosity = 1;                                      ///< multiplies their drag
  std::unique_ptr<FarField> far_field = nullptr;

  /// Is told the response to the contact forces, which saves a solve for the stress; or is empty.
  std::function<void(Response, double viscosity)> keep = nullptr;

  Vector last_forces = {};    ///< a guess at y of the next response; or empty
  Profile *profile = nullptr; ///< counts the products, in place of the caller's profile
};

} // namespace multiblob
