// Internal: not part of the library's interface.
#pragma once

#include "multiblob/fluid/channel_flow.hpp"
#include "multiblob/fluid/fluid.hpp"

namespace multiblob {

/// Each body moves as if it were alone in unbounded fluid. No blob is ever placed.
class LoneFluid : public Fluid {
public:
  explicit LoneFluid(const FluidOptions &options) : Fluid(options) {}

  std::vector<Mat3> stresslets(const Vector &extra) override;
  Vector holding_loads(const Vector &extra) override;
  int products() const override { return 0; }

private:
  Vector respond(const Drive &drive) override;

  /// A body's velocity if nothing were held, with or without the thermal drift.
  Vec6 unheld_velocity(int body, bool drift) const;

  /// What the last drive does to a held body, as a load on it while its free components rest.
  Vec6 load_at_rest(int body) const;

  Vec6 holding_load(int body, const Vector &extra) const;

  Drive last_;
  ChannelFlow channel_;
  bool flows_ = false;
};

} // namespace multiblob
