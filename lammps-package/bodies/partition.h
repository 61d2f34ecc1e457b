#pragma once

#include "bodies/atom_store.h"
#include "bodies/body_builder.h"

#include "multiblob/decomposition/halo.hpp"

namespace multiblob::lammps {

/// Gives each rank its snapshot: its own bodies, and ghosts of those near them or with an atom that
/// it stores. All members are collective.
///
/// A body belongs to the rank that had its first atom when the halo was made, and stays there while
/// the halo lasts, so that neighbour lists and guesses last as long. LAMMPS may move the atoms on
/// meanwhile. Each carries the rank of its body as its `keeper`.
class Partition {
public:
  Partition(AtomStore &store, BodyBuilder &builder, const MpiRanks &ranks, bool molecules);

  /// What a snapshot must have.
  struct Needs {
    bool all_bodies = false;
    double margin = -infinity;
  };

  /// For a step. If it takes a new halo, that is kept.
  Snapshot for_step(const BodyBuilder::Context &context, const Needs &needs);

  /// For an observer, who changes no later snapshot.
  Snapshot observe(const BodyBuilder::Context &context, const Needs &needs) const;

  /// The margin that the next step is likely to need. It shrinks a little with each call.
  double expected_margin();

  /// A step that began with this snapshot has lacked so much.
  void widen_halo(const Snapshot &start, double lack);

  /// Has the next snapshot follow LAMMPS's domains afresh.
  void discard_layout() { layout_.reset(); }

  int halos_made = 0; ///< for the run's summary

private:
  struct Layout {
    std::shared_ptr<const Halo> halo;
    Routes atoms; ///< from the own bodies' atoms to their ghosts'
    std::vector<std::pair<std::int64_t, std::int64_t>> members; ///< their bodies, and their IDs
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
