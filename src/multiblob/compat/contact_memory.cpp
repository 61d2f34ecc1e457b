// A released query of the contact memory that the library itself no longer uses.

#include "multiblob/contact/common/memory.hpp"

namespace multiblob {

double ContactMemory::lambda(const Scene &scene, const Pair &pair) const
{
  const std::pair key(scene.bodies[pair.a].id, scene.body(pair.b).id);
  const auto precedes = [](const Load &load, const auto &ids) {
    return std::pair(load.a, load.b) < ids;
  };
  double sum = 0;
  for (auto load = std::lower_bound(loads.begin(), loads.end(), key, precedes);
       load != loads.end() && std::pair(load->a, load->b) == key; ++load)
    sum += load->lambda;
  return sum;
}

} // namespace multiblob
