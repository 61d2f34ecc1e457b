// Internal: not part of the library's interface.
// The mobility of one pair of blobs, as plain arithmetic on vectors of any width.
// Highway includes this file once for each instruction set, so its guard toggles.
#if defined(MULTIBLOB_PAIR_TENSORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MULTIBLOB_PAIR_TENSORS_INL
#undef MULTIBLOB_PAIR_TENSORS_INL
#else
#define MULTIBLOB_PAIR_TENSORS_INL
#endif

#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T> struct Simd {
  using D = hn::CappedTag<T, tile_padding>;
  using V = hn::Vec<D>;

  static HWY_INLINE V all(double x) { return hn::Set(D(), static_cast<T>(x)); }

  struct Triple {
    V x, y, z;

    // Structs that are left uninitialized have constructors, because GCC compiles an implicit one
    // for the baseline instruction set, where it cannot inline that of a NEON vector.
    HWY_INLINE Triple() {} // NOLINT(*-member-init, *-equals-default)
    HWY_INLINE Triple(V first, V second, V third) : x(first), y(second), z(third) {}

    HWY_INLINE V dot(const Triple &o) const
    {
      return hn::MulAdd(x, o.x, hn::MulAdd(y, o.y, z * o.z));
    }
    HWY_INLINE void add(V factor, const Triple &o)
    {
      x = hn::MulAdd(factor, o.x, x);
      y = hn::MulAdd(factor, o.y, y);
      z = hn::MulAdd(factor, o.z, z);
    }
  };

  /// 1 / sqrt(x): the hardware's estimate, refined.
  static HWY_INLINE V inverse_root(V x)
  {
    constexpr bool fine_estimate =
        HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL; // 14 bits; else 8 to 12
    V s;
    if constexpr (sizeof(T) == 4) {
      s = hn::ApproximateReciprocalSqrt(x);
    } else {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
      s = V{_mm512_rsqrt14_pd(x.raw)}; // Highway 1.0 has no estimate in double precision
#else
      const hn::Rebind<float, D> narrow;
      s = hn::PromoteTo(D(), hn::ApproximateReciprocalSqrt(hn::DemoteTo(narrow, x)));
#endif
    }
    if constexpr (sizeof(T) == 4 ? fine_estimate : !fine_estimate)
      s = hn::MulAdd(hn::NegMulAdd(x * s, s, all(1)), all(0.5) * s, s);
    if constexpr (sizeof(T) == 8 || !fine_estimate) {
      const V error = hn::NegMulAdd(x * s, s, all(1));
      s = hn::MulAdd(error * s, hn::MulAdd(error, all(0.375), all(0.5)), s);
    }
    return s;
  }

  /// 8 pi times the mobility is `isotropic I + dyadic d d^T`.
  struct Radial {
    V isotropic, dyadic;

    HWY_INLINE Radial() {} // NOLINT(*-member-init, *-equals-default)
    HWY_INLINE Radial(V of_identity, V of_dyad) : isotropic(of_identity), dyadic(of_dyad) {}
  };

  /// `size` is the sum of the squared radii, and `s` is 1 / r.
  static HWY_INLINE Radial apart(V s, V size)
  {
    const V s3 = s * s * s;
    const V correction = size * s3;
    return {hn::MulAdd(correction, all(1.0 / 3), s), hn::NegMulAdd(correction, s * s, s3)};
  }

  /// Corrects the lanes in which blobs of radii `a` and `b` overlap, or one contains the other.
  static HWY_INLINE void overlap(Radial &m, V r2, V s, V a, V b)
  {
    const auto touching = r2 <= (a + b) * (a + b);
    if (HWY_LIKELY(hn::AllFalse(D(), touching))) return;
    const V unequal = (a - b) * (a - b);
    const V scale = all(1.0 / 24) / (a * b);
    const V plus = hn::MulAdd(all(3), r2, unequal) * s;
    const V minus = (unequal - r2) * s * s;
    const auto inside = r2 <= hn::Max(unequal, all(sizeof(T) == 4 ? 1e-16 : 1e-30));
    m.isotropic =
        hn::IfThenElse(touching, scale * (all(16) * (a + b) - plus * plus * s), m.isotropic);
    m.dyadic = hn::IfThenElse(touching, all(3) * scale * minus * minus * s, m.dyadic);
    m.isotropic = hn::IfThenElse(inside, all(32) * scale * hn::Min(a, b), m.isotropic);
    m.dyadic = hn::IfThenZeroElse(inside, m.dyadic);
  }

  /// 8 pi times the wall's part of the mobility of blob i from blob j is
  /// `isotropic I + dyadic R R^T + down R z^T + up z R^T + normal z z^T`,
  /// with R from j's image to i, and z the wall's normal.
  struct Image {
    V isotropic, dyadic, down, up, normal;
  };

  /// Blake's tensor with the Faxen operators of both blobs: Swan and Brady (2007), for any radii.
  /// `hi` and `hj` are the heights, `a2` and `b2` the squared radii, and `r2` is R^2.
  static HWY_INLINE Image image(V r2, V hi, V hj, V a2, V b2)
  {
    const V s = inverse_root(r2);
    const V s2 = s * s;
    const V s3 = s2 * s;
    const V z = hi + hj;
    const V z2 = z * z * s2;
    const V heights = hi * hj;
    const V size = a2 + b2;
    const V both = a2 * b2 * s2 * all(2.0 / 3);
    const V weighted = hn::MulAdd(a2, hj, b2 * hi);
    const V lever = weighted * z * s2;
    const V dyadic_part =
        all(6) * heights + size - all(10) * lever + both * (all(35) * z2 - all(5));
    const V tilt = all(10) * both * z;
    Image m{};
    m.isotropic = hn::MulAdd(
        s3, all(2) * (lever - heights) - size * all(1.0 / 3) + both * (all(1) - all(5) * z2),
        hn::Neg(s));
    m.dyadic = hn::MulSub(dyadic_part, s2, all(1)) * s3;
    m.up = s3 * hn::MulAdd(s2, all(2) * hj * (a2 - b2) - tilt, all(2) * hj);
    m.down =
        s3 * hn::MulSub(s2, all(2) * hi * (a2 - b2) + tilt, all(2) * hi) - all(2) * z * m.dyadic;
    m.normal = s3 * (both * (all(30) * z2 - all(4)) -
                     all(4) * hn::MulAdd(s2 * z, all(2) * a2 * hj + b2 * (hi - hj), hj * hj));
    return m;
  }

  /// The same tensor in the form (-S + 2 O_i O_j^T f) P, which also holds for its near-field part.
  /// S is the `stokes` tensor at R, P reverses z, O = (h + a^2/3 d/dz) grad - z, and `d[n]` is (1/R
  /// d/dR)^n of the potential f, which is 1 / R for the unsplit tensor.
  static HWY_INLINE Image image_of(const Radial &stokes, const V *d, V hi, V hj, V a2, V b2)
  {
    const V z = hi + hj;
    const V a = a2 * all(1.0 / 3);
    const V b = b2 * all(1.0 / 3);
    const V heights = hi * hj;
    const V mixed = hn::MulAdd(hi, b, hj * a);
    const V both = a * b;
    const auto second_order = [&](const V *e) {
      return hn::MulAdd(heights, e[0],
                        hn::MulAdd(hn::MulAdd(mixed, z, both), e[1], both * z * z * e[2]));
    };
    const V isotropic = all(2) * second_order(d + 1) - stokes.isotropic;
    const V dyadic = all(2) * second_order(d + 2) - stokes.dyadic;
    const V cross = hn::MulAdd(mixed, d[2], all(2) * both * z * d[3]);
    const V up = all(2) * (cross - hn::MulAdd(hj, d[1], b * z * d[2]));
    const V down = all(2) * (cross - hn::MulAdd(hi, d[1], a * z * d[2]));
    const V normal = all(2) * (all(2) * both * d[2] - (a + b) * d[1] + d[0]);
    // Times P = I - 2 z z^T.
    return {isotropic, dyadic, hn::NegMulAdd(all(2) * z, dyadic, hn::Neg(down)), up,
            hn::NegMulAdd(all(2), hn::MulAdd(z, up, isotropic), hn::Neg(normal))};
  }
};

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
