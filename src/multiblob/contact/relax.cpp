#include "multiblob/contact/relax.hpp"

#include "multiblob/contact/contact_state.hpp"
#include "multiblob/contact/corrector.hpp"
#include "multiblob/core/error.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Not a fluid: the inverse of the measure in which the move is to be short.
class Measure : public MobilityOperator {
public:
  explicit Measure(const Scene &scene) : scene_(scene) {}
  bool coupled() const override { return false; }
  Mat6 lone(int body) const override
  {
    const double size = scene_.bodies[body].bound();
    return join(Vec3::Ones(), Vec3::Constant(3 / (size * size))).asDiagonal();
  }

private:
  const Scene &scene_;
};

/// Bodies that are threaded through each other are pushed both ways at once. This draws those that
/// still overlap apart, about along the line between them: a symmetric start must not stay so.
Vector untangling_move(const PairTable &table, double strength)
{
  const Scene now = table.scene().after(table.move());
  Vector move = table.move();
  for (const PairTable::Entry &entry : table.entries()) {
    const Pair &pair = entry.pair;
    if (entry.gap > 0 || pair.with_wall() || pair.a == pair.b) continue;
    const auto key = static_cast<double>(7 * now.bodies[pair.a].id + 97 * now.bodies[pair.b].id);
    const Vec3 aside(std::sin(key), std::sin(2.3 * key), std::sin(5.9 * key));
    const Vec3 push = strength * std::min(now.bodies[pair.a].bound(), now.bodies[pair.b].bound()) *
                      (now.separation(pair).normalized() + aside / 3);
    six(move, pair.a).head<3>() += push;
    six(move, pair.b).head<3>() -= push;
  }
  return move;
}

} // namespace

Vector relax_overlaps(const Scene &scene, const ContactOptions &options)
{
  Scene still = scene;
  still.space.strain.setZero();
  const Vector none = Vector::Zero(6 * Index{scene.size()});
  const GapWindow window(still, none, options);
  double thickest = 0;
  for (const Body &body : scene.bodies) thickest = std::max(thickest, body.thinnest());

  ContactRules rules;
  rules.target = window.target();
  rules.window = window.width;
  rules.margin = thickest / 2 + window.width;
  rules.increments = true;
  rules.check_paths = false;
  PairTable table(still, window.floor, rules.target + rules.margin, false);
  table.measure(none);
  table.measure(untangling_move(table, 1e-6));
  Measure measure(still);
  const SecantModel model(measure, scene.size());

  double work = 0;
  for (int attempt = 1; attempt <= 12 && work < 2e8 + 5e4 * scene.size(); ++attempt) {
    if (table.accepts()) return table.move();
    ContactState state(table, model, rules);
    double best = infinity;
    for (int stalled = 0; stalled < 10 && state.worst_deficit() > 0.05; ++stalled) {
      state.advance(none);
      double sum = 0;
      for (const PairTable::Entry &entry : table.entries())
        sum += std::max(0.0, rules.target - entry.gap);
      if (sum > 0.98 * best) continue;
      best = sum;
      stalled = 0;
    }
    if (state.worst_deficit() <= 0.05 && (state.settle(none) || state.push_apart()))
      return table.move();
    work += state.work();
    if (attempt < 12) table.measure(untangling_move(table, 0.05 * attempt));
  }
  if (table.accepts()) return table.move();
  throw Error("the overlaps cannot be relaxed: ", scene.name(table.worst().pair),
              " are left with a gap of ", table.worst().gap, ". The packing is too dense");
}

} // namespace multiblob
