#include "multiblob/hydro/ewald/mesh_sum.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/fft/distributed_spectrum.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/hydro/fft/window_kernel.hpp"

namespace multiblob {

namespace {

/// Returns the index in an FFT's output of a mode that is counted from the most negative one.
Index fft_index(int counted, int highest, int points)
{
  return counted < highest ? counted - highest + points : counted - highest;
}

/// A mesh of `Real` numbers.
template <class Real> class PeriodicMesh : public MeshSum {
public:
  PeriodicMesh(const MeshLayout &layout, const MeshBlobs &blobs, const SmoothMobility &mobility,
               PlanCache *cache)
      : layout_(layout), size_(layout.size), modes_(layout.modes), window_(layout.window),
        width_(mobility.splitting.window().padded()), fields_(blobs.common_radius > 0 ? 3 : 6),
        common_radius_(blobs.common_radius),
        reciprocal_(2 * pi * mobility.cell.inverse().transpose()), pencils_(layout.pencils),
        depth_(round_up(modes_.z() + 1, pencils_) / pencils_),
        first_mode_(layout.pencil() * depth_), ghost_rows_(pencils_ > 1 ? window_ - 1 : 0),
        row_stride_(round_up(size_.z() + width_, 8)),
        half_stride_(round_up(std::max(size_.z() / 2 + 1, pencils_ * depth_), 4)),
        line_(fields_ * depth_)
  {
    place_blobs(blobs, mobility.splitting.window());
    own_rows_ = std::min(rows_, size_.y());
    if (pencils_ > 1) {
      own_rows_ = layout.rows_each();
      rows_ = own_rows_ + 2 * ghost_rows_;
      const int planes = spectrum_.end_plane() - spectrum_.first_plane();
      across_ = {size_.y(), pencils_, planes * line_, layout.ranks, pencils_, 1};
    }
    tabulate(mobility, cache);
    field_stride_ = round_up(Index{rows_} * row_stride_, 512) + 72; // avoids cache aliasing
    batches_ = {FourierBatch::of_columns(size_.x(), line_, line_),
                FourierBatch::of_columns(size_.y(), depth_, half_stride_),
                FourierBatch::of_rows(size_.z(), own_rows_, row_stride_, half_stride_)};
  }

  void add_column(const double *forces, double *velocities) override
  {
    const int n = count(blobs_);
    // A mesh point costs about a tenth of a blob. The least work for threads is an estimate.
    constexpr double least_parallel_work = 3000;
    const double work = n + size_.template cast<double>().prod() / 10;
    const int threads = work > least_parallel_work ? omp_get_max_threads() : 1;
    const Index half = std::max(Index{size_.y()} * half_stride_, Index{size_.x()} * line_);
    while (count(scratch_) < threads)
      scratch_.push_back(
          {allocate_aligned<Real>(fields_ * field_stride_), allocate_aligned<Complex>(half)});
    const std::array fft{Fourier<Real>(batches_[0]), Fourier<Real>(batches_[1]),
                         Fourier<Real>(batches_[2])};
    for (Scratch &scratch : scratch_) scratch.fft = fft.data();
    // Tasks go to the threads round-robin, so that the order of summation is reproducible.
    const auto for_tasks = [&](int first, int end, const auto &run) {
      parallel_for(threads, 2, [&](int thread) {
        for (int task = first + thread; task < end; task += threads) run(task, thread);
      });
    };
    const auto for_planes = [&](const auto &run) {
      for_tasks(spectrum_.first_plane(), spectrum_.end_plane(), run);
    };

    // The second three fields carry each force times its blob's squared radius.
    Reals values(Index{fields_} * n, threads);
    parallel_for(n, fewest_parallel_copies, [&](int k) {
      const Vec3 force(forces + 3 * Index{blobs_[k]});
      auto own = values.col(0).segment(Index{fields_} * k, fields_);
      own.template head<3>() = force.cast<Real>();
      if (fields_ == 6) own.template tail<3>() = (radii2_[k] * force).template cast<Real>();
    });
    for_planes([&](int p, int thread) { transform_plane(p, values.data(), scratch_[thread]); });
    if (pencils_ > 1) {
      across_.transpose();
      for_planes([&](int p, int thread) { transform_across_pencils(p, scratch_[thread]); });
    }
    if (layout_.placement == MeshPlacement::replicated) spectrum_.sum_over(layout_.copies);
    spectrum_.transpose();
    for_tasks(spectrum_.first_row(), spectrum_.end_row(),
              [&](int row, int thread) { scale_row(row, scratch_[thread]); });
    spectrum_.transpose();
    if (pencils_ > 1) {
      for_planes([&](int p, int thread) { restore_across_pencils(p, scratch_[thread]); });
      across_.transpose();
    }
    parallel_for(threads, 2, [&](int thread) { values.col(thread).setZero(); });
    for_planes(
        [&](int p, int thread) { restore_plane(p, values.col(thread).data(), scratch_[thread]); });
    parallel_for(n, fewest_parallel_copies, [&](int k) {
      Eigen::Map<Vec3> velocity(velocities + 3 * Index{blobs_[k]});
      for (int field = 0; field < fields_; field += 3) {
        const auto by_thread = values.template middleRows<3>(Index{fields_} * k + field);
        velocity +=
            (field == 0 ? 1 : radii2_[k]) * by_thread.rowwise().sum().template cast<double>();
      }
    });
  }

private:
  using Complex = std::complex<Real>;
  using Reals = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
  using Complexes = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic>;

  /// One thread's plane of each field, and the half spectrum of one such plane.
  struct Scratch {
    Aligned<Real> plane;
    Aligned<Complex> half;
    const Fourier<Real> *fft = nullptr; ///< along x, y and z; valid only within `add_column`
  };

  /// Sorts the blobs by the corners of their windows, and computes their weights.
  void place_blobs(const MeshBlobs &blobs, const Window &window)
  {
    const std::vector<int> &chosen = blobs.chosen;
    MULTIBLOB_ASSERT(blobs.places.cols() == count(chosen));
    const int first_row = layout_.pencil() * layout_.rows_each() - ghost_rows_;
    const auto corner_of = [&](int k) {
      Eigen::Array3i corner = blobs.places.col(k).cast<int>();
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
    rows_ = layout_.dense ? size_.y() + window_ - 1 : std::max(rows_, window_);
    std::vector<double> touched(size_.x(), layout_.dense ? 1 : 0);
    for (int x = 0; x < size_.x(); ++x) {
      const auto lines = start.begin() + Index{x} * size_.y();
      if (*std::max_element(lines, lines + size_.y()) == 0) continue;
      for (int depth = 0; depth < window_; ++depth) touched[(x + depth) % size_.x()] = 1;
    }
    layout_.copies.maximum(touched.data(), touched.size());
    for (int plane = 0; plane < size_.x(); ++plane)
      if (touched[plane] > 0) planes_.push_back(plane);
    spectrum_ = DistributedSpectrum<Real>(count(planes_), 2 * modes_.y() + 1, line_, layout_.ranks,
                                          layout_.slabs(), pencils_);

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
    parallel_for(n, fewest_parallel_weights, [&](int k) {
      window.weights_at<3>(blobs.places.col(blobs_[k]), &weights_[3 * Index{k} * width_]);
      const Eigen::Array3i corner = corner_of(blobs_[k]);
      blobs_[k] = chosen[blobs_[k]];
      corners_[k] = corner.y() * row_stride_ + corner.z();
      radii2_[k] = blobs.radii[blobs_[k]] * blobs.radii[blobs_[k]];
    });
  }

  /// Sets the Green's function times the window's deconvolution, which do not depend on the blobs.
  void tabulate(const SmoothMobility &mobility, PlanCache *cache)
  {
    std::array<PlanCache::Table, 3> tables;
    for (int d = 0; d < 3; ++d)
      tables[d] = mobility.splitting.window().deconvolution(size_[d], cache);
    const auto deconvolution = [&](int x, int y, int z) {
      return (*tables[0])[std::abs(x)] * (*tables[1])[std::abs(y)] * (*tables[2])[z];
    };
    constant_ = mobility.constant() * deconvolution(0, 0, 0);

    const int first = spectrum_.first_row();
    const int rows = spectrum_.end_row() - first;
    const PlanCache::Key slot{mobility.splitting.accuracy(), 1.0 * size_.x(), 1.0 * size_.y(),
                              1.0 * size_.z(), mobility.sign};
    PlanCache::Key version{mobility.cutoff,
                           mobility.outer_cutoff.value_or(0),
                           mobility.range.value_or(0),
                           1.0 * first,
                           1.0 * rows,
                           1.0 * first_mode_,
                           1.0 * depth_};
    version.insert(version.end(), mobility.cell.data(),
                   mobility.cell.data() + mobility.cell.size());
    multiplier_ = PlanCache::get(cache, slot, version, [&] {
      const double volume = std::abs(mobility.cell.determinant());
      const bool even_in_x = mobility.cell.isDiagonal(0);
      const Index width = 2 * modes_.x() + 1;
      Vector table = Vector::Zero(rows * width * depth_);
      parallel_for(rows, fewest_parallel_blocks, [&](int row) {
        const int y = first + row - modes_.y();
        Eigen::Map<Matrix> values(&table[row * width * depth_], depth_, width);
        for (int x = -modes_.x(); x <= (even_in_x ? 0 : modes_.x()); ++x)
          for (int z = first_mode_; z < std::min(first_mode_ + depth_, modes_.z() + 1); ++z)
            if (const double k = (reciprocal_ * Vec3(x, y, z)).norm();
                k > 0 && k < mobility.largest_wavenumber())
              values(z - first_mode_, x + modes_.x()) =
                  deconvolution(x, y, z) / volume * mobility.green(k);
        if (even_in_x)
          values.rightCols(modes_.x()) = values.leftCols(modes_.x()).rowwise().reverse();
      });
      return table;
    });
  }

  /// Calls `visit(run, offset of its values)` for the windows that cover a plane. Here and below,
  /// `plane` is an index into `planes_`.
  template <class Visit> void for_runs(int plane, const Visit &visit) const
  {
    for (int depth = 0; depth < window_; ++depth) {
      const int begins = (planes_[plane] - depth + size_.x()) % size_.x();
      const int first = first_[begins];
      if (first_[begins + 1] > first)
        visit(WindowRun<Real>{first_[begins + 1] - first, window_, width_, depth, &corners_[first],
                              &weights_[3 * Index{width_} * first], row_stride_, field_stride_,
                              fields_},
              Index{fields_} * first);
    }
  }

  /// Spreads the forces onto a plane, and transforms it along z and, in a slab, along y.
  void transform_plane(int plane, const Real *values, Scratch &scratch) const
  {
    std::fill_n(scratch.plane.get(), fields_ * field_stride_, Real{0});
    for_runs(plane, [&](const WindowRun<Real> &run, Index offset) {
      kernels_.spread(run, values + offset, scratch.plane.get());
    });
    const int wrapped = pencils_ > 1 ? 0 : rows_ - own_rows_;
    for (int field = 0; field < fields_; ++field) {
      Eigen::Map<Reals> real(scratch.plane.get() + field * field_stride_, row_stride_, rows_);
      real.leftCols(wrapped) += real.rightCols(wrapped);
      real.block(0, ghost_rows_, window_, own_rows_) +=
          real.block(size_.z(), ghost_rows_, window_, own_rows_);
      Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, size_.y());
      scratch.fft[2].forward(&real(0, ghost_rows_), half.data());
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

  Complex *pencil_line(int plane, int field, int y, int pencil) const
  {
    return across_.line(y, pencil) + Index{plane - spectrum_.first_plane()} * line_ +
           field * depth_;
  }

  /// Completes `transform_plane` for pencils, after their transposition.
  void transform_across_pencils(int plane, Scratch &scratch) const
  {
    for (int field = 0; field < fields_; ++field) {
      for (int y = 0; y < size_.y(); ++y)
        std::copy_n(pencil_line(plane, field, y, across_.first_row()), depth_,
                    scratch.half.get() + Index{y} * half_stride_);
      transform_along_y(plane, field, scratch);
    }
  }

  void transform_along_y(int plane, int field, Scratch &scratch) const
  {
    scratch.fft[1].forward(scratch.half.get());
    for (int y = 0; y <= 2 * modes_.y(); ++y)
      std::copy_n(scratch.half.get() + fft_index(y, modes_.y(), size_.y()) * half_stride_, depth_,
                  spectrum_.line(plane, y) + field * depth_);
  }

  void restore_along_y(int plane, int field, Scratch &scratch) const
  {
    Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, size_.y());
    half.topRows(pencils_ > 1 ? depth_ : half_stride_).setZero();
    for (int y = 0; y <= 2 * modes_.y(); ++y)
      std::copy_n(spectrum_.line(plane, y) + field * depth_, depth_,
                  &half(0, fft_index(y, modes_.y(), size_.y())));
    scratch.fft[1].backward(half.data());
  }

  void restore_across_pencils(int plane, Scratch &scratch) const
  {
    for (int field = 0; field < fields_; ++field) {
      restore_along_y(plane, field, scratch);
      for (int y = 0; y < size_.y(); ++y)
        std::copy_n(scratch.half.get() + Index{y} * half_stride_, depth_,
                    pencil_line(plane, field, y, across_.first_row()));
    }
  }

  /// Reverses `transform_plane`, and interpolates the velocities from the plane.
  void restore_plane(int plane, Real *values, Scratch &scratch) const
  {
    const int wrapped = pencils_ > 1 ? 0 : rows_ - own_rows_;
    for (int field = 0; field < fields_; ++field) {
      Eigen::Map<Complexes> half(scratch.half.get(), half_stride_, own_rows_);
      Eigen::Map<Reals> real(scratch.plane.get() + field * field_stride_, row_stride_, rows_);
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
      scratch.fft[2].backward(half.data(), &real(0, ghost_rows_));
      real.bottomRows(row_stride_ - size_.z() - window_).setZero();
      real.block(size_.z(), ghost_rows_, window_, own_rows_) =
          real.block(0, ghost_rows_, window_, own_rows_);
      real.rightCols(wrapped) = real.leftCols(wrapped);
    }
    for_runs(plane, [&](const WindowRun<Real> &run, Index offset) {
      kernels_.interpolate(run, scratch.plane.get(), values + offset);
    });
  }

  /// Transforms one wavenumber in y along x, turns forces into velocities, and transforms back.
  void scale_row(int row, Scratch &scratch) const
  {
    const Index depth = depth_;
    Eigen::Map<Complexes> lines(scratch.half.get(), line_, size_.x());
    lines.setZero();
    for (int p = 0; p < count(planes_); ++p)
      std::copy_n(spectrum_.line(p, row), line_, &lines(0, planes_[p]));
    scratch.fft[0].forward(lines.data());

    const double *multiplier =
        multiplier_->data() + Index{row - spectrum_.first_row()} * (2 * modes_.x() + 1) * depth;
    for (int x = 0; x <= 2 * modes_.x(); ++x) {
      const Vec3 base = reciprocal_ * Vec3(x - modes_.x(), row - modes_.y(), first_mode_);
      for (int z = 0; z < depth; ++z, ++multiplier) {
        Complex *at = &lines(z, fft_index(x, modes_.x(), size_.x()));
        const Vec3 k = base + z * reciprocal_.col(2);
        const double k2 = k.squaredNorm();
        const auto load = [&](int field) {
          return Eigen::Vector3cd(at[field * depth], at[(field + 1) * depth],
                                  at[(field + 2) * depth]);
        };
        const auto store = [&](int field, double factor, const Eigen::Vector3cd &f, double mean) {
          const std::complex<double> along =
              factor * (k.x() * f.x() + k.y() * f.y() + k.z() * f.z());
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
    scratch.fft[0].backward(lines.data());
    for (int p = 0; p < count(planes_); ++p)
      std::copy_n(&lines(0, planes_[p]), line_, spectrum_.line(p, row));
  }

  RunKernels<Real> kernels_ = std::get<RunKernels<Real>>(window_kernels());
  MeshLayout layout_;
  Eigen::Array3i size_;
  Eigen::Array3i modes_;
  int window_;
  int width_; ///< the window's points, padded
  int fields_;
  double common_radius_;
  Mat3 reciprocal_;
  double constant_ = 0;

  std::vector<int> blobs_;  ///< this rank's blobs, sorted by their windows
  std::vector<int> first_;  ///< for each plane, the first blob whose window begins in it
  std::vector<int> planes_; ///< the planes that any window touches
  std::vector<int> corners_;
  std::vector<Real> weights_;
  Vector radii2_;
  PlanCache::Table multiplier_; ///< for each of this rank's kept modes, by y, then x, then z
  DistributedSpectrum<Real> spectrum_;
  DistributedSpectrum<Real> across_;    ///< among a slab's pencils, between the FFTs in z and y
  std::array<FourierBatch, 3> batches_; ///< along x, y and z
  std::vector<Scratch> scratch_;        ///< for each thread

  int pencils_;
  int depth_;           ///< the number of wavenumbers in z that this rank keeps
  int first_mode_;      ///< the first of those wavenumbers
  int ghost_rows_;      ///< on each side of a pencil, for the windows that stick out of it
  int rows_ = 0;        ///< the rows of a plane that windows touch, before they are wrapped around
  int own_rows_ = 0;    ///< the rows that are transformed
  int row_stride_ = 0;  ///< in a plane of real numbers
  int half_stride_ = 0; ///< in a plane's spectrum
  int line_ = 0;        ///< the complex numbers kept for one x and y: all fields and z
  Index field_stride_ = 0;
};

} // namespace

std::unique_ptr<MeshSum> make_periodic_mesh(const MeshLayout &layout, const MeshBlobs &blobs,
                                            const SmoothMobility &mobility, bool single_precision,
                                            PlanCache *cache)
{
  if (single_precision)
    return std::make_unique<PeriodicMesh<float>>(layout, blobs, mobility, cache);
  return std::make_unique<PeriodicMesh<double>>(layout, blobs, mobility, cache);
}

} // namespace multiblob
