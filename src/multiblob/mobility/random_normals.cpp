#include "multiblob/mobility/random_normals.hpp"

#include <Random123/philox.h>

#include <cmath>

namespace multiblob {

Vector random_normals(Index how_many, Purpose purpose, std::uint64_t seed, std::int64_t step,
                      std::int64_t id)
{
  using Generator = r123::Philox4x64;
  const Generator::key_type key{{seed, static_cast<std::uint64_t>(purpose)}};
  Generator::ctr_type counter{{static_cast<std::uint64_t>(step), static_cast<std::uint64_t>(id)}};
  const auto uniform = [](std::uint64_t bits) {
    return (static_cast<double>(bits >> 12U) + 0.5) * round_off;
  };
  Vector normals(how_many + 3);
  for (Index k = 0; k < how_many; k += 4, ++counter.v[2]) {
    const Generator::ctr_type bits = Generator()(counter, key);
    for (const int half : {0, 2}) { // Box and Muller
      const double radius = std::sqrt(-2 * std::log(uniform(bits.v[half])));
      const double angle = 2 * pi * uniform(bits.v[half + 1]);
      normals[k + half] = radius * std::cos(angle);
      normals[k + half + 1] = radius * std::sin(angle);
    }
  }
  return normals.head(how_many);
}

} // namespace multiblob
