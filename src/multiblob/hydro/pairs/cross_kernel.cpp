#include "multiblob/hydro/pairs/cross_kernel.hpp"

#include "multiblob/core/simd_targets.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/hydro/pairs/cross_kernel.cpp"
#include <hwy/foreach_target.h>

#include "multiblob/hydro/pairs/pair_tensors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

/// One vector of targets against each source in turn.
template <CrossTensor tensor> class CrossLoop {
  using S = Simd<double>;
  using V = S::V;
  using Triple = S::Triple;
  static constexpr int columns = 6;

public:
  static void run(const BlobList &targets, const BlobList &sources, const double *forces,
                  double *velocities)
  {
    constexpr double eight_pi = 8 * 3.141592653589793;
    const S::D d;
    const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(d));
    double lanes[4][tile_padding];
    for (std::ptrdiff_t first = 0; first < targets.size; first += width) {
      for (std::ptrdiff_t i = 0; i < width; ++i)
        for (int c = 0; c < 4; ++c)
          lanes[c][i] = targets.data[4 * std::min(first + i, targets.size - 1) + c];
      const Triple place(hn::LoadU(d, lanes[0]), hn::LoadU(d, lanes[1]), hn::LoadU(d, lanes[2]));
      const V radius = hn::LoadU(d, lanes[3]);
      const V inner = S::all(4.0 / 3) / radius; // the tensor within a blob
      Triple sums[columns];
      for (Triple &sum : sums) sum = Triple(S::all(0), S::all(0), S::all(0));
      for (std::ptrdiff_t j = 0; j < sources.size; ++j)
        add_source(place, radius, inner, sources.data + 4 * j, forces + 3 * j, 3 * sources.size,
                   sums);
      for (int k = 0; k < columns; ++k) {
        hn::StoreU(sums[k].x, d, lanes[0]);
        hn::StoreU(sums[k].y, d, lanes[1]);
        hn::StoreU(sums[k].z, d, lanes[2]);
        for (std::ptrdiff_t i = 0; i < std::min(width, targets.size - first); ++i)
          for (int c = 0; c < 3; ++c)
            velocities[3 * (k * targets.size + first + i) + c] += lanes[c][i] / eight_pi;
      }
    }
  }

private:
  static HWY_INLINE void add_source(const Triple &place, V radius, V inner, const double *source,
                                    const double *force, std::ptrdiff_t column_step, Triple *sums)
  {
    const V zero = S::all(0);
    const V height = S::all(source[2]);
    const V own_radius = S::all(source[3]);
    // These are the tensor's columns.
    Triple of_x(zero, zero, zero);
    Triple of_y(zero, zero, zero);
    Triple of_z(zero, zero, zero);
    const auto add_radial = [&](const Triple &r, V isotropic, V dyadic) HWY_ATTR {
      of_x.add(dyadic * r.x, r);
      of_y.add(dyadic * r.y, r);
      of_z.add(dyadic * r.z, r);
      of_x.x = of_x.x + isotropic;
      of_y.y = of_y.y + isotropic;
      of_z.z = of_z.z + isotropic;
    };
    Triple r(place.x - S::all(source[0]), place.y - S::all(source[1]), place.z - height);
    if constexpr (tensor == CrossTensor::unbounded) {
      const V r2 = hn::Max(r.dot(r), S::all(1e-30));
      const V s = S::inverse_root(r2);
      S::Radial m = S::apart(s, hn::MulAdd(radius, radius, own_radius * own_radius));
      if (source[3] > 0) {
        S::overlap(m, r2, s, radius, own_radius);
      } else { // a blob moves with the fluid that it encloses
        const auto inside = r2 < radius * radius;
        m = {hn::IfThenElse(inside, inner, m.isotropic), hn::IfThenZeroElse(inside, m.dyadic)};
      }
      add_radial(r, m.isotropic, m.dyadic);
    } else {
      r.z = place.z + height;
      const S::Image m =
          S::image(r.dot(r), place.z, height, radius * radius, own_radius * own_radius);
      add_radial(r, m.isotropic, m.dyadic);
      of_z.add(m.down, r);
      of_x.z = hn::MulAdd(m.up, r.x, of_x.z);
      of_y.z = hn::MulAdd(m.up, r.y, of_y.z);
      of_z.z = hn::MulAdd(m.up, r.z, of_z.z + m.normal);
    }
#pragma GCC unroll 6
    for (int k = 0; k < columns; ++k, force += column_step) {
      sums[k].add(S::all(force[0]), of_x);
      sums[k].add(S::all(force[1]), of_y);
      sums[k].add(S::all(force[2]), of_z);
    }
  }
};

void sum_in_lanes(const BlobList &targets, const BlobList &sources, CrossTensor tensor,
                  const double *forces, double *velocities)
{
  if (tensor == CrossTensor::unbounded)
    CrossLoop<CrossTensor::unbounded>::run(targets, sources, forces, velocities);
  else
    CrossLoop<CrossTensor::wall_image>::run(targets, sources, forces, velocities);
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(sum_in_lanes);

void add_cross_flow(const BlobList &targets, const BlobList &sources, CrossTensor tensor,
                    const double *forces, double *velocities)
{
  HWY_DYNAMIC_DISPATCH(sum_in_lanes)(targets, sources, tensor, forces, velocities);
}

} // namespace multiblob
#endif
