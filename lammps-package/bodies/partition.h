#pragma once

#include "bodies/atom_store.h"
#include "bodies/body_builder.h"

#include "multiblob/decomposition/halo.hpp"

namespace multiblob::lammps {

/// Distributes the bodies over the ranks. A rank's snapshot has its owned bodies, and ghost copies
/// of the bodies that are near them or contain one of its owned atoms. All members are collective.
///
/// A body belongs to the rank that owned its first atom when the halo was built. It stays there as
/// long as the halo, so that neighbor lists and initial guesses stay valid. LAMMPS may migrate the
/// atoms meanwhile, so each atom carries the rank of its body as its `body_rank`.
class Partition {
public:
  Partition(AtomStore &store, BodyBuilder &builder, const MpiRanks &ranks, bool molecules);

  /// The requirements on a snapshot: whether every rank needs all bodies, and the halo's margin.
  struct Needs {
    bool all_bodies = false;
    double margin = -infinity;
  };

  /// Takes a snapshot for a step. If that needs a new halo, later snapshots use it too.
  Snapshot for_step(const BodyBuilder::Context &context, const Needs &needs);

  /// Takes a snapshot for output. It has no effect on later snapshots.
  Snapshot observe(const BodyBuilder::Context &context, const Needs &needs) const;

  /// The margin that the next step is likely to need. It shrinks a little with each call.
  double expected_margin();

  /// Discards the halo, after a step from `start` has found its margin too small by `lack`.
  void widen_halo(const Snapshot &start, double lack);

  /// Makes the next snapshot assign the bodies by LAMMPS's current subdomains.
  void discard_layout() { layout_.reset(); }

  int halos_made = 0; ///< for the run's summary

private:
  struct Layout {
    std::shared_ptr<const Halo> halo;
    Routes atoms; ///< sends the owned bodies' atoms to their ghost copies
    std::vector<std::pair<std::int64_t, std::int64_t>> members; ///< (body ID, atom ID) of each
    double skin;
    double margin;
  };

  Snapshot snapshot(BodyBuilder::Context context, const Needs &needs,
                    std::shared_ptr<const Layout> &layout) const;
  std::optional<std::vector<AtomRecord>> read_by_layout(const Layout &layout) const;
  std::vector<AtomRecord> assign_owners() const;
  std::shared_ptr<const Layout> make_layout(const Snapshot &own, double margin) const;
  Snapshot build_with_shapes(std::vector<AtomRecord> atoms, BodyBuilder::Context context) const;

  AtomStore &store_;
  BodyBuilder &builder_;
  const MpiRanks &ranks_;
  bool molecules_;
  double distribution_threshold_;
  std::shared_ptr<const Layout> layout_;
  bool fresh_ = false; ///< the layout was made in this step
  double expected_ = 0;
};

} // namespace multiblob::lammps
