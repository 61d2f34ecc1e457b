#include "multiblob/contact/relax.hpp"

#include "multiblob/constraints/constraint_system.hpp"
#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/corrector.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/joints/joint_rows.hpp"
#include "multiblob/joints/joint_survey.hpp"
#include "multiblob/scene/volume_fraction.hpp"

#include <cmath>
#include <iomanip>

namespace multiblob {

namespace {

// The benchmark `relax` shows the effect of these numbers. R is the thinner body's radius.

/// How far the first attempt nudges overlapping bodies, in their sizes: just enough to break a tie.
constexpr double first_nudge = 1e-6;

/// Each later attempt draws those that are still entangled apart by this much more.
constexpr double untangling = 0.05;
constexpr int most_attempts = 12;

/// One round opens an overlap by at most the first number of R, and moves a body by at most the
/// second number of its own radii, so that the linearised gaps hold. Contacts within the third
/// number of R take part.
constexpr double most_opening = 0.3;
constexpr double most_shift = 1;
constexpr double look_ahead = 0.5;

/// Deep overlaps make a poor linearisation, which is not worth many sweeps. Each round may take the
/// second number times as many as the one before.
constexpr double first_sweeps = 8;
constexpr double sweep_growth = 1.15;
constexpr double most_sweeps = 1000;

/// An attempt ends if so many rounds have not cut the sum of the squared overlaps by a tenth.
constexpr int most_stalls = 20;

/// All attempts together may relax so many blocks for each body, in a system of at least the second
/// number of bodies.
constexpr double most_work = 1e5;
constexpr int fewest_bodies = 1000;
constexpr int min_pairs_for_threads = 64;

/// Joints are closed to this share of the opening that a step may leave, which a step would keep.
constexpr double joint_closure = 0.1;

/// A stand-in for the mobility: the inverse of the metric in which the move is minimised.
class Measure : public MobilityOperator {
public:
  explicit Measure(const Scene &scene) : scene_(scene) {}
  bool coupled() const override { return false; }
  Mat6 lone(int body) const override
  {
    const Body &own = scene_.bodies[body];
    const double size = own.bound();
    return own.free_part(join(Vec3::Ones(), Vec3::Constant(3 / (size * size)))).asDiagonal();
  }

private:
  const Scene &scene_;
};

/// Bodies that are threaded through each other are pushed both ways at once. This draws those that
/// still overlap apart, about along the line between them: a symmetric start must not stay so.
Vector untangling_move(const PairTable &table, double strength)
{
  const Scene now = table.scene().after(table.move());
  Vector move = Vector::Zero(table.move().size());
  for (const PairTable::Entry &entry : table.entries()) {
    const Pair &pair = entry.pair;
    if (entry.gap > 0 || !is_body(pair.b) || pair.a == pair.b) continue;
    const auto key = static_cast<double>(7 * now.bodies[pair.a].id + 97 * now.bodies[pair.b].id);
    const Vec3 aside(std::sin(key), std::sin(2.3 * key), std::sin(5.9 * key));
    const Vec3 push = strength * std::min(now.bodies[pair.a].bound(), now.bodies[pair.b].bound()) *
                      (now.separation(pair).normalized() + aside / 3);
    six(move, pair.a).head<3>() += push;
    six(move, pair.b).head<3>() -= push;
  }
  return now.free_part(table.move() + with_ghosts(now, summed_on_owners(now, std::move(move))));
}

/// The sum of the squares of the gaps' deficits, each in its pair's radius.
double overlap_energy(const PairTable &table, double target)
{
  double sum = 0;
  for (const PairTable::Entry &entry : table.entries())
    sum += std::pow(std::max(0.0, target - entry.gap) / table.scene().thinnest(entry.pair), 2);
  return table.scene().ranks().total(sum);
}

/// Moves the bodies towards the nearest place where the linearised gaps are open. Returns the work.
double open_gaps(PairTable &table, const GapWindow &window, int sweeps)
{
  const Scene &scene = table.scene();
  const Vector from = table.move();
  const Measure measure(scene);
  ConstraintSystem system(scene, measure, from);
  std::vector<Pair> pairs;
  for (const PairTable::Entry &entry : table.entries())
    if (entry.gap < window.target() + look_ahead * scene.thinnest(entry.pair)) {
      pairs.push_back(entry.pair);
      system.block(system.add_block(entry.pair)).unsolved = entry.gap < window.floor;
    }
  parallel_for(count(pairs), min_pairs_for_threads, [&](int k) {
    const double radius = scene.thinnest(pairs[k]);
    for (const Contact &contact :
         PairQuery(scene, pairs[k], from).contacts(window.target() + look_ahead * radius))
      system.add_rows(k, pairs[k], Law::unilateral, {gradient_at(contact, pairs[k], from)},
                      {std::max(contact.gap - window.target(), -most_opening * radius), 0}, {0, 0});
  });
  JointRows joints(scene, system, {0, 0, 0}, {0, infinity, 0}, {});
  joints.linearise_once();
  const double accuracy = window.width / 8;
  system.solve({accuracy, 1, accuracy, 0, sweeps});

  Vector shift = system.move() - from;
  for (const int i : system.take_moved()) {
    const Body &body = scene.bodies[i];
    const double travel = six(shift, i).head<3>().norm() + body.swing(six(shift, i).tail<3>());
    if (!(travel <= most_shift * body.thinnest()))
      six(shift, i) = std::isfinite(travel)
                          ? Vec6(most_shift * body.thinnest() / travel * six(shift, i))
                          : Vec6::Zero();
  }
  table.measure(from + shift);
  return scene.ranks().greatest(system.work + 20 * count(pairs));
}

/// Moves the table's bodies until it accepts them and their joints are closed, or it gives up.
/// Throws if a joint is then open.
void relax(PairTable &table, const GapWindow &window, double joint_window)
{
  const Scene &scene = table.scene();
  JointSurvey joints;
  const auto is_relaxed = [&] {
    if (scene.joints) joints = survey_joints(scene.after(table.move()), 0, joint_window);
    return table.accepts() && joints.excess <= joint_closure;
  };
  table.measure(Vector::Zero(6 * Index{scene.size()}));
  double work_left = most_work * scene.ranks().greatest(std::max(fewest_bodies, scene.size()));
  bool done = is_relaxed();
  for (int attempt = 0; attempt < most_attempts && work_left > 0 && !done; ++attempt) {
    table.measure(untangling_move(table, attempt == 0 ? first_nudge : attempt * untangling));
    done = is_relaxed();
    double least_energy = infinity;
    double sweeps = first_sweeps;
    for (int stalls = 0; stalls < most_stalls && work_left > 0 && !done;) {
      work_left -= open_gaps(table, window, static_cast<int>(sweeps));
      done = is_relaxed();
      sweeps = std::min(most_sweeps, sweep_growth * sweeps);
      const double energy = overlap_energy(table, window.target()) + joints.squares;
      stalls = energy < 0.9 * least_energy ? 0 : stalls + 1;
      if (stalls == 0) least_energy = energy;
    }
  }
  if (joints.excess > 1)
    throw Error("the joints cannot all be closed: at best, ", joints.description, ". Check that ",
                "they do not contradict each other or the held bodies, or make bodies overlap");
}

} // namespace

Vector close_joints(const Scene &scene)
{
  Scene still = scene;
  still.space.strain.setZero();
  PairTable table = PairTable::without_pairs(still);
  relax(table, GapWindow(still, Vector::Zero(6 * Index{scene.size()}), {}), infinity);
  return table.move();
}

Vector relax_overlaps(const Scene &scene, const ContactOptions &options)
{
  Scene still = scene;
  still.space.strain.setZero();
  const GapWindow window(still, Vector::Zero(6 * Index{scene.size()}), options);
  PairTable table(still, window.floor, window.floor + window.width, false);
  relax(table, window, options.dhat * options.tolerance);
  if (table.accepts()) {
    require_halo(still, table.move(), window.floor + window.width);
    return table.move();
  }
  const std::optional<PairTable::Entry> worst = table.worst();
  const std::optional<double> fraction = volume_fraction(scene);
  throw Error("the overlaps cannot be relaxed: ",
              first_text(still.ranks(), worst ? text(scene.name(worst->pair),
                                                     " are left with a gap of ", worst->gap)
                                              : ""),
              ". The packing is too dense", scene.joints ? ", or the joints hold them so" : "",
              fraction ? text(": the bodies are jammed at a volume fraction of ",
                              std::setprecision(4), *fraction)
                       : "");
}

} // namespace multiblob
