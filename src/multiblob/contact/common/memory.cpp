#include "multiblob/contact/common/memory.hpp"

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/formats/restart_record.hpp"
#include "multiblob/scene/renumbering.hpp"

#include <utility>

namespace multiblob {

void ContactMemory::remember(const Scene &scene, const Pair &pair, double lambda)
{
  loads.push_back({scene.bodies[pair.a].id, scene.body(pair.b).id, lambda});
}

void ContactMemory::renumber(const Renumbering &ids)
{
  for (const Load &load : std::exchange(loads, {})) {
    const std::optional<std::int64_t> a = ids(load.a);
    const std::optional<std::int64_t> b = ids(load.b);
    if (!a || !b) continue;
    if (*b >= 0 && *b < *a)
      loads.push_back(
          {*b, *a, load.lambda, load.id.swapped(), load.on_b, load.on_a, load.friction.swapped()});
    else
      loads.push_back({*a, *b, load.lambda, load.id, load.on_a, load.on_b, load.friction});
  }
  sort();
  impulses = response = Vector();
  neighbors.reset();
}

void ContactMemory::follow(const Scene &scene, const Communicator &ranks)
{
  if (home == scene.halo) return;
  const auto first_body = [](const Load &load) { return load.a; };
  loads = follow_owners(ranks, std::move(loads), first_body, home != nullptr, scene);
  impulses = response = Vector();
  home = scene.halo;
}

ContactMemory ContactMemory::collected(const Communicator &ranks) const
{
  if (!home) return *this;
  ContactMemory all{collect(ranks, loads), {}, {}, timestep, {}, nullptr, transient};
  all.sort();
  return all;
}

void ContactMemory::sort()
{
  const auto before = [](const Load &p, const Load &q) {
    return std::tie(p.a, p.b) < std::tie(q.a, q.b);
  };
  if (!std::is_sorted(loads.begin(), loads.end(), before))
    std::stable_sort(loads.begin(), loads.end(), before);
}

std::optional<Pair> ContactMemory::pair_of(const Scene &scene, const Load &load)
{
  const std::optional<Pair> pair = scene.find_pair(load.a, load.b);
  if (!pair || pair->any_body([&](int i) { return !scene.bodies[i].solid; })) return std::nullopt;
  return scene.owns(*pair) && !scene.prescribed(*pair) && !scene.joined(*pair) ? pair
                                                                               : std::nullopt;
}

Vector ContactMemory::forces(const Scene &scene) const
{
  const Vector none = Vector::Zero(6 * Index{scene.size()});
  Vector sum = none;
  for (const Load &load : loads)
    if (const std::optional<Pair> pair = pair_of(scene, load); pair && timestep > 0) {
      const Contact contact = PairQuery(scene, *pair, none, 0).follow(load.id, 0);
      const Vec3 &normal = contact.normal;
      const Vec3 &friction = load.friction.impulse;
      at_middle(contact, friction + (load.lambda - friction.dot(normal)) * normal,
                load.friction.torque)
          .add_to(sum, pair->a, pair->b, 1 / timestep);
    }
  return sum;
}

std::vector<double> ContactMemory::pack() const
{
  std::vector<double> numbers{static_cast<double>(loads.size()),
                              static_cast<double>(impulses.size())};
  for (const Load &load : loads)
    numbers.insert(numbers.end(),
                   {static_cast<double>(load.a), static_cast<double>(load.b), load.lambda});
  numbers.insert(numbers.end(), impulses.begin(), impulses.end());
  numbers.insert(numbers.end(), response.begin(), response.end());
  if (timestep == 0) return numbers;
  numbers.push_back(timestep);
  for (const Load &load : loads) {
    numbers.insert(numbers.end(), load.id.numbers.begin(), load.id.numbers.end());
    numbers.insert(numbers.end(), load.on_a.begin(), load.on_a.end());
    numbers.insert(numbers.end(), load.on_b.begin(), load.on_b.end());
  }
  const auto smooth = [](const Load &load) { return load.friction.is_zero(); };
  if (std::all_of(loads.begin(), loads.end(), smooth)) return numbers;
  for (const Load &load : loads) {
    const FrictionState &state = load.friction;
    for (const Vec3 *part : {&state.impulse, &state.torque, &state.slip, &state.turn})
      numbers.insert(numbers.end(), part->begin(), part->end());
  }
  return numbers;
}

ContactMemory ContactMemory::unpack(const std::vector<double> &numbers)
{
  const auto whole = [&](std::size_t k) {
    return k < numbers.size() && numbers[k] >= 0 && numbers[k] == std::floor(numbers[k]);
  };
  const double beyond =
      whole(0) && whole(1) ? count(numbers) - (2 + 3 * numbers[0] + 2 * numbers[1]) : -1;
  const bool has_friction = beyond > 1 && beyond == 1 + 28 * numbers[0];
  if (beyond < 0 || (beyond != 0 && beyond != 1 + 16 * numbers[0] && !has_friction) ||
      !Eigen::Map<const Vector>(numbers.data(), count(numbers)).allFinite())
    throw Error("the stored contact forces are damaged");
  ContactMemory memory;
  memory.loads.resize(static_cast<std::size_t>(numbers[0]));
  const double *next = numbers.data() + 2;
  for (Load &load : memory.loads) {
    load = {stored_integer(next[0]), stored_integer(next[1]), next[2]};
    next += 3;
  }
  const auto n = static_cast<Index>(numbers[1]);
  memory.impulses = Eigen::Map<const Vector>(next, n);
  memory.response = Eigen::Map<const Vector>(next + n, n);
  if (beyond == 0) return memory;
  next += 2 * n;
  memory.timestep = *next++;
  if (!(memory.timestep > 0)) throw Error("the stored contact forces are damaged");
  for (Load &load : memory.loads) {
    for (double &number : load.id.numbers) number = *next++;
    for (double &number : load.on_a) number = *next++;
    for (double &number : load.on_b) number = *next++;
  }
  if (!has_friction) return memory;
  for (Load &load : memory.loads) {
    FrictionState &state = load.friction;
    for (Vec3 *part : {&state.impulse, &state.torque, &state.slip, &state.turn})
      for (double &number : *part) number = *next++;
  }
  return memory;
}

} // namespace multiblob
