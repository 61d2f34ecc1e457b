// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/fluid.hpp"

namespace multiblob {

/// Each body moves as if it were alone in unbounded fluid. No blob is ever placed.
class LoneFluid : public Fluid {
public:
  explicit LoneFluid(const FluidOptions &options) : Fluid(options) {}

  std::vector<Mat3> stresslets(const Vector &extra) override;
  int products() const override { return 0; }

private:
  Vector respond(const Drive &drive) override;

  Drive last_;
};

} // namespace multiblob
