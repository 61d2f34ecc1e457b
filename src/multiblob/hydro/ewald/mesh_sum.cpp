#include "multiblob/hydro/ewald/mesh_sum.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/fft/window.hpp"

#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace multiblob {

namespace {

/// Where a mode, counted from the lowest, lies in a transform's output.
Index slot(int counted, int highest, int points)
{
  return counted < highest ? counted - highest + points : counted - highest;
}

} // namespace

template <class Real> struct MeshSum<Real>::Scratch {
  explicit Scratch(const MeshSum &mesh)
      : field_stride(round_up(Index{mesh.rows_} * mesh.row_stride_, 512) + 72), // no cache aliasing
        plane(allocate_aligned<Real>(mesh.fields_ * field_stride)),
        half(allocate_aligned<Complex>(std::max(Index{mesh.size_.y()} * mesh.half_stride_,
                                                Index{mesh.size_.x()} * mesh.line_)))
  {
  }

  Index field_stride;
  Aligned<Real> plane;
  Aligned<Complex> half;
};

template <class Real> MeshSum<Real>::MeshSum(MeshSum &&other) noexcept = default;
template <class Real> MeshSum<Real>::~MeshSum() = default;

template <class Real>
MeshSum<Real>::MeshSum(const MeshLayout &layout, const Points &places, const Vector &radii,
                       double common_radius, const std::vector<int> &chosen,
                       const SmoothMobility &mobility)
    : size_(layout.size), modes_(layout.modes), window_(layout.window),
      width_(window_ <= 4 ? 4 : round_up(window_, 8)), fields_(common_radius > 0 ? 3 : 6),
      common_radius_(common_radius), reciprocal_(2 * pi * mobility.cell.inverse().transpose()),
      constant_(mobility.constant), adders_(layout.adders), pencils_(layout.pencils),
      depth_(round_up(modes_.z() + 1, pencils_) / pencils_), first_mode_(layout.pencil() * depth_),
      ghost_rows_(pencils_ > 1 ? window_ - 1 : 0), row_stride_(round_up(size_.z() + width_, 8)),
      half_stride_(round_up(std::max(size_.z() / 2 + 1, pencils_ * depth_), 4)),
      line_(fields_ * depth_)
{
  place_blobs(layout, places, radii, chosen);
  own_rows_ = std::min(rows_, size_.y());
  if (pencils_ > 1) {
    own_rows_ = layout.rows_each();
    rows_ = own_rows_ + 2 * ghost_rows_;
    const int planes = spectrum_.end_plane() - spectrum_.first_plane();
    across_ =
        DistributedSpectrum<Real>(size_.y(), pencils_, planes * line_, {layout.ranks, pencils_, 1});
  }
  tabulate(mobility);
  const auto plans = [&](bool forward) {
    return std::array{
        Fourier<Real>::of_columns(forward, size_.x(), line_, line_),
        Fourier<Real>::of_columns(forward, size_.y(), depth_, half_stride_),
        Fourier<Real>::of_rows(forward, size_.z(), own_rows_, row_stride_, half_stride_)};
  };
  forward_ = plans(true);
  backward_ = plans(false);
}

template <class Real>
void MeshSum<Real>::place_blobs(const MeshLayout &layout, const Points &places, const Vector &radii,
                                const std::vector<int> &chosen)
{
  const int first_row = layout.pencil() * layout.rows_each() - ghost_rows_;
  const auto corner_of = [&](int k) {
    Eigen::Array3i corner = places.col(k).cast<int>();
    if (pencils_ > 1) corner.y() = (corner.y() - first_row + size_.y()) % size_.y();
    return corner;
  };
  std::vector<int> line(chosen.size());
  std::vector<int> start(size_.x() * size_.y() + 1, 0);
  for (int k = 0; k < count(chosen); ++k) {
    const Eigen::Array3i corner = corner_of(k);
    ++start[line[k] = corner.x() * size_.y() + corner.y()];
    rows_ = std::max(rows_, corner.y() + window_);
  }
  rows_ = layout.spread ? size_.y() + window_ - 1 : std::max(rows_, window_);
  std::vector<double> touched(size_.x(), layout.spread ? 1 : 0);
  for (int x = 0; x < size_.x(); ++x) {
    const auto lines = start.begin() + Index{x} * size_.y();
    if (*std::max_element(lines, lines + size_.y()) == 0) continue;
    for (int depth = 0; depth < window_; ++depth) touched[(x + depth) % size_.x()] = 1;
  }
  adders_->maximum(touched.data(), touched.size());
  for (int plane = 0; plane < size_.x(); ++plane)
    if (touched[plane] > 0) planes_.push_back(plane);
  spectrum_ = DistributedSpectrum<Real>(count(planes_), 2 * modes_.y() + 1, line_,
                                        {layout.ranks, layout.slabs(), pencils_});

  // A rank keeps only the blobs whose windows touch its own planes.
  std::vector<bool> needed(size_.x());
  for (int p = spectrum_.first_plane(); p < spectrum_.end_plane(); ++p)
    for (int depth = 0; depth < window_; ++depth)
      needed[(planes_[p] - depth + size_.x()) % size_.x()] = true;
  for (int x = 0; x < size_.x(); ++x)
    if (!needed[x]) std::fill_n(start.begin() + Index{x} * size_.y(), size_.y(), 0);
  std::partial_sum(start.begin(), start.end(), start.begin());
  blobs_.resize(start.back());
  for (int k = 0; k < count(chosen); ++k)
    if (needed[line[k] / size_.y()]) blobs_[--start[line[k]]] = k;
  for (Index x = 0; x <= size_.x(); ++x) first_.push_back(start[x * size_.y()]);

  const int n = count(blobs_);
  corners_.resize(n);
  radii2_.resize(n);
  weights_.resize(3 * Index{width_} * n);
  const Matrix polynomials = window_polynomials(window_, width_);
  parallel_for(n, 1000, [&](int k) {
    const Eigen::Array3d place = places.col(blobs_[k]);
    const Eigen::Array3i corner = corner_of(blobs_[k]);
    blobs_[k] = chosen[blobs_[k]];
    corners_[k] = corner.y() * row_stride_ + corner.z();
    radii2_[k] = radii[blobs_[k]] * radii[blobs_[k]];
    const Eigen::RowVector3d x = 2 * (place - place.floor()) - 1;
    Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, 3>> own(&weights_[3 * Index{k} * width_], width_,
                                                           3);
    for (int point = 0; point < width_; point += 4) {
      Eigen::Matrix<double, 4, 3> sum = Eigen::Matrix<double, 4, 3>::Zero();
      for (Index power = polynomials.cols() - 1; power >= 0; --power)
        sum = (sum * x.asDiagonal()).colwise() + polynomials.block<4, 1>(point, power);
      own.template middleRows<4>(point) = sum.cast<Real>();
    }
  });
}

template <class Real> void MeshSum<Real>::tabulate(const SmoothMobility &mobility)
{
  std::array<Vector, 3> undo;
  for (int d = 0; d < 3; ++d) undo[d] = deconvolution(window_, size_[d], modes_[d]);
  constant_ *= undo[0][0] * undo[1][0] * undo[2][0];
  const double volume = std::abs(mobility.cell.determinant());
  const Index per_row = Index{2 * modes_.x() + 1} * depth_;
  const int rows = spectrum_.end_row() - spectrum_.first_row();
  multiplier_.setZero(rows * per_row);
  parallel_for(rows, 16, [&](int own) {
    Index next = own * per_row;
    const int y = spectrum_.first_row() + own - modes_.y();
    for (int x = -modes_.x(); x <= modes_.x(); ++x)
      for (int z = first_mode_; z < first_mode_ + depth_; ++z, ++next) {
        if (z > modes_.z()) continue;
        const double k = (reciprocal_ * Vec3(x, y, z)).norm();
        const double factor = undo[0][std::abs(x)] * undo[1][std::abs(y)] * undo[2][z] / volume;
        multiplier_[next] =
            k > 0 && k < mobility.largest_wavenumber ? factor * mobility.green(k) : 0;
      }
  });
}

/// Calls `visit(first blob, blobs, depth)` for the windows that touch a plane.
template <class Real>
template <class Visit>
void MeshSum<Real>::for_runs(int plane, const Visit &visit) const
{
  for (int depth = 0; depth < window_; ++depth) {
    const int begins = (plane - depth + size_.x()) % size_.x();
    if (first_[begins + 1] > first_[begins])
      visit(first_[begins], first_[begins + 1] - first_[begins], depth);
  }
}

template <class Real>
WindowRun<Real> MeshSum<Real>::run_of(int first, int blobs, int depth, const Scratch &scratch) const
{
  return {blobs,
          window_,
          width_,
          depth,
          &corners_[first],
          &weights_[3 * Index{width_} * first],
          row_stride_,
          scratch.field_stride,
          fields_};
}

template <class Real>
void MeshSum<Real>::transform_plane(int plane, const Real *values, Scratch &scratch) const
{
  std::fill_n(scratch.plane.get(), fields_ * scratch.field_stride, Real{0});
  for_runs(planes_[plane], [&](int first, int blobs, int depth) {
    spread_run(run_of(first, blobs, depth, scratch), values + Index{fields_} * first,
               scratch.plane.get());
  });
  const int wrapped = pencils_ > 1 ? 0 : rows_ - own_rows_;
  for (int field = 0; field < fields_; ++field) {
    Eigen::Map<Reals> real(scratch.plane.get() + field * scratch.field_stride, row_stride_, rows_);
    real.leftCols(wrapped) += real.rightCols(wrapped);
    real.block(0, ghost_rows_, window_, own_rows_) +=
        real.block(size_.z(), ghost_rows_, window_, own_rows_);
    Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, size_.y());
    forward_[2].run(&real(0, ghost_rows_), half.data());
    if (pencils_ == 1) {
      half.topRightCorner(depth_, size_.y() - own_rows_).setZero();
      transform_along_y(plane, field, scratch);
      continue;
    }
    half.block(modes_.z() + 1, 0, pencils_ * depth_ - modes_.z() - 1, own_rows_).setZero();
    for (int y = across_.first_plane(); y < across_.end_plane(); ++y)
      for (int pencil = 0; pencil < pencils_; ++pencil)
        std::copy_n(&half(pencil * depth_, y - across_.first_plane()), depth_,
                    pencil_line(plane, field, y, pencil));
  }
}

template <class Real>
std::complex<Real> *MeshSum<Real>::pencil_line(int plane, int field, int y, int pencil) const
{
  return across_.line(y, pencil) + Index{plane - spectrum_.first_plane()} * line_ + field * depth_;
}

template <class Real>
void MeshSum<Real>::transform_across_pencils(int plane, Scratch &scratch) const
{
  for (int field = 0; field < fields_; ++field) {
    for (int y = 0; y < size_.y(); ++y)
      std::copy_n(pencil_line(plane, field, y, across_.first_row()), depth_,
                  scratch.half.get() + Index{y} * half_stride_);
    transform_along_y(plane, field, scratch);
  }
}

template <class Real>
void MeshSum<Real>::transform_along_y(int plane, int field, Scratch &scratch) const
{
  forward_[1].run(scratch.half.get());
  for (int y = 0; y <= 2 * modes_.y(); ++y)
    std::copy_n(scratch.half.get() + slot(y, modes_.y(), size_.y()) * half_stride_, depth_,
                spectrum_.line(plane, y) + field * depth_);
}

template <class Real>
void MeshSum<Real>::restore_along_y(int plane, int field, Scratch &scratch) const
{
  Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, size_.y());
  half.topRows(pencils_ > 1 ? depth_ : half_stride_).setZero();
  for (int y = 0; y <= 2 * modes_.y(); ++y)
    std::copy_n(spectrum_.line(plane, y) + field * depth_, depth_,
                &half(0, slot(y, modes_.y(), size_.y())));
  backward_[1].run(half.data());
}

template <class Real> void MeshSum<Real>::restore_across_pencils(int plane, Scratch &scratch) const
{
  for (int field = 0; field < fields_; ++field) {
    restore_along_y(plane, field, scratch);
    for (int y = 0; y < size_.y(); ++y)
      std::copy_n(scratch.half.get() + Index{y} * half_stride_, depth_,
                  pencil_line(plane, field, y, across_.first_row()));
  }
}

template <class Real>
void MeshSum<Real>::restore_plane(int plane, Real *values, Scratch &scratch) const
{
  const int wrapped = pencils_ > 1 ? 0 : rows_ - own_rows_;
  for (int field = 0; field < fields_; ++field) {
    Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, own_rows_);
    Eigen::Map<Reals> real(scratch.plane.get() + field * scratch.field_stride, row_stride_, rows_);
    if (pencils_ == 1) {
      restore_along_y(plane, field, scratch);
    } else {
      half.setZero();
      for (int y = across_.first_plane(); y < across_.end_plane(); ++y)
        for (int pencil = 0; pencil < pencils_; ++pencil)
          std::copy_n(pencil_line(plane, field, y, pencil), depth_,
                      &half(pencil * depth_, y - across_.first_plane()));
      real.leftCols(ghost_rows_).setZero();
      real.rightCols(ghost_rows_).setZero();
    }
    backward_[2].run(half.data(), &real(0, ghost_rows_));
    real.bottomRows(row_stride_ - size_.z() - window_).setZero();
    real.block(size_.z(), ghost_rows_, window_, own_rows_) =
        real.block(0, ghost_rows_, window_, own_rows_);
    real.rightCols(wrapped) = real.leftCols(wrapped);
  }
  for_runs(planes_[plane], [&](int first, int blobs, int depth) {
    interpolate_run(run_of(first, blobs, depth, scratch), scratch.plane.get(),
                    values + Index{fields_} * first);
  });
}

/// Transforms one wavenumber in y along x, turns forces into velocities, and transforms back.
template <class Real> void MeshSum<Real>::scale_row(int row, Scratch &scratch) const
{
  const Index depth = depth_;
  Eigen::Map<Complexes> lines(scratch.half.get(), line_, size_.x());
  lines.setZero();
  for (int p = 0; p < count(planes_); ++p)
    std::copy_n(spectrum_.line(p, row), line_, &lines(0, planes_[p]));
  forward_[0].run(lines.data());

  const double *multiplier =
      &multiplier_[Index{row - spectrum_.first_row()} * (2 * modes_.x() + 1) * depth];
  for (int x = 0; x <= 2 * modes_.x(); ++x) {
    const Vec3 base = reciprocal_ * Vec3(x - modes_.x(), row - modes_.y(), first_mode_);
    for (int z = 0; z < depth; ++z, ++multiplier) {
      Complex *at = &lines(z, slot(x, modes_.x(), size_.x()));
      const Vec3 k = base + z * reciprocal_.col(2);
      const double k2 = k.squaredNorm();
      const auto load = [&](int field) {
        return Eigen::Vector3cd(at[field * depth], at[(field + 1) * depth],
                                at[(field + 2) * depth]);
      };
      const auto store = [&](int field, double factor, const Eigen::Vector3cd &f, double mean) {
        const std::complex<double> along = factor * (k.x() * f.x() + k.y() * f.y() + k.z() * f.z());
        for (int c = 0; c < 3; ++c)
          at[(field + c) * depth] = Complex((factor * k2 + mean) * f[c] - k[c] * along);
      };
      const Eigen::Vector3cd force = load(0);
      const double mean = k2 == 0 ? constant_ : 0;
      if (fields_ == 3) {
        store(0, *multiplier * (1 - common_radius_ * common_radius_ * k2 / 3), force, mean);
      } else {
        store(0, *multiplier, force - k2 / 6 * load(3), mean);
        store(3, -*multiplier * k2 / 6, force, 0);
      }
    }
  }
  lines.middleCols(modes_.x() + 1, size_.x() - 2 * modes_.x() - 1).setZero();
  backward_[0].run(lines.data());
  for (int p = 0; p < count(planes_); ++p)
    std::copy_n(&lines(0, planes_[p]), line_, spectrum_.line(p, row));
}

template <class Real> void MeshSum<Real>::add_product(const double *forces, double *velocities)
{
  const int n = count(blobs_);
  const int threads =
      n + size_.template cast<double>().prod() / 10 > 3000 ? omp_get_max_threads() : 1;
  while (count(scratch_) < threads) scratch_.emplace_back(*this);
  // Tasks are dealt out by turns, so that sums are made in the same order every time.
  const auto share = [&](int first, int end, const auto &work) {
    parallel_for(threads, 2, [&](int thread) {
      for (int task = first + thread; task < end; task += threads) work(task, thread);
    });
  };

  // The second three fields carry each force times its blob's squared radius.
  Reals values(Index{fields_} * n, threads);
  parallel_for(n, 5000, [&](int k) {
    const Vec3 force(forces + 3 * Index{blobs_[k]});
    values.template block<3, 1>(Index{fields_} * k, 0) = force.cast<Real>();
    if (fields_ == 6)
      values.template block<3, 1>(6 * Index{k} + 3, 0) = (radii2_[k] * force).template cast<Real>();
  });
  share(spectrum_.first_plane(), spectrum_.end_plane(),
        [&](int p, int thread) { transform_plane(p, values.data(), scratch_[thread]); });
  if (pencils_ > 1) {
    across_.transpose();
    share(spectrum_.first_plane(), spectrum_.end_plane(),
          [&](int p, int thread) { transform_across_pencils(p, scratch_[thread]); });
  }
  spectrum_.sum_over(*adders_);
  spectrum_.transpose();
  share(spectrum_.first_row(), spectrum_.end_row(),
        [&](int row, int thread) { scale_row(row, scratch_[thread]); });
  spectrum_.transpose();
  if (pencils_ > 1) {
    share(spectrum_.first_plane(), spectrum_.end_plane(),
          [&](int p, int thread) { restore_across_pencils(p, scratch_[thread]); });
    across_.transpose();
  }
  parallel_for(threads, 2, [&](int thread) { values.col(thread).setZero(); });
  share(spectrum_.first_plane(), spectrum_.end_plane(),
        [&](int p, int thread) { restore_plane(p, values.col(thread).data(), scratch_[thread]); });
  parallel_for(n, 5000, [&](int k) {
    Eigen::Map<Vec3> velocity(velocities + 3 * Index{blobs_[k]});
    velocity +=
        values.template middleRows<3>(Index{fields_} * k).rowwise().sum().template cast<double>();
    if (fields_ == 6)
      velocity +=
          radii2_[k] *
          values.template middleRows<3>(6 * Index{k} + 3).rowwise().sum().template cast<double>();
  });
}

template class MeshSum<float>;
template class MeshSum<double>;

} // namespace multiblob
