#include "multiblob/mobility/random_normals.hpp"

#include "multiblob/core/series.hpp"

#include <Random123/philox.h>

#include <array>
#include <cmath>

namespace multiblob {

namespace {

/// Fills an even number of places.
void fill(double *normals, Index how_many, Purpose purpose, std::uint64_t seed, std::int64_t step,
          std::int64_t id, std::int64_t other = 0, int draw = 0)
{
  using Generator = r123::Philox4x64;
  const Generator::key_type key{{seed, static_cast<std::uint64_t>(purpose)}};
  Generator::ctr_type counter{{static_cast<std::uint64_t>(step), static_cast<std::uint64_t>(id),
                               static_cast<std::uint64_t>(draw) << 32U,
                               static_cast<std::uint64_t>(other)}};
  const auto uniform = [](std::uint64_t bits) {
    return (static_cast<double>(static_cast<std::int64_t>(bits >> 12U)) + 0.5) * round_off;
  };
  for (Index k = 0; k < how_many; k += 4, ++counter.v[2]) {
    const Generator::ctr_type bits = Generator()(counter, key);
    for (int half = 0; half < 4 && k + half < how_many; half += 2) { // Box and Muller
      const double radius = std::sqrt(-2 * std::log(uniform(bits.v[half])));
      // The nearest quarter turn is taken out first, which is exact, and spares the sine its
      // branches.
      const double quarters = 4 * uniform(bits.v[half + 1]);
      const auto whole = static_cast<unsigned>(static_cast<int>(2 * quarters) + 1) / 2;
      const double angle = pi / 2 * (quarters - whole);
      const auto [sinc, cosine] = sinc_cosine(angle * angle);
      const double sine = angle * sinc;
      const std::array<double, 5> turned{sine, cosine, -sine, -cosine, sine};
      normals[k + half] = radius * turned[whole % 4 + 1];
      normals[k + half + 1] = radius * turned[whole % 4];
    }
  }
}

} // namespace

Vector random_normals(Index how_many, Purpose purpose, std::uint64_t seed, std::int64_t step,
                      std::int64_t id)
{
  Vector normals(how_many + how_many % 2);
  fill(normals.data(), normals.size(), purpose, seed, step, id);
  normals.conservativeResize(how_many);
  return normals;
}

Vec6 six_random_normals(Purpose purpose, std::uint64_t seed, std::int64_t step, std::int64_t id,
                        std::int64_t other, int draw)
{
  Vec6 normals;
  fill(normals.data(), normals.size(), purpose, seed, step, id, other, draw);
  return normals;
}

} // namespace multiblob
