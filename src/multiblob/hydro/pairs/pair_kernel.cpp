#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include "multiblob/core/simd_targets.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/hydro/pairs/pair_kernel.cpp"
#include <hwy/foreach_target.h>

#include "multiblob/hydro/pairs/pair_tensors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

enum class PairTensor { apart, overlapping, screened, wall, screened_image };

enum class Caching { none, store, load };

/// The loop over a pair of tiles: `rows` blobs of the first against SIMD vectors of the second.
template <class T, int Columns, PairTensor tensor, Caching caching = Caching::none> class TileLoop {
  using S = Simd<T>;
  using D = typename S::D;
  using V = typename S::V;
  using Triple = typename S::Triple;
  static constexpr int rows =
      Columns == 1 && tensor != PairTensor::wall && tensor != PairTensor::screened_image ? 2 : 1;
  static constexpr bool screens =
      tensor == PairTensor::screened || tensor == PairTensor::screened_image;

  struct Row {
    Triple position;
    V radius, radius2, height;
    Triple force[Columns];
    Triple sum[Columns];

    HWY_INLINE Row() {} // NOLINT(*-member-init, *-equals-default): see that of `Triple`
  };

public:
  TileLoop(const Tile<T> &first, const Tile<T> &second, const TileJob &job)
      : first_(first), second_(second), job_(job)
  {
    if constexpr (!screens || caching == Caching::load) return;
    terms_ = job.smooth->terms;
    one_radius_ = job.smooth->one_radius;
    cutoff2_ = static_cast<T>(job.smooth->cutoff * job.smooth->cutoff);
    to_unit_ = static_cast<T>(2 / (job.smooth->cutoff * job.smooth->cutoff));
    for (int k = 0; k < terms_; ++k)
      for (int p = 0; p < 4; ++p) smooth_[k][p] = static_cast<T>(job.smooth->coefficient[k][p]);
    for (int k = 0; tensor == PairTensor::screened_image && k < job.smooth->potential_terms; ++k)
      for (int n = 0; n < 5; ++n) potential_[k][n] = static_cast<T>(job.smooth->potential[k][n]);
  }

  void run()
  {
    const int entries = 3 * Columns * second_.size;
    std::fill_n(reaction_, entries, T{0});
    for (int i = 0; i < first_.size; i += rows) {
      if constexpr (screens)
        if (skips(i)) continue;
      Row row[rows];
      for (int r = 0; r < rows; ++r) row[r] = load_row(i + r);
      // Within one tile, pairs in the diagonal strip are visited twice, and the others once.
      const int strip = i - i % tile_padding;
      if (job_.same) sweep<false>(row, strip, strip + tile_padding);
      sweep<true>(row, job_.same ? strip + tile_padding : 0, second_.size);
      for (int r = 0; r < rows; ++r)
        for (int c = 0; c < Columns; ++c) {
          double *sums = first_.sums + (3 * c * first_.size + i + r);
          sums[0] += hn::GetLane(hn::SumOfLanes(D(), row[r].sum[c].x));
          sums[first_.size] += hn::GetLane(hn::SumOfLanes(D(), row[r].sum[c].y));
          sums[2 * first_.size] += hn::GetLane(hn::SumOfLanes(D(), row[r].sum[c].z));
        }
    }
    double *sums = second_.sums;
#pragma omp simd
    for (int k = 0; k < entries; ++k) sums[k] += reaction_[k];
  }

private:
  static HWY_INLINE Triple load(const T *x, int stride)
  {
    return {hn::LoadU(D(), x), hn::LoadU(D(), x + stride), hn::LoadU(D(), x + 2 * stride)};
  }

  static HWY_INLINE void store(const Triple &v, T *x, int stride)
  {
    hn::Store(v.x, D(), x);
    hn::Store(v.y, D(), x + stride);
    hn::Store(v.z, D(), x + 2 * stride);
  }

  HWY_INLINE bool out_of_range(int i) const
  {
    double distance2 = 0;
    for (int d = 0; d < 3; ++d) {
      const double beyond =
          std::abs(first_.geometry[d * first_.size + i] + job_.offset[d]) - job_.extent[d];
      distance2 += std::max(beyond, 0.0) * beyond;
    }
    return distance2 >= job_.smooth->cutoff * job_.smooth->cutoff;
  }

  /// Whether the rows from `i` on have no pair in range.
  HWY_INLINE bool skips(int i) const
  {
    if constexpr (caching == Caching::load) return *job_.cursor->marks++ != 0;
    const bool far = out_of_range(i) && out_of_range(i + rows - 1);
    if constexpr (caching == Caching::store) *job_.cursor->marks++ = far ? 1 : 0;
    return far;
  }

  HWY_INLINE Row load_row(int i) const
  {
    const int n = first_.size;
    const T *own = first_.geometry + i;
    Row row;
    row.position = {S::all(own[0] + job_.offset[0]), S::all(own[n] + job_.offset[1]),
                    S::all(own[2 * n] + job_.offset[2])};
    row.radius = S::all(own[3 * n]);
    row.radius2 = S::all(own[4 * n]);
    row.height = S::all(own[2 * n] + job_.height[0]);
    for (int c = 0; c < Columns; ++c) {
      const T *force = first_.forces + (3 * c * n + i);
      row.force[c] = {S::all(force[0]), S::all(force[n]), S::all(force[2 * n])};
      row.sum[c] = {S::all(0), S::all(0), S::all(0)};
    }
    return row;
  }

  /// Subtracts the smooth part. All rows are done at once, so that their polynomials pipeline.
  template <int Stride>
  HWY_INLINE void screen(typename S::Radial *m, const V *r2, const V *size) const
  {
    V w[rows];
    V p[rows][4];
#pragma GCC unroll 2
    for (int r = 0; r < rows; ++r) {
      w[r] = hn::MulSub(r2[r], hn::Set(D(), to_unit_), S::all(1));
#pragma GCC unroll 4
      for (int q = 0; q < 4; ++q) p[r][q] = hn::Set(D(), smooth_[0][q]);
    }
    for (int k = 1; k < terms_; ++k) {
#pragma GCC unroll 8
      for (int e = 0; e < 4 * rows; e += Stride)
        p[e / 4][e % 4] = hn::MulAdd(p[e / 4][e % 4], w[e / 4], hn::Set(D(), smooth_[k][e % 4]));
    }
#pragma GCC unroll 2
    for (int r = 0; r < rows; ++r) {
      const auto within = w[r] < S::all(1);
      const V isotropic = Stride == 2 ? p[r][0] : hn::MulAdd(size[r], p[r][1], p[r][0]);
      const V dyadic = Stride == 2 ? p[r][2] : hn::MulAdd(size[r], p[r][3], p[r][2]);
      m[r] = {hn::IfThenElseZero(within, m[r].isotropic - isotropic),
              hn::IfThenElseZero(within, m[r].dyadic - dyadic)};
    }
  }

  HWY_INLINE void find_tensors(typename S::Radial *m, const Row *row, const V *r2, const T *radii,
                               V radius2) const
  {
    V size[rows];
#pragma GCC unroll 2
    for (int r = 0; r < rows; ++r) {
      const V s = S::inverse_root(r2[r]);
      size[r] = row[r].radius2 + radius2;
      m[r] = S::apart(s, size[r]);
      if constexpr (tensor != PairTensor::apart)
        S::overlap(m[r], r2[r], s, row[r].radius, hn::LoadU(D(), radii));
    }
    if constexpr (tensor == PairTensor::screened)
      one_radius_ ? screen<2>(m, r2, size) : screen<1>(m, r2, size);
  }

  static HWY_INLINE void store_or_load(typename S::Radial *m, T *&place)
  {
    const std::size_t lanes = hn::Lanes(D());
#pragma GCC unroll 2
    for (int r = 0; r < rows; ++r, place += 2 * lanes) {
      if constexpr (caching == Caching::load) {
        m[r] = {hn::Load(D(), place), hn::Load(D(), place + lanes)};
      } else {
        hn::Store(m[r].isotropic, D(), place);
        hn::Store(m[r].dyadic, D(), place + lanes);
      }
    }
  }

  static HWY_INLINE void add_image(Triple &sum, const typename S::Image &m, const Triple &r, V down,
                                   V up, const Triple &force)
  {
    const V along = r.dot(force);
    sum.add(m.isotropic, force);
    sum.add(hn::MulAdd(m.dyadic, along, down * force.z), r);
    sum.z = hn::MulAdd(up, along, hn::MulAdd(m.normal, force.z, sum.z));
  }

  /// Returns the tensor of a blob's image in the wall, minus its smooth part.
  HWY_INLINE typename S::Image screened_image(const Row &row, V r2, V height, V radius2) const
  {
    const V s = S::inverse_root(r2);
    const V size = row.radius2 + radius2;
    typename S::Radial stokes = S::apart(s, size);
    one_radius_ ? screen<2>(&stokes, &r2, &size) : screen<1>(&stokes, &r2, &size);
    const V w = hn::MulSub(r2, hn::Set(D(), to_unit_), S::all(1));
    V d[5];
#pragma GCC unroll 5
    for (int n = 0; n < 5; ++n) d[n] = hn::Set(D(), potential_[0][n]);
    for (int k = 1; k < job_.smooth->potential_terms; ++k) {
#pragma GCC unroll 5
      for (int n = 0; n < 5; ++n) d[n] = hn::MulAdd(d[n], w, hn::Set(D(), potential_[k][n]));
    }
    V whole = s;
#pragma GCC unroll 5
    for (int n = 0; n < 5; ++n) {
      d[n] = hn::IfThenElseZero(w < S::all(1), whole - d[n]);
      whole = whole * (S::all(-1 - 2 * n) * s * s);
    }
    return S::image_of(stokes, d, row.height, height, row.radius2, radius2);
  }

  template <bool react> HWY_INLINE void sweep_images(Row &row, int begin, int end)
  {
    const int n = second_.size;
    for (int j = begin; j < end; j += static_cast<int>(hn::Lanes(D()))) {
      const Triple position = load(second_.geometry + j, n);
      const V height = position.z + S::all(job_.height[1]);
      const Triple mirror{row.position.x - position.x, row.position.y - position.y,
                          row.height + height};
      const V r2 = mirror.dot(mirror);
      if (hn::AllFalse(D(), r2 < hn::Set(D(), cutoff2_))) continue;
      const auto image =
          screened_image(row, r2, height, hn::LoadU(D(), second_.geometry + (4 * n + j)));
      for (int c = 0; c < Columns; ++c) {
        add_image(row.sum[c], image, mirror, image.down, image.up,
                  load(second_.forces + (3 * c * n + j), n));
        if constexpr (!react) continue;
        T *out = reaction_ + (3 * c * n + j);
        Triple reaction = load(out, n);
        add_image(reaction, image, mirror, image.up, image.down, row.force[c]);
        store(reaction, out, n);
      }
    }
  }

  template <bool react> HWY_INLINE void sweep(Row *row, int begin, int end)
  {
    if constexpr (tensor == PairTensor::screened_image)
      return sweep_images<react>(row[0], begin, end);
    const int n = second_.size;
    const T *geometry = second_.geometry;
    const T *forces = second_.forces;
    const V height = S::all(job_.height[1]);
    const int lanes = static_cast<int>(hn::Lanes(D()));
    TensorCursor cursor = caching == Caching::none ? TensorCursor() : *job_.cursor;
    const auto next = [&](int j) { return caching == Caching::load ? *cursor.marks++ : j + lanes; };
    for (int j = next(begin - lanes); j < end; j = next(j)) {
      const Triple position = load(geometry + j, n);
      Triple d[rows];
      V r2[rows];
#pragma GCC unroll 2
      for (int r = 0; r < rows; ++r) {
        const Triple &own = row[r].position;
        d[r] = {own.x - position.x, own.y - position.y, own.z - position.z};
        r2[r] = d[r].dot(d[r]);
      }
      if constexpr (tensor == PairTensor::screened && caching != Caching::load)
        if (hn::AllFalse(D(), hn::Min(r2[0], r2[rows - 1]) < hn::Set(D(), cutoff2_))) continue;

      const V radius2 = hn::LoadU(D(), geometry + (4 * n + j));
      typename S::Radial m[rows];
      if constexpr (caching != Caching::load)
        find_tensors(m, row, r2, geometry + (3 * n + j), radius2);
      if constexpr (caching == Caching::store) *cursor.marks++ = static_cast<short>(j);
      if constexpr (caching != Caching::none) store_or_load(m, cursor.tensors);
      const Triple mirror{d[0].x, d[0].y, row[0].height + (position.z + height)};
      typename S::Image image{};
      if constexpr (tensor == PairTensor::wall)
        image = S::image(mirror.dot(mirror), row[0].height, position.z + height, row[0].radius2,
                         radius2);

#pragma GCC unroll 4
      for (int c = 0; c < Columns; ++c) {
        const Triple force = load(forces + (3 * c * n + j), n);
        T *out = reaction_ + (3 * c * n + j);
        Triple reaction = load(out, n);
#pragma GCC unroll 2
        for (int r = 0; r < rows; ++r) {
          row[r].sum[c].add(m[r].isotropic, force);
          row[r].sum[c].add(m[r].dyadic * d[r].dot(force), d[r]);
          reaction.add(m[r].isotropic, row[r].force[c]);
          reaction.add(m[r].dyadic * d[r].dot(row[r].force[c]), d[r]);
        }
        if constexpr (tensor == PairTensor::wall) {
          add_image(row[0].sum[c], image, mirror, image.down, image.up, force);
          add_image(reaction, image, mirror, image.up, image.down, row[0].force[c]);
        }
        if constexpr (react) store(reaction, out, n);
      }
    }
    if constexpr (caching == Caching::store) *cursor.marks++ = static_cast<short>(end);
    if constexpr (caching != Caching::none) *job_.cursor = cursor;
  }

  const Tile<T> first_;
  const Tile<T> second_;
  const TileJob &job_;
  int terms_ = 0;
  bool one_radius_ = false;
  T cutoff2_ = 0;
  T to_unit_ = 0;
  T smooth_[SmoothPart::most_terms][4];
  T potential_[tensor == PairTensor::screened_image ? SmoothPart::most_terms : 1][5];
  alignas(tile_padding * sizeof(T)) T reaction_[3 * Columns * largest_tile];
};

template <class T, int Columns>
void choose_tensor(const Tile<T> &first, const Tile<T> &second, const TileJob &job)
{
  if (job.wall && job.smooth != nullptr)
    return TileLoop<T, Columns, PairTensor::screened_image>(first, second, job).run();
  if (job.wall) return TileLoop<T, Columns, PairTensor::wall>(first, second, job).run();
  if (job.smooth != nullptr)
    return TileLoop<T, Columns, PairTensor::screened>(first, second, job).run();
  if (job.may_overlap)
    return TileLoop<T, Columns, PairTensor::overlapping>(first, second, job).run();
  TileLoop<T, Columns, PairTensor::apart>(first, second, job).run();
}

void interact_single(const Tile<float> &first, const Tile<float> &second, const TileJob &job)
{
  if (job.cursor != nullptr && job.cursor->stored)
    return TileLoop<float, 1, PairTensor::screened, Caching::load>(first, second, job).run();
  if (job.cursor != nullptr)
    return TileLoop<float, 1, PairTensor::screened, Caching::store>(first, second, job).run();
  (job.columns == 1 ? choose_tensor<float, 1> : choose_tensor<float, column_batch>)(first, second,
                                                                                    job);
}

void interact_double(const Tile<double> &first, const Tile<double> &second, const TileJob &job)
{
  (job.columns == 1 ? choose_tensor<double, 1> : choose_tensor<double, column_batch>)(first, second,
                                                                                      job);
}

const char *target_name()
{
  return hwy::TargetName(HWY_TARGET);
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(interact_single);
HWY_EXPORT(interact_double);
HWY_EXPORT(target_name);

void interact(const Tile<float> &first, const Tile<float> &second, const TileJob &job)
{
  HWY_DYNAMIC_DISPATCH(interact_single)(first, second, job);
}

void interact(const Tile<double> &first, const Tile<double> &second, const TileJob &job)
{
  HWY_DYNAMIC_DISPATCH(interact_double)(first, second, job);
}

const char *vector_instructions()
{
  return HWY_DYNAMIC_DISPATCH(target_name)();
}

} // namespace multiblob
#endif
