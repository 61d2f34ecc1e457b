#include "multiblob/contact/relax.hpp"

#include "multiblob/contact/corrector.hpp"
#include "multiblob/contact/native/strategies.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// How far the first attempt nudges overlapping bodies, in their sizes: just enough to break a tie.
constexpr double first_nudge = 1e-6;

/// Each later attempt draws those that are still entangled apart by this much more.
constexpr double untangling = 0.05;
constexpr int most_attempts = 12;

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

} // namespace

Vector relax_overlaps(const Scene &scene, const ContactOptions &options)
{
  Scene still = scene;
  still.space.strain.setZero();
  const Vector none = Vector::Zero(6 * Index{scene.size()});
  const GapWindow window(still, none, options);
  PairTable table(still, window.floor, window.floor + window.width, false);
  Measure measure(still);
  const MobilityModel model(measure, still);
  ContactProblem problem{table, model, window.target(), window.width, none};
  problem.measure();
  for (int attempt = 0;
       attempt < most_attempts && !table.accepts() && !still.ranks().any(problem.exhausted());
       ++attempt) {
    Continuation continuation(problem, false);
    problem.move = untangling_move(table, attempt == 0 ? first_nudge : attempt * untangling);
    problem.measure();
    Vector pending = none;
    while (!table.accepts() && continuation.advance(pending)) {
    }
  }
  if (table.accepts()) {
    require_halo(still, table.move(), window.floor + window.width);
    return table.move();
  }
  const std::optional<PairTable::Entry> worst = table.worst();
  throw Error("the overlaps cannot be relaxed: ",
              first_text(still.ranks(), worst ? text(scene.name(worst->pair),
                                                     " are left with a gap of ", worst->gap)
                                              : ""),
              ". The packing is too dense");
}

} // namespace multiblob
