// The force laws, and one sweep of them over a cluster.
#include "multiblob/constraints/block.hpp"
#include "multiblob/core/simd_targets.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/constraints/sweep_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using Pack = hn::Vec<Doubles>;
constexpr int pack_width = hn::MaxLanes(Doubles());
constexpr int packs = 8 / pack_width; // in one `SixValues`

HWY_INLINE Pack load_pack(const double *values, int k)
{
  return hn::LoadU(Doubles(), values + k * pack_width);
}

HWY_INLINE Pack load_pack(const float *values, int k)
{
  return hn::PromoteTo(Doubles(), hn::LoadU(hn::Rebind<float, Doubles>(), values + k * pack_width));
}

HWY_INLINE void store_pack(Pack pack, SixValues &unknowns, int k)
{
  hn::StoreU(pack, Doubles(), unknowns.values.data() + k * pack_width);
}

/// A block's unknowns in registers: those of its bodies, and if `Parts` is 3, those of the fluid.
template <int Parts> struct BlockUnknowns {
  static constexpr int size = Parts * packs;
  Pack values[size];

  /// The dot product with a row, in every lane.
  template <class T> HWY_INLINE Pack dot(const T *row) const
  {
    Pack sum = hn::Mul(load_pack(row, 0), values[0]);
    for (int k = 1; k < size; ++k) sum = hn::MulAdd(load_pack(row, k), values[k], sum);
    return hn::SumOfLanes(Doubles(), sum);
  }

  template <class T> HWY_INLINE void add(Pack factor, const T *row)
  {
    for (int k = 0; k < size; ++k) values[k] = hn::MulAdd(factor, load_pack(row, k), values[k]);
  }
};

/// The sums of a sweep that come from viscous rows, lane by lane.
struct ViscousSums {
  Pack squared_residuals;
  Pack alignment;
  Pack worst;
};

HWY_INLINE void relax_viscous(const Block &block, BlockUnknowns<3> &unknowns, const Sweep &sweep,
                              ViscousSums &sums)
{
  const Doubles d;
  BlockUnknowns<3> excess;
  for (Pack &pack : excess.values) pack = hn::Zero(d);
#pragma GCC unroll 6
  for (const auto &row : block.viscous->vectors) excess.add(unknowns.dot(row.data()), row.data());
  for (int k = 0; k < unknowns.size; ++k) {
    const Pack part = excess.values[k];
    unknowns.values[k] = hn::NegMulAdd(hn::Set(d, sweep.relaxation), part, unknowns.values[k]);
    sums.squared_residuals = hn::MulAdd(part, part, sums.squared_residuals);
    if (k < 2 * packs)
      sums.worst = hn::Max(sums.worst, hn::Mul(hn::Set(d, block.length), hn::Abs(part)));
  }
}

/// The Coulomb bound on a row's multiplier.
HWY_INLINE double coulomb_limit(const Block &block, const Row &row, const Row &normal)
{
  double pressing = normal.impulse();
  if (row.bound.critical > 0 && pressing > 0) {
    double total = 0;
    for (const Row &each : block.rows)
      if (each.law == Law::unilateral) total += std::max(0.0, each.impulse());
    pressing *= share_above(row.bound.critical, total);
  }
  return row.bound.coefficient * std::min(pressing, row.bound.most_pressing) * row.scale;
}

template <int Parts>
HWY_INLINE void relax_rows(Block &block, BlockUnknowns<Parts> &unknowns, double &strain,
                           double sharing, Sweep &sweep)
{
  const double step = sweep.relaxation / sharing;
  const double per_step = 1 / step;
  double worst = 0;
  for (Row &row : block.rows) row.multiplier += row.momentum *= sweep.momentum;
  const auto unlimited = [&](const Row &row) HWY_ATTR {
    const double value =
        hn::GetLane(unknowns.dot(row.vector.data())) + row.strain * strain + row.offset;
    return row.multiplier - step * value;
  };
  const auto set = [&](Row &row, double multiplier) HWY_ATTR {
    const double change = multiplier - row.multiplier;
    row.multiplier = multiplier;
    row.momentum += change;
    unknowns.add(hn::Set(Doubles(), sharing * change), row.vector.data());
    strain += sweep.strain_sharing * change * row.strain;
    const double residual = change * per_step;
    sweep.squared_residuals += residual * residual;
    sweep.alignment += residual * row.momentum;
    worst = std::max(worst, std::abs(residual) * row.scale);
  };

  const Row *normal = block.rows.data();
  for (Row *row = block.rows.data(), *end = row + block.rows.size(); row < end; ++row) {
    if (row->law == Law::unilateral) {
      normal = row;
      set(*row, std::max(0.0, unlimited(*row)));
      sweep.strongest = std::max(sweep.strongest, row->impulse() * row->compliance);
      continue;
    }
    const bool planar = row->law == Law::coulomb_2d;
    const double first = unlimited(*row);
    const double second = planar ? unlimited(row[1]) : 0;
    const double size = std::sqrt(first * first + second * second);
    const double most = row->bound.limit = coulomb_limit(block, *row, *normal);
    row->bound.reached = size >= most;
    const double kept = size > most ? most / size : 1;
    set(*row, kept * first);
    if (planar) set(*++row, kept * second);
  }
  sweep.worst = std::max(sweep.worst, block.residual = worst);
}

template <int Parts>
HWY_INLINE void relax_block(Block &block, SixValues *motions, double &strain, Sweep &sweep,
                            ViscousSums &sums)
{
  const Doubles d;
  const std::array<int, 2> bodies{block.a, block.b};
  const double sharing =
      sweep.sharing != nullptr ? std::max(sweep.sharing[block.a], sweep.sharing[block.b]) : 1;
  BlockUnknowns<Parts> unknowns;
  Pack momentum[packs];
  for (int k = 0; k < 2 * packs; ++k)
    unknowns.values[k] = load_pack(motions[bodies[k / packs]].values.data(), k % packs);
  if constexpr (Parts == 3)
    for (int k = 0; k < packs; ++k) {
      momentum[k] =
          hn::Mul(hn::Set(d, sweep.momentum), load_pack(block.viscous->momentum.values.data(), k));
      unknowns.values[2 * packs + k] =
          hn::Add(momentum[k], load_pack(block.viscous->forces.values.data(), k));
    }
  const BlockUnknowns<Parts> before = unknowns;

  if constexpr (Parts == 3) relax_viscous(block, unknowns, sweep, sums);
  if (!block.rows.empty()) relax_rows(block, unknowns, strain, sharing, sweep);

  for (int k = 0; k < unknowns.size; ++k) {
    Pack value = unknowns.values[k];
    if (sharing > 1) {
      const double share = (k < 2 * packs ? sweep.sharing[bodies[k / packs]] : 1) / sharing;
      value = hn::MulAdd(hn::Set(d, share), hn::Sub(value, before.values[k]), before.values[k]);
    }
    if (k < 2 * packs) {
      store_pack(value, motions[bodies[k / packs]], k % packs);
      continue;
    }
    const Pack change = hn::Sub(value, before.values[k]);
    const Pack whole_change = hn::Add(momentum[k % packs], change);
    sums.alignment = hn::MulAdd(change, whole_change, sums.alignment);
    store_pack(value, block.viscous->forces, k % packs);
    store_pack(whole_change, block.viscous->momentum, k % packs);
  }
}

/// A large cluster does not fit in the cache, and the processor cannot foresee where its rows are.
/// So they are requested this many blocks early, which is about the latency of main memory.
constexpr std::size_t prefetch_distance = 4;

HWY_INLINE void prefetch(const void *start, std::size_t bytes)
{
  constexpr std::size_t cache_line = 64;
  for (std::size_t k = 0; k < bytes; k += cache_line)
    hwy::Prefetch(static_cast<const char *>(start) + k);
}

HWY_INLINE void prefetch_after(const Cluster &cluster, std::size_t k, const SixValues *motions)
{
  if (k + 2 * prefetch_distance >= cluster.blocks.size()) return;
  hwy::Prefetch(cluster.blocks[k + 2 * prefetch_distance]);
  const Block &block = *cluster.blocks[k + prefetch_distance];
  if (block.viscous != nullptr) prefetch(block.viscous, sizeof(ViscousRows));
  prefetch(block.rows.data(), block.rows.size() * sizeof(Row));
  hwy::Prefetch(motions + block.a);
  hwy::Prefetch(motions + block.b);
}

void relax_in_lanes(const Cluster &cluster, SixValues *motions, double &strain, Sweep &given)
{
  const Doubles d;
  ViscousSums sums{hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  Sweep sweep = given; // local copies stay in registers
  double own_strain = strain;
  for (std::size_t k = 0; k < cluster.blocks.size(); ++k) {
    prefetch_after(cluster, k, motions);
    Block &block = *cluster.blocks[k];
    if (block.viscous != nullptr)
      relax_block<3>(block, motions, own_strain, sweep, sums);
    else
      relax_block<2>(block, motions, own_strain, sweep, sums);
  }
  sweep.squared_residuals += hn::GetLane(hn::SumOfLanes(d, sums.squared_residuals));
  sweep.alignment += hn::GetLane(hn::SumOfLanes(d, sums.alignment)) / sweep.relaxation;
  sweep.worst = std::max(sweep.worst, hn::GetLane(hn::MaxOfLanes(d, sums.worst)));
  given = sweep;
  strain = own_strain;
}

void extrapolate_in_lanes(const Cluster &cluster, double momentum, SixValues *motions,
                          SixValues *previous)
{
  for (const int i : cluster.bodies)
    for (int k = 0; k < packs; ++k) {
      const Pack last = load_pack(motions[i].values.data(), k);
      const Pack change = hn::Sub(last, load_pack(previous[i].values.data(), k));
      store_pack(hn::MulAdd(hn::Set(Doubles(), momentum), change, last), motions[i], k);
      store_pack(last, previous[i], k);
    }
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(extrapolate_in_lanes);
HWY_EXPORT(relax_in_lanes);

void add_momentum(const Cluster &cluster, double momentum, SixValues *motions, SixValues *previous)
{
  HWY_DYNAMIC_DISPATCH(extrapolate_in_lanes)(cluster, momentum, motions, previous);
}

void sweep_over(const Cluster &cluster, SixValues *motions, double &strain, Sweep &sweep)
{
  HWY_DYNAMIC_DISPATCH(relax_in_lanes)(cluster, motions, strain, sweep);
}

} // namespace multiblob
#endif
