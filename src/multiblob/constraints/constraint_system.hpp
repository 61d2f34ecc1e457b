// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/articulation.hpp"
#include "multiblob/constraints/pair_loads.hpp"
#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"

#include <deque>
#include <utility>

namespace multiblob {

/// The strain of the box as an unknown, which impulses change as they change a body's motion.
struct FreeStrain {
  Mat3 gradient;     ///< the deformation of a unit strain
  Vector move;       ///< the bodies' move in a unit strain with no contact
  double compliance; ///< the strain that a unit impulse on it gives: 1 / (viscosity times volume)

  /// The impulse on the strain that a pair's impulses amount to.
  double impulse_of(const Scene &scene, const Pair &pair, const PairLoads &impulses) const;
};

/// How far a linear solve goes. The lengths bound each row's residual.
struct SolveLimits {
  double coarse;    ///< this must be met,
  double relative;  ///< and so must this share of the motion that the largest impulse causes
  double fine;      ///< this is as good as zero
  double rough = 0; ///< if this is larger than those, it suffices for now
  int most_sweeps = 1000;
  bool finds_wedges = false; ///< stop where impulses grow and the residual does not fall
  bool has_friction = false;
};

/// A linear problem of constraints on bodies that move as if they were isolated:
///
///     move = given + M sum_r J_r^T p_r,     each row's impulse p_r obeys its law
///
/// Sources add blocks of rows and articulations, and may replace their rows between solves, which
/// keep the impulses. Members that take no block, pair or articulation are collective.
class ConstraintSystem {
public:
  /// The arguments must outlive this. `strain` is null if the strain is prescribed.
  ConstraintSystem(const Scene &scene, const MobilityOperator &mobility, const Vector &given,
                   const FreeStrain *strain = nullptr);

  /// Adds a block for each term, which resists the change of the move from the given one.
  /// They must be the first blocks.
  void add_lubrication(const std::vector<LubricationTerm> &terms, double viscosity);

  /// Returns the index of a new block.
  int add_block(const Pair &pair);
  Block &block(int index) { return blocks_[index]; }

  /// Appends to a block one row, or two for `coulomb_2d`. Each has its `values` now, and has
  /// already given its `impulses`. Threads may work on different blocks.
  void add_rows(int index, const Pair &pair, Law law, const std::array<PairLoads, 2> &jacobians,
                const Eigen::Vector2d &values, const Eigen::Vector2d &impulses,
                const CoulombBound &bound = {});

  /// Adds the rows of a group's joints, for these bodies of the scene. Not collective.
  Articulation &add_articulation(const JointGroup &group, const std::vector<int> &bodies);
  void set_state(Articulation &articulation, std::vector<Vec6> residuals, const Vector &loads)
  {
    articulation.set_state(motions_.data(), strain_, std::move(residuals), loads);
  }

  /// Solves an articulation by itself, at a fixed strain. Other ranks learn of the change from the
  /// next `solve` or `share_motions`.
  void relax(Articulation &articulation);
  void share_motions();

  /// A pair's motion for a unit of the scaled strain, with the drift of its image.
  Vec12 strain_motion(const Pair &pair) const;

  /// J M J^T: how far the bodies of a block would give way to these loads if they were isolated.
  double compliance(int block, const Pair &pair, const PairLoads &loads) const
  {
    const auto [on_a, on_b] = scaled(blocks_[block], pair, loads);
    return on_a.squaredNorm() + on_b.squaredNorm();
  }

  /// These add the response to impulses on a block's bodies, or to a body vector of impulses; add a
  /// motion of the own bodies; and set the strain that is added to the given one.
  void push(int block, const Pair &pair, const PairLoads &impulses);
  void push(const Vector &impulses);
  void displace(const Vector &motion);
  void set_strain(double strain);

  /// Improves the clusters that have an `unsolved` block, by projected Gauss-Seidel sweeps with
  /// Nesterov's momentum, and by conjugate gradients where those are slow. Returns whether all of
  /// them meet the limits, which may take several calls.
  bool solve(const SolveLimits &limits);

  const Vector &move() const { return move_; }
  double strain() const { return strain_root_ * strain_; }
  Vector correction() const; ///< the own bodies' move, less the given one and that of the strain

  /// The bodies whose move has changed since the last call. Not collective.
  std::vector<int> take_moved();
  std::vector<int> moved() const; ///< the same, which it does not forget

  double work = 0;      ///< the number of rows that this rank has relaxed
  double strongest = 0; ///< as in `Sweep`, over the clusters of the last solve on this rank
  double residual = 0;  ///< the largest that the last solve has left on this rank

private:
  struct Exchange;

  static Eigen::Map<Vec6> as_vector(SixValues &six) { return Eigen::Map<Vec6>(six.values.data()); }
  static Eigen::Map<const Vec6> as_vector(const SixValues &six)
  {
    return Eigen::Map<const Vec6>(six.values.data());
  }

  int place_of(int body);
  PairLoads scaled(const Block &block, const Pair &pair, const PairLoads &loads) const;
  void add_everywhere(int place, const Vec6 &change);
  void note_moved(int place);
  void update_move(int place);

  template <class Choose, class Visit>
  Cluster visit_local_clusters(const Choose &chosen, const Visit &visit);
  bool solve_worst_parts(const Cluster &cluster, const Exchange *exchange, double goal);
  Vector count_sharing() const;
  void merge(const Exchange &exchange, bool average);
  void sum_over_ranks(const Exchange &exchange, SixValues *values) const;

  /// Overwrites all momenta. Returns false if it stops because the impulses would more than double
  /// in one iteration, which suggests that the rows contradict each other.
  bool minimise_in_subspace(const Cluster &cluster, const Exchange *exchange, int iterations);
  double relax_articulations(const Cluster &cluster, const Exchange *exchange,
                             Articulation::Target target, double &strain);
  void sweep_once(const Cluster &cluster, const Exchange *exchange, Sweep &sweep);
  bool solve_cluster(const Cluster &cluster, const SolveLimits &limits, const Exchange *exchange);

  const Scene &scene_;
  const MobilityOperator &mobility_;
  const Vector &given_;
  const FreeStrain *free_strain_;
  const bool coupled_; ///< whether the fluid or the strain joins all blocks in one cluster
  Vector move_;

  std::vector<Block> blocks_;
  std::vector<ViscousRows> viscous_;
  std::vector<int> places_;    ///< for each body, its place among the members, or zero
  std::deque<Member> members_; ///< the first is a boundary, which never moves
  std::deque<Articulation> articulations_;
  std::vector<SixValues> motions_;  ///< the members' scaled unknowns
  std::vector<SixValues> previous_; ///< their values after the sweep before the last
  std::vector<SixValues> merged_;   ///< their values when the ranks last agreed on them
  std::vector<double> sharing_;     ///< the number of ranks that have blocks for each
  double strain_ = 0;
  double strain_root_ = 0;
  double previous_strain_ = 0;
  double largest_scale_ = 0; ///< the largest residual or motion of the common cluster so far
  std::vector<int> moved_;   ///< places
};

} // namespace multiblob
