#ifdef PAIR_CLASS
// clang-format off
PairStyle(hgo,PairHGO);
// clang-format on
#else

#ifndef LMP_PAIR_HGO_H
#define LMP_PAIR_HGO_H

#include "pair.h"

#include <vector>

namespace LAMMPS_NS {

/// The repulsive Gaussian overlap potential between ellipsoids (see `GaussianOverlap`).
class PairHGO : public Pair {
public:
  explicit PairHGO(LAMMPS *);
  ~PairHGO() override;

  void compute(int, int) override;
  void settings(int, char **) override;
  void coeff(int, char **) override;
  void init_style() override;
  double init_one(int, int) override;
  void write_restart(FILE *) override;
  void read_restart(FILE *) override;
  void write_restart_settings(FILE *) override;
  void read_restart_settings(FILE *) override;
  void write_data(FILE *) override;
  void write_data_all(FILE *) override;
  void *extract(const char *, int &) override;

private:
  static constexpr const char *command = "Pair hgo";

  /// Format 1: the format and the mixing rule; then a flag, epsilon and sigma for each I <= J.
  static constexpr int restart_format = 1;

  /// The energy of a pair whose true energy is infinite, in a trial configuration. Sums of it stay
  /// finite, and Monte Carlo fixes reject a move whose energy is above 1e50.
  static constexpr double core_energy = 1e100;

  void allocate();

  /// Whether this call of `compute` is for a configuration that may be rejected, and not for the
  /// forces of a step.
  bool is_trial();
  void add_forces();
  void measure_ellipsoids();
  double cutoff(int, int) const;

  /// Throws if a fix has raised sigma or enlarged an ellipsoid during the run, so that the neighbor
  /// lists, whose cutoffs were set at its start, miss a pair.
  void check_cutoffs();

  std::vector<double> read_numbers(FILE *, int);

  double **epsilon_ = nullptr;
  double **sigma_ = nullptr;
  std::vector<double> longest_; ///< the longest semi-axis among the atoms of each type
  bigint last_step_ = -1;       ///< the last step whose forces were computed
};

} // namespace LAMMPS_NS

#endif
#endif
