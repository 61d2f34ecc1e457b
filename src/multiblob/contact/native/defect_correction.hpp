// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/memory.hpp"
#include "multiblob/contact/native/problem.hpp"
#include "multiblob/contact/native/tuning.hpp"

#include <algorithm>

namespace multiblob {

/// The impulses of the last step, from which a solver starts.
struct WarmStart {
  bool warm = false;    ///< if not, the vectors are empty
  Vector impulses;      ///< a body vector
  Vector response;      ///< the model's, to them
  bool carried = false; ///< the trial solve has carried them, so their response is exact
  double scale = 1;     ///< of the remembered impulses, for a change of the time step
};

/// Corrects the model's response by true solves, for as long as its untested part matters.
class DefectCorrection {
public:
  DefectCorrection(const ContactProblem &problem, MobilityOperator &mobility, MobilityModel &model,
                   const Vector &trial, const WarmStart &start)
      : problem_(problem), mobility_(mobility), model_(model)
  {
    if (!mobility.coupled()) return;
    known_ = tested_ = Vector::Zero(trial.size());
    known_move_ = tested_move_ = trial;
    trial_size_ = problem.scene().norm(trial);
    if (!start.carried) return;
    known_ = tested_ = start.impulses;
    known_move_ = tested_move_ = trial + start.response;
    carried_size_ = problem.scene().norm(start.response);
  }

  /// How far the model may have put any body from its true place, had `pending` been added.
  double error_estimate(const Vector &pending) const
  {
    if (!mobility_.coupled()) return 0;
    return model_error_ * problem_.scene().largest(problem_.move + pending - tested_move_);
  }

  bool trusted() const
  {
    if (!mobility_.coupled()) return true;
    const double allowed = allowed_error(problem_.move);
    return solve_error_ <= 2 * allowed &&
           model_error_ * problem_.scene().norm(problem_.move - tested_move_) <= allowed;
  }

  /// Spends a true solve on the impulses, and returns what `move`, the model's answer, lacks.
  Vector defect(const Vector &move, ContactMemory &memory)
  {
    const Scene &scene = problem_.scene();
    const double allowed = allowed_error(move);
    const double untested = scene.norm(move - tested_move_);
    // A solve that is nearly good enough for the last one might as well be so.
    solve_error_ = tuning::solve_gain * untested;
    if (tuning::final_solve_share * solve_error_ < allowed) solve_error_ = allowed;
    const Vector impulses = problem_.impulses();
    const double accuracy =
        std::min(tuning::roughest_solve, solve_error_ / scene.norm(move - known_move_));
    const Vector exact = known_move_ + mobility_.solve(impulses - known_, accuracy);
    ++solves;
    if (untested > allowed) {
      model_error_ =
          std::clamp(scene.norm(exact - move) / untested, tuning::least_model_error, 1.0);
      model_.learn(impulses - tested_, exact - tested_move_);
    }
    memory.impulses = summed_on_owners(scene, impulses - known_);
    memory.response = (exact - known_move_).head(memory.impulses.size());
    tested_ = impulses;
    tested_move_ = exact;
    return exact - move;
  }

  int solves = 0;

private:
  /// Gaps never depend on this error, for they are measured exactly.
  double allowed_error(const Vector &move) const
  {
    const double correction = std::max(carried_size_, problem_.scene().norm(move - known_move_));
    return std::min(mobility_.loosened(tuning::looser_tolerance) *
                        std::max(trial_size_, correction),
                    std::max(tuning::force_error, mobility_.tolerance()) * correction);
  }

  const ContactProblem &problem_;
  MobilityOperator &mobility_;
  MobilityModel &model_;
  Vector known_; ///< the impulses whose response came with the trial step
  Vector known_move_;
  Vector tested_; ///< those of the last true solve
  Vector tested_move_;
  double trial_size_ = 0;
  double carried_size_ = 0;
  double solve_error_ = 0;
  double model_error_ = 1;
};

} // namespace multiblob
