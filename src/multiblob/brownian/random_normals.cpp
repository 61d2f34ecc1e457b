#include "multiblob/brownian/random_normals.hpp"

#include "multiblob/core/series.hpp"

#include <Random123/philox.h>

#include <cmath>

namespace multiblob {

namespace {

/// Fills an even number of places.
void fill(double *normals, Index how_many, NoiseStream stream, const Thermal &thermal,
          std::int64_t id, std::int64_t other = 0, int draw = 0)
{
  using Generator = r123::Philox4x64;
  const Generator::key_type key{{thermal.seed, static_cast<std::uint64_t>(stream)}};
  Generator::ctr_type counter{
      {static_cast<std::uint64_t>(thermal.step), static_cast<std::uint64_t>(id),
       static_cast<std::uint64_t>(draw) << 32U, static_cast<std::uint64_t>(other)}};
  const auto uniform = [](std::uint64_t bits) {
    return (static_cast<double>(static_cast<std::int64_t>(bits >> 12U)) + 0.5) * round_off;
  };
  // Box and Muller, for four pairs side by side, whose long chains of arithmetic then overlap.
  constexpr std::array<double, 5> cosine_of_quarters{1, 0, -1, 0, 1};
  constexpr std::array<double, 5> sine_of_quarters{0, 1, 0, -1, 0};
  for (Index k = 0; k < how_many; k += 8) {
    const int pairs = static_cast<int>(std::min<Index>(8, how_many - k) / 2);
    Eigen::Array4d radii = Eigen::Array4d::Zero();
    Eigen::Array4d angles = radii;
    std::array<int, 4> whole{};
    for (int first = 0; first < pairs; first += 2, ++counter.v[2]) {
      const Generator::ctr_type bits = Generator()(counter, key);
      for (int n = first; n < std::min(pairs, first + 2); ++n) {
        radii[n] = -2 * std::log(uniform(bits.v[2 * (n - first)]));
        // The nearest quarter turn is taken out, which is exact, and spares the sine its branches.
        const double quarters = 4 * uniform(bits.v[2 * (n - first) + 1]);
        whole[n] = (static_cast<int>(2 * quarters) + 1) / 2;
        angles[n] = pi / 2 * (quarters - whole[n]);
      }
    }
    radii = radii.sqrt();
    const auto [sincs, cosines] = sincs_cosines(Eigen::Array4d(angles.square()));
    for (int n = 0; n < pairs; ++n) {
      const double sine = angles[n] * sincs[n];
      const double c = cosine_of_quarters[whole[n]];
      const double s = sine_of_quarters[whole[n]];
      normals[k + 2 * n] = radii[n] * (c * cosines[n] - s * sine);
      normals[k + 2 * n + 1] = radii[n] * (s * cosines[n] + c * sine);
    }
  }
}

} // namespace

Vector random_normals(Index how_many, NoiseStream stream, const Thermal &thermal, std::int64_t id)
{
  Vector normals(how_many + how_many % 2);
  fill(normals.data(), normals.size(), stream, thermal, id);
  normals.conservativeResize(how_many);
  return normals;
}

Vec6 six_random_normals(NoiseStream stream, const Thermal &thermal, std::int64_t id,
                        std::int64_t other, int draw)
{
  Vec6 normals;
  fill(normals.data(), normals.size(), stream, thermal, id, other, draw);
  return normals;
}

} // namespace multiblob
