#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/contact/corrector.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/fluid/drive.hpp"
#include "multiblob/integrator/velocity_history.hpp"
#include "multiblob/joints/joint_memory.hpp"

namespace multiblob {

struct Solution;

enum class Scheme {
  euler,           ///< first order
  adams_bashforth, ///< second order, through contacts too
  brownian         ///< Euler-Maruyama, with the noise that the drive's `thermal` describes
};

/// These may be changed between steps.
struct IntegratorOptions {
  FluidOptions fluid = {};
  Scheme scheme = Scheme::euler;
  std::optional<ContactOptions> contact = std::nullopt; ///< the scheme decides its `midpoint`
};

/// What one step passes on to the next. A host stores all but `smallest_gap` for a restart.
struct IntegratorState {
  ContactMemory contact = {};
  VelocityHistory velocities = {}; ///< clear it if the drive jumps
  /// The bodies' smallest gap. Set it, or reset it, if anything but a step moves them.
  std::optional<double> smallest_gap = std::nullopt;
  bool swelling = false;   ///< whether some body grew in the last step
  JointMemory joints = {}; ///< which is also the output of the joints' forces and energies
};

/// A body whose motion shows that the time step is too long for the stiffness of its loads.
struct Instability {
  enum class Pattern {
    growth,      ///< its velocity reverses in every step, and grows
    limit_cycle, ///< its velocity reverses in every step, and does not decay
    rebound      ///< it is thrown back in one step, much faster than it came
  };

  Pattern pattern;
  std::int64_t id;
  double stable_timestep; ///< an estimate, with a margin, for the stiffness that has been seen
};

/// The signs that the Brownian kicks of a time step are too long.
struct LongKicks {
  /// The typical error of a step in the loads' energy, in kT, if the last steps have shown it to
  /// be too large.
  std::optional<double> energy_error = std::nullopt;
  /// The longest time step whose kicks would resolve the lubrication of the gaps near contact.
  double lubricated_timestep = infinity;
  /// The rms angle by which the last steps have turned the joints, if that is too large.
  std::optional<double> joint_rotation = std::nullopt;
};

/// A step: the bodies end at `scene.after(move)`, if the scene has its `strain`. With no contact
/// and no joints, the rest of the correction is empty. Only pairs with force are flagged, until
/// `flag_pairs` is called.
struct Step : Correction {
  Vector velocities;                           ///< a body vector: the move over the time step
  double contact_seconds = 0;                  ///< the time that contact and its verification took
  std::optional<Instability> instability = {}; ///< of a body that this rank owns; set by `commit`
  Mat3 gradient = Mat3::Zero(); ///< of the flow: the drive's, unless that prescribes the stress
  LongKicks long_kicks = {};    ///< among this rank's bodies; set by `commit`

  /// Which gap's lubrication is inaccurate, and why, if this rank has one; set by `commit`.
  std::string inaccurate_gap = {};
};

/// An Error from the contact solver or the verification, which every rank has thrown.
class ContactError : public SharedError {
public:
  using SharedError::SharedError;
};

/// Why a step with both is refused.
inline constexpr const char *friction_with_noise =
    "friction cannot go with temp: the forces of Brownian collisions depend on the time step, and "
    "so would their friction, which has no noise to balance it";

/// Moves rigid bodies through a Stokes fluid, keeps them apart, and keeps their joints closed.
///
/// `step` does it all. A host that keeps the coordinates itself calls `propose`, stores the move,
/// and then calls `verify` and `commit` with what it has stored. Until the commit, nothing but
/// initial guesses has changed, so a step can be abandoned or tried again.
///
/// The bodies must be in order of ID. All members are collective. With a halo, those that take a
/// scene may throw ThinHalo.
class Integrator {
public:
  explicit Integrator(const IntegratorOptions &options,
                      const Communicator &ranks = Communicator::alone());
  ~Integrator();

  /// Advances `scene` by one verified step; or throws, and leaves it as it was.
  Step step(Scene &scene, const BlobModels &models, Drive drive, double timestep);

  /// Solves for the velocities, and corrects the trial step by contact forces. `start` and `models`
  /// must outlive all use of this step's output. `pairs` is the host's neighbour list, if any.
  const Step &propose(const Scene &start, const BlobModels &models, Drive drive, double timestep,
                      const PairSource &pairs = {});

  /// Throws ContactError unless the proposed step from `before` to `end` meets the guarantee of
  /// `verify_step`. `before` is the start, with the sizes that bodies had before any swelling. It
  /// also checks that the joints of `end` are closed.
  void verify(const Scene &before, const Scene &end);

  /// Accepts the proposed step. Throws if it has contact or joints, and has not been verified.
  Step commit(const Scene &end);

  /// Makes the state follow bodies whose IDs have changed, and forget those that are gone.
  /// Internal: its argument is not part of the library's interface.
  void renumber(const Renumbering &ids);

  // The output of the step that was last committed, with its contact forces.

  /// False before the first commit, and from each `propose` until its commit.
  bool has_output() const;
  /// For each body, the symmetric, traceless first moment of the forces that it exerts on the
  /// fluid. This and `holding_loads` may need a further solve, which improves the next initial
  /// guess.
  std::vector<Mat3> stresslets();
  /// The loads that keep the held components to their motion, as a body vector.
  Vector holding_loads();
  /// The fluid's velocity at this rank's points. It changes no later step, and nor does the next.
  Points flow_at(Points probes) const;
  /// In a layer: the forces of the fluid and of contact on one cell of the wall, and of any lid.
  std::array<Vec3, 2> wall_forces() const;
  /// The symmetric virial of all bodies: their stresslets, the trace of their lubrication forces'
  /// moments, and the virials of contact and joints. It changes no later step.
  Mat3 virial() const;
  /// The number of blob products that the step has taken, with those for the first two.
  int products() const;

  IntegratorOptions options;
  IntegratorState state;
  Profile profile; ///< of all steps, until it is reset

private:
  struct Workspace;
  struct CurrentStep;
  void correct(CurrentStep &current, const Vector &velocities, const HostStep &host);
  const CurrentStep &committed() const;
  const Solution &solution_with_contact();

  const Communicator &ranks_;
  std::unique_ptr<Workspace> workspace_;
  std::unique_ptr<CurrentStep> current_;
};

} // namespace multiblob
