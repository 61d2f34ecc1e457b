#include "benchmarks.hpp"

#include "multiblob/core/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/peak_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::testing::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Returns the operations made. Twelve independent chains hide the latency.
double multiply_add()
{
  const hn::ScalableTag<double> d;
  constexpr int rounds = 50'000'000;
  constexpr int chains = 12;
  hn::Vec<decltype(d)> sums[chains];
  for (int k = 0; k < chains; ++k) sums[k] = hn::Set(d, k + omp_get_wtime());
  const auto half = hn::Set(d, 0.5);
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (auto &sum : sums) sum = hn::MulAdd(sum, half, half);
  }
  double lanes = 0; // every lane of every chain has converged to one
  for (const auto &sum : sums) lanes += hn::GetLane(hn::SumOfLanes(d, sum));
  return 2.0 * rounds * lanes;
}

} // namespace multiblob::testing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob::testing {

HWY_EXPORT(multiply_add);

double peak_flops()
{
  double operations = 0;
  const double took = seconds([&] {
    double sum = 0;
#pragma omp parallel reduction(+ : sum)
    sum += HWY_DYNAMIC_DISPATCH(multiply_add)();
    operations = sum;
  });
  return operations / took;
}

} // namespace multiblob::testing
#endif
