#include "multiblob/integrator/instability.hpp"

#include "multiblob/mobility/held_bodies.hpp"

#include <utility>

namespace multiblob {

namespace {

// These numbers decide only whether a warning is given. The tests of Instability check them on
// stable and unstable systems, with noise, drives and contact.

/// Two changes of a load are opposite if the cosine between them is below this. For a sinusoidal
/// drive, that needs a period of under 2.5 steps.
constexpr double flip_cosine = -0.8;

/// The running mean of g^2 is over about this many steps.
constexpr int memory_steps = 32;

/// Growth is this many flips that grow, to this multiple of the usual size. A random load hardly
/// ever does both.
constexpr int growing_flips = 4;
constexpr double growth_factor = 8;

/// A limit cycle is this many flips of a steady size, or the second number of any sizes whose later
/// half has not decayed to half. A random load does either less than once in 1e9 steps.
constexpr int steady_flips = 12;
constexpr int irregular_flips = 50;
constexpr std::array<double, 2> steady_ratios{0.98, 1.1}; ///< over two steps

/// A rebound is this many times as fast as the approach. Its g is `growth_factor` times the usual
/// one, and times (100)^(1/n) more while the running mean rests on only n steps.
constexpr double least_rebound = 2;
constexpr double few_samples_factor = 100;

/// A body that bounces again and again makes such a g usual. So any g counts that comes within two
/// steps of this many with a constant load, which no random or sinusoidal drive has.
constexpr int free_flight_steps = 4;

/// The least amplitudes that count, in radii for each step. Growth must be above the solver's
/// errors. The others must also be above the harmless chatter at the cutoff of a potential.
constexpr double least_growth = 1e-4;
constexpr double least_cycle = 1e-3;
constexpr double least_rebound_distance = 0.02;

/// The work of a flip must be this many kT. Thermal motion in a stable well has a few.
constexpr double least_work_in_kt = 100;

/// For a body in contact, the load must explain this fraction of the velocity's change.
constexpr double least_explained = 0.1;

/// The advice is this fraction of the longest stable step. Growth measures the stiffness itself,
/// while the other patterns show only its mean along a path, which is less.
constexpr double margin_after_growth = 0.5;
constexpr double margin_after_saturation = 0.25;

/// A larger ratio comes from the core of a potential, which a far shorter step would not reach.
constexpr double largest_useful_ratio = 100;

/// The longest stable step for a mode that a step of `timestep` multiplies by -`ratio`.
double longest_stable_step(double ratio, double timestep, Scheme scheme)
{
  ratio = std::min(ratio, largest_useful_ratio);
  if (scheme != Scheme::adams_bashforth) return 2 * timestep / (1 + ratio);
  // The two-step scheme has r^2 - (1 - 3 z / 2) r - z / 2 = 0, with z = lambda dt.
  return timestep * (1 + 3 * ratio) / (2 * ratio * (1 + ratio));
}

Vec6 with_angular_times(const Vec6 &both, double factor)
{
  return {both[0], both[1], both[2], factor * both[3], factor * both[4], factor * both[5]};
}

bool has_contact_force(const Step &step, int i)
{
  return step.forces.size() > 0 && !six(step.forces, i).isZero(0);
}

bool contact_explains(const StabilityMonitor::Observation &now, int i, const Vec6 &change,
                      const Vec6 &response)
{
  if (!has_contact_force(now.step, i)) return false;
  const Body &body = now.start.bodies[i];
  const Vec6 own = single_body_mobility(body, *now.models[i], now.options.fluid.viscosity) *
                   with_angular_times(change, body.bound());
  return with_angular_times(own, body.bound()).norm() < least_explained * response.norm();
}

/// The w of `KickStatistics`, from the change of a load and the kick that led to it. It is zero
/// for a move that is far longer than a kick, for the noise does not matter there.
double kick_error(const StabilityMonitor::Observation &now, int i, const Vec6 &change,
                  const Vec6 &velocity)
{
  // The dissipation of a kick, in units of 2 kT, has the chi-squared distribution with six degrees
  // of freedom, or is less. That exceeds this number once in 25,000 steps.
  constexpr double largest_thermal_dissipation = 30;
  const Body &body = now.start.bodies[i];
  const double error = std::abs(change.dot(velocity)) * now.timestep / (2 * now.thermal_energy);
  if (error < KickStatistics::largest_error) return error;
  const ModelFrame frame(body, *now.models[i]);
  const Vec6 motion = frame.motion_to_model(with_angular_times(velocity, 1 / body.bound()));
  const double dissipation = now.options.fluid.viscosity * now.timestep / frame.scale *
                             motion.dot(frame.model->resistance() * motion);
  return dissipation < 2 * now.thermal_energy * largest_thermal_dissipation ? error : 0;
}

} // namespace

/// A body that has arrived from another rank starts a new track.
void StabilityMonitor::follow(const Scene &scene)
{
  const auto same = [](const Track &track, const Body &body) { return track.id == body.id; };
  if (std::equal(tracks_.begin(), tracks_.end(), scene.bodies.begin(),
                 scene.bodies.begin() + scene.owned(), same))
    return;
  const std::vector<Track> old = std::exchange(tracks_, std::vector<Track>(scene.owned()));
  auto known = old.begin();
  for (int i = 0; i < scene.owned(); ++i) {
    tracks_[i].id = scene.bodies[i].id;
    while (known != old.end() && known->id < tracks_[i].id) ++known;
    if (known != old.end() && known->id == tracks_[i].id) tracks_[i] = *known;
  }
}

std::optional<Instability> StabilityMonitor::observe(const Observation &now)
{
  follow(now.start);
  std::optional<Instability> worst;
  peak_ = 0;
  for (int i = 0; i < now.start.owned(); ++i) {
    const Body &body = now.start.bodies[i];
    Track &track = tracks_[i];
    Vec6 load = with_angular_times(six(now.loads, i), 1 / body.bound());
    Vec6 velocity = with_angular_times(six(now.step.velocities, i), body.bound());
    if (body.held.any()) {
      load = body.free_part(load);
      velocity = body.free_part(velocity);
    }
    const Vec6 change = track.samples < 0 ? Vec6::Zero() : Vec6(load - track.load);
    const double square = change.squaredNorm();
    if (square == 0) {
      track.oscillation.flips = 0;
      track.rebound = 0;
    } else if (const auto found = examine(now, i, change, velocity);
               found && (!worst || found->stable_timestep < worst->stable_timestep)) {
      worst = found;
    }
    if (now.thermal_energy > 0) measure_kick(now, i, change);
    if (square == 0 && std::exchange(track.varying_steps, 0) > 0) track.constant_steps = 0;
    int &steps = square == 0 ? track.constant_steps : track.varying_steps;
    steps = std::min(steps + 1, memory_steps);
    track.samples = std::min(track.samples + 1, memory_steps);
    track.mean_square += (square - track.mean_square) / std::max(1, track.samples);
    track.load = load;
    track.velocity = velocity;
    track.change = change;
  }
  last_gradient_ = now.step.gradient;
  last_peak_ = now.start.ranks().greatest(peak_);
  return worst;
}

void StabilityMonitor::measure_kick(const Observation &now, int body, const Vec6 &change)
{
  Track &track = tracks_[body];
  // A steep potential soon undoes the change of its force, and a slowly varying drive does not.
  if (change.dot(track.change) < 0) kicks.add(track.kick_error);
  track.kick_error = 0;
  const bool touched = std::exchange(track.touched, has_contact_force(now.step, body));
  if (change.isZero(0)) return;
  // The kick is what is left of the last velocity without the flow and any steady motion.
  Vec6 kick = track.velocity - track.steady_velocity;
  kick.head<3>() -= last_gradient_ * now.start.bodies[body].pose.position;
  // A move that meets contact goes there and back, and is about twice as long as it seems.
  track.kick_error = kick_error(now, body, (touched ? 2 : 1) * change, kick);
  track.kicks = std::min(track.kicks + 1, memory_steps);
  track.steady_velocity += kick / (track.kicks + 1);
}

std::optional<Instability> StabilityMonitor::examine(const Observation &now, int body,
                                                     const Vec6 &change, const Vec6 &velocity)
{
  Track &track = tracks_[body];
  Oscillation &run = track.oscillation;
  const double size = change.norm();
  const double last_size = track.change.norm();
  const Vec6 response = velocity - track.velocity;
  const double work = change.dot(response) * now.timestep;
  const double distance = response.norm() * now.timestep / now.start.bodies[body].thinnest();
  const auto is_above = [&](double least_distance) {
    return distance >= least_distance && work > least_work_in_kt * now.thermal_energy &&
           !contact_explains(now, body, change, response);
  };
  const auto report = [&](Instability::Pattern pattern, double ratio, double margin) {
    return Instability{pattern, now.start.bodies[body].id,
                       margin * longest_stable_step(ratio, now.timestep, now.options.scheme)};
  };

  const bool flip = work > 0 && change.dot(track.change) < flip_cosine * size * last_size;
  if (const double ratio = std::exchange(track.rebound, 0);
      ratio > 0 && flip && 2 * size > last_size && size < 1.5 * last_size)
    return report(Instability::Pattern::rebound, ratio, margin_after_saturation);
  if (const double back = -velocity.dot(track.velocity), approach = track.velocity.squaredNorm();
      back > least_rebound * approach && is_above(least_rebound_distance)) {
    const double unusual = growth_factor * std::sqrt(track.mean_square) *
                           std::pow(few_samples_factor, 1.0 / std::max(1, track.samples));
    const bool after_free_flight =
        track.constant_steps >= free_flight_steps && track.varying_steps < 2;
    if (after_free_flight || (track.samples > 0 && size > unusual)) track.rebound = back / approach;
  }

  if (!flip) {
    run = {0, 0, 0, std::max(size, std::sqrt(track.mean_square))};
    return std::nullopt;
  }
  peak_ = std::max(peak_, size);
  ++run.flips;
  run.growing = size > last_size ? run.growing + 1 : 0;
  const double two_steps = size / std::exchange(run.earlier_size, last_size);
  run.steady = two_steps >= steady_ratios[0] && two_steps <= steady_ratios[1] ? run.steady + 1 : 0;
  // The first g may come from a drive that has just been switched on, or from part of a step.
  if (run.flips > 1) run.largest_ratio = std::max(run.largest_ratio, size / last_size);

  // A decaying oscillation grows in the bodies that it spreads to, but never beyond its source.
  if (run.growing >= growing_flips && size >= growth_factor * run.first_size && size > last_peak_ &&
      is_above(least_growth))
    return report(Instability::Pattern::growth, run.largest_ratio, margin_after_growth);
  if (run.flips % irregular_flips == irregular_flips / 2) run.halfway_size = size;
  const bool persists = run.flips % irregular_flips == 0 && 2 * size > run.halfway_size;
  if ((run.steady >= steady_flips || persists) && is_above(least_cycle))
    return report(Instability::Pattern::limit_cycle, run.largest_ratio, margin_after_saturation);
  return std::nullopt;
}

} // namespace multiblob
