#include "multiblob/contact/memory.hpp"

#include "multiblob/core/error.hpp"

#include <algorithm>

namespace multiblob {

namespace {

ContactMemory::Load load_of(const Scene &scene, const Pair &pair, double lambda)
{
  return {scene.bodies[pair.a].id, pair.with_wall() ? -1 : scene.bodies[pair.b].id, lambda};
}

bool before(const ContactMemory::Load &p, const ContactMemory::Load &q)
{
  return std::tie(p.a, p.b) < std::tie(q.a, q.b);
}

} // namespace

void ContactMemory::remember(const Scene &scene, const Pair &pair, double lambda)
{
  loads.push_back(load_of(scene, pair, lambda));
}

void ContactMemory::sort()
{
  std::stable_sort(loads.begin(), loads.end(), before);
}

double ContactMemory::lambda(const Scene &scene, const Pair &pair) const
{
  const Load key = load_of(scene, pair, 0);
  const auto found = std::lower_bound(loads.begin(), loads.end(), key, before);
  return found == loads.end() || before(key, *found) ? 0 : found->lambda;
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
  return numbers;
}

ContactMemory ContactMemory::unpack(const std::vector<double> &numbers)
{
  if (numbers.size() < 2 || !(numbers[0] >= 0 && numbers[1] >= 0) ||
      2 + 3 * numbers[0] + 2 * numbers[1] != static_cast<double>(numbers.size()))
    throw Error("the stored contact forces are damaged");
  ContactMemory memory;
  memory.loads.resize(static_cast<std::size_t>(numbers[0]));
  const double *next = numbers.data() + 2;
  for (Load &load : memory.loads) {
    load = {static_cast<std::int64_t>(next[0]), static_cast<std::int64_t>(next[1]), next[2]};
    next += 3;
  }
  const auto n = static_cast<Index>(numbers[1]);
  memory.impulses = Eigen::Map<const Vector>(next, n);
  memory.response = Eigen::Map<const Vector>(next + n, n);
  return memory;
}

} // namespace multiblob
