#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/hydro/fft/chebyshev.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/hydro/fft/window_kernel.hpp"
#include "multiblob/hydro/layer/layer_green.hpp"
#include "multiblob/hydro/layer/layer_plan.hpp"

#include <set>
#include <utility>

namespace multiblob {

namespace {

constexpr int most_numbers_of_a_blob = 6 * 48; ///< fields times the order at the finest accuracy

/// The far field of a layer: spread the forces onto a mesh, transform it along the walls, apply
/// `LayerGreen` to each wave, transform back, and interpolate. The result does not depend on the
/// number of threads.
///
/// Each point along the wall has a line of numbers, ordered by panel, field and height. Only panels
/// with blobs are stored. Two adjacent numbers are transformed as one complex number.
///
/// With distributed blobs, each rank has a range of rows of constant x, and copies of the blobs
/// that touch them. After the transform along y, it has some columns and their opposites.
class LayerMesh : public MeshSum {
public:
  LayerMesh(const Points &centres, const Vector &radii, const Layer &layer, const LayerPlan &plan,
            const SumSettings &settings)
      : window_(plan.window->points()), order_(plan.order),
        common_radius2_(std::pow(common_radius(radii, settings.distribution.owners()), 2)),
        fields_(common_radius2_ > 0 ? 3 : 6), largest_wavenumber_(plan.largest_wavenumber),
        area_(layer.area()), reciprocal_(2 * pi * layer.cell.inverse().transpose())
  {
    MULTIBLOB_ASSERT(fields_ * order_ <= most_numbers_of_a_blob);
    const Communicator &owners = settings.distribution.owners();
    const Eigen::Array2d points =
        (mesh_density * largest_wavenumber_ * layer.cell.colwise().norm().transpose().array() + 1)
            .max(window_);
    const double parts = std::min<double>(owners.size(), points.minCoeff() / 2);
    constexpr double most_mesh_numbers = 1e9; // on one rank, where they take 8 GB
    const auto check_size = [&](double numbers) {
      if (!(std::max(numbers, points.prod()) < most_mesh_numbers))
        throw Error("the box is too wide for a grid of FFT points, given the height of the slit "
                    "or of the bodies");
    };
    check_size(points.prod() / parts * order_ * fields_);
    for (int d = 0; d < 2; ++d) {
      size_[d] = good_fourier_length(points[d]);
      deconvolutions_[d] = plan.window->deconvolution(size_[d], settings.plans.get());
    }
    divide_among(settings.distribution);
    Points places = places_of(centres, layer, plan);
    Vector sizes = radii;
    if (settings.distribution.is_distributed()) fetch_touching(places, sizes, owners);
    const Vector heights = place_blobs(places, sizes, plan, owners);
    line_ = round_up(heights.size() * fields_, 8);
    const double waves_in_z = largest_wavenumber_ * (plan.highest - plan.lowest);
    if (!(waves_in_z * line_ < most_mesh_numbers))
      throw Error("the bodies span a height of ", plan.highest - plan.lowest,
                  ", which is too much ",
                  "for the memory of the sum in a layer of this width. Widen the box");
    check_size((points.prod() / parts + waves_in_z) * line_);
    green_.emplace(heights, layer.lid, *plan.splitting, plan.cutoff);
    mesh_ = allocate_aligned<double>(Index{end_row_ - first_row_} * size_.y() * line_);
    if (to_columns_) waves_ = allocate_aligned<double>(Index{to_columns_->copies()} * line_);
    const int stride = std::max(1, count(columns_)) * line_ / 2;
    batches_ = {FourierBatch::of_columns(size_.x(), line_ / 2, stride),
                FourierBatch::of_columns(size_.y(), line_ / 2, line_ / 2)};
  }

private:
  struct Placed {
    int blob;
    int x, y;  ///< where its window begins
    int panel; ///< among those that exist
    double radius2;
  };

  void add_column(const double *forces, double *velocities) override
  {
    constexpr int rows_worth_threads = 12;
    const auto complex = [](double *numbers) { return reinterpret_cast<Complex *>(numbers); };
    const int rows = end_row_ - first_row_;
    const Fourier<double> along_x(batches_[0]);
    const Fourier<double> along_y(batches_[1]);
    parallel_for(rows, rows_worth_threads, [&](int row) {
      spread_row(first_row_ + row, forces);
      along_y.forward(complex(line(first_row_ + row, 0)));
    });
    if (to_columns_) to_columns_->send(mesh_.get(), line_, waves_.get());
    parallel_for(count(columns_), rows_worth_threads,
                 [&](int column) { along_x.forward(complex(wave_line(0, column))); });
    parallel_for(size_.x() / 2 + 1, rows_worth_threads / 2, [&](int x) { scale_row(x); });
    parallel_for(count(columns_), rows_worth_threads,
                 [&](int column) { along_x.backward(complex(wave_line(0, column))); });
    if (to_columns_) {
      std::fill_n(mesh_.get(), Index{rows} * size_.y() * line_, 0.0);
      to_columns_->add_back(waves_.get(), line_, mesh_.get());
    }
    parallel_for(rows, rows_worth_threads,
                 [&](int row) { along_y.backward(complex(line(first_row_ + row, 0))); });
    parallel_for(count(placed_), fewest_parallel_interpolations,
                 [&](int k) { interpolate(k, velocities); });
  }

  double *line(int x, int y) const
  {
    return mesh_.get() + (Index{x - first_row_} * size_.y() + y) * line_;
  }

  double *wave_line(int x, int column) const
  {
    return (to_columns_ ? waves_ : mesh_).get() + (Index{x} * count(columns_) + column) * line_;
  }

  void divide_among(const Distribution &distribution)
  {
    const Communicator &owners = distribution.owners();
    rows_each_ = round_up(size_.x(), owners.size()) / owners.size();
    first_row_ = std::min(size_.x(), owners.rank() * rows_each_);
    end_row_ = std::min(size_.x(), first_row_ + rows_each_);
    // Columns are assigned round-robin, because the long waves are the most expensive.
    const auto owner_of = [&](int y) { return std::min(y, size_.y() - y) % owners.size(); };
    for (int y = 0; y < size_.y(); ++y)
      if (owner_of(y) == owners.rank()) columns_.push_back(y);
    if (!distribution.is_distributed()) return;
    Mail<int> lines(owners.size());
    for (int line = 0; line < (end_row_ - first_row_) * size_.y(); ++line)
      lines[owner_of(line % size_.y())].push_back(line);
    to_columns_.emplace(owners, lines);
  }

  /// Returns where the windows begin, in mesh spacings and panels.
  Points places_of(const Points &centres, const Layer &layer, const LayerPlan &plan) const
  {
    const Eigen::Matrix2d inverse = layer.cell.inverse();
    const Eigen::Array3d ends(size_.x(), size_.y(), plan.panels);
    Points places(3, centres.cols());
    for (Index blob = 0; blob < centres.cols(); ++blob) {
      const Eigen::Array2d fraction = inverse * centres.col(blob).head<2>();
      const double height =
          plan.panel_height > 0 ? (centres(2, blob) - plan.lowest) / plan.panel_height : 0;
      const Eigen::Array2d along = (fraction - fraction.floor()) * size_.cast<double>();
      places.col(blob) =
          Eigen::Array3d(along.x(), along.y(), height).min(ends * (1 - 2 * round_off));
    }
    return places;
  }

  /// Replaces this rank's blobs by copies of all the blobs that touch its rows.
  void fetch_touching(Points &places, Vector &radii, const Communicator &owners)
  {
    Mail<int> mail(owners.size());
    for (int blob = 0; blob < count(radii); ++blob)
      for (int depth = 0; depth < window_; ++depth) {
        const int row = (static_cast<int>(places(0, blob)) + depth) % size_.x();
        std::vector<int> &blobs = mail[row / rows_each_];
        if (blobs.empty() || blobs.back() != blob) blobs.push_back(blob);
      }
    routes.emplace(owners, mail);
    const Points own_places = std::exchange(places, Points(3, routes->copies()));
    const Vector own_radii = std::exchange(radii, Vector(routes->copies()));
    routes->send(own_places.data(), 3, places.data());
    routes->send(own_radii.data(), 1, radii.data());
  }

  /// Sorts the blobs by their windows, computes their weights, and returns the nodes' heights.
  Vector place_blobs(const Points &places, const Vector &radii, const LayerPlan &plan,
                     const Communicator &owners)
  {
    std::set<double> own_panels;
    for (const double height : places.row(2)) own_panels.insert(std::floor(height));
    std::map<double, int> panels; // those that exist, by their place among all
    for (const double place :
         gather(owners, std::vector<double>(own_panels.begin(), own_panels.end())))
      panels.try_emplace(place, count(panels));
    first_.assign(size_.x() + 1, 0);
    for (int blob = 0; blob < count(radii); ++blob) {
      const Eigen::Array3d corner = places.col(blob).array().floor();
      placed_.push_back({blob, static_cast<int>(corner.x()), static_cast<int>(corner.y()),
                         panels.at(corner.z()), radii[blob] * radii[blob]});
      ++first_[placed_.back().x + 1];
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    std::stable_sort(placed_.begin(), placed_.end(), [](const Placed &p, const Placed &q) {
      return std::tie(p.x, p.y) < std::tie(q.x, q.y);
    });

    const Chebyshev across(order_);
    weights_.setZero(2 * window_ + order_, count(placed_));
    parallel_for(count(placed_), fewest_parallel_weights, [&](int k) {
      const Eigen::Array3d place = places.col(placed_[k].blob);
      std::array<double, 2 * Window::most_points> padded{};
      plan.window->weights_at<2>(place.head<2>(), padded.data());
      for (Index d = 0; d < 2; ++d)
        std::copy_n(&padded[d * plan.window->padded()], window_, &weights_(d * window_, k));
      across.weights_at(2 * (place.z() - std::floor(place.z())) - 1,
                        &weights_(2 * Index{window_}, k));
    });

    panels_ = count(panels);
    Vector heights(panels_ * order_);
    for (const auto &[place, panel] : panels)
      heights.segment(Index{panel} * order_, order_) =
          plan.lowest + plan.panel_height * (place + (across.nodes().array() + 1) / 2);
    return heights;
  }

  void spread_row(int x, const double *forces)
  {
    std::fill_n(line(x, 0), Index{size_.y()} * line_, 0.0);
    const int numbers = fields_ * order_;
    std::array<double, most_numbers_of_a_blob> values{};
    for (int depth = 0; depth < window_; ++depth) {
      const int begins = (x - depth + size_.x()) % size_.x();
      for (int k = first_[begins]; k < first_[begins + 1]; ++k) {
        const Placed &own = placed_[k];
        const double *weights = &weights_(0, k);
        for (int field = 0; field < fields_; ++field) {
          const double force = weights[depth] * forces[3 * Index{own.blob} + field % 3] *
                               (field < 3 ? 1 : own.radius2);
          for (int node = 0; node < order_; ++node)
            values[field * order_ + node] = force * weights[2 * window_ + node];
        }
        kernels_.spread({window_, weights + window_, own.y, size_.y(), line_, numbers},
                        values.data(), line(x, 0) + Index{own.panel} * numbers);
      }
    }
  }

  void interpolate(int placed, double *velocities) const
  {
    const Placed &own = placed_[placed];
    const double *weights = &weights_(0, placed);
    const int numbers = fields_ * order_;
    std::array<double, most_numbers_of_a_blob> sums; // only those in use are set
    std::fill_n(sums.begin(), numbers, 0.0);
    for (int depth = 0; depth < window_; ++depth)
      if (const int x = (own.x + depth) % size_.x(); x >= first_row_ && x < end_row_)
        kernels_.interpolate({window_, weights + window_, own.y, size_.y(), line_, numbers},
                             weights[depth], line(x, 0) + Index{own.panel} * numbers, sums.data());
    for (int field = 0; field < fields_; ++field) {
      double sum = 0;
      for (int node = 0; node < order_; ++node)
        sum += sums[field * order_ + node] * weights[2 * window_ + node];
      velocities[3 * Index{own.blob} + field % 3] += field < 3 ? sum : own.radius2 * sum;
    }
  }

  /// Applies the Green's function to the waves k and -k, whose lines are `own` and `opposite`.
  void scale_wave(const Eigen::Vector2d &k, double factor, double *own, double *opposite,
                  LayerGreen::Values &values, LayerGreen::Scratch &scratch) const
  {
    // Separate the two real fields that were transformed together. `own` then has the real part of
    // the wave k of each, and `opposite` the imaginary part. For k = 0 they are real already.
    const bool mean = own == opposite;
    auto *p = reinterpret_cast<Complex *>(own);
    auto *q = reinterpret_cast<Complex *>(opposite);
    const auto times_i = [](Complex z) { return Complex(-z.imag(), z.real()); };
    for (int n = 0; !mean && n < line_ / 2; ++n)
      std::tie(p[n], q[n]) = std::pair((p[n] + q[n]) / 2.0, times_i(q[n] - p[n]) / 2.0);

    const double size = k.norm();
    const double c = mean ? 1 : k.x() / size;
    const double s = mean ? 0 : k.y() / size;
    // Calls visit(row of the values, its first column, the place of x in a line) for each vector.
    const auto for_vectors = [&](const auto &visit) {
      for (int panel = 0; panel < panels_; ++panel)
        for (int field = 0; field < fields_; field += 3)
          for (int node = 0; node < order_; ++node)
            visit(panel * order_ + node, 2 * field, (panel * fields_ + field) * order_ + node);
    };
    for_vectors([&](int row, int column, int place) {
      const auto read = [&](int d) {
        return Complex(own[place + d * order_], mean ? 0 : opposite[place + d * order_]);
      };
      const Complex along = c * read(0) + s * read(1);
      const Complex across = c * read(1) - s * read(0);
      values.block<1, 6>(row, column) << along.imag(), -along.real(), read(2).real(),
          read(2).imag(), across.real(), across.imag();
    });
    if (fields_ == 3) values.middleCols<6>(6) = common_radius2_ * values.leftCols<6>();
    green_->apply(size, values, scratch);
    if (fields_ == 3) values.leftCols<6>() += common_radius2_ * values.middleCols<6>(6);
    for_vectors([&](int row, int column, int place) {
      const double *v = &values(row, column);
      const Complex along(-v[1], v[0]);
      const Complex across(v[4], v[5]);
      const std::array<Complex, 3> flow{c * along - s * across, s * along + c * across,
                                        Complex(v[2], v[3])};
      for (int d = 0; d < 3; ++d) {
        opposite[place + d * order_] = factor * flow[d].imag();
        own[place + d * order_] = factor * flow[d].real();
      }
    });

    for (int n = 0; !mean && n < line_ / 2; ++n)
      std::tie(p[n], q[n]) = std::pair(p[n] + times_i(q[n]), p[n] - times_i(q[n]));
  }

  /// Applies the Green's function to the waves of one row, and to their opposites.
  void scale_row(int x)
  {
    LayerGreen::Values values(panels_ * order_, 2 * LayerSeries::fields);
    LayerGreen::Scratch scratch;
    const int opposite_x = (size_.x() - x) % size_.x();
    for (int column = 0; column < count(columns_); ++column) {
      const int y = columns_[column];
      if (x == opposite_x && y > size_.y() / 2) break;
      const int signed_y = y <= size_.y() / 2 ? y : y - size_.y();
      const Eigen::Vector2d k = reciprocal_ * Eigen::Vector2d(x, signed_y);
      // The columns are symmetric about y = 0, which is its own opposite.
      const int mirrored = y == 0 ? 0 : count(columns_) - column - (columns_[0] == 0 ? 0 : 1);
      double *own = wave_line(x, column);
      double *opposite = wave_line(opposite_x, mirrored);
      if (k.norm() < largest_wavenumber_) {
        scale_wave(k, (*deconvolutions_[0])[x] * (*deconvolutions_[1])[std::abs(signed_y)] / area_,
                   own, opposite, values, scratch);
      } else {
        std::fill_n(own, line_, 0.0);
        std::fill_n(opposite, line_, 0.0);
      }
    }
  }

  LineKernels kernels_ = std::get<LineKernels>(window_kernels());
  int window_;
  int order_;
  double common_radius2_; ///< zero if the radii differ
  int fields_;
  double largest_wavenumber_;
  double area_;
  Eigen::Matrix2d reciprocal_;
  Eigen::Array2i size_;
  std::array<PlanCache::Table, 2> deconvolutions_;
  std::vector<Placed> placed_; ///< in the order of their windows
  std::vector<int> first_;     ///< for each row, the first blob whose window begins in it
  Matrix weights_;             ///< for each blob: along x, along y, and across its panel
  int panels_ = 0;
  int line_ = 0;
  std::optional<LayerGreen> green_;
  int rows_each_ = 0;
  int first_row_ = 0;
  int end_row_ = 0;
  std::vector<int> columns_;         ///< this rank's values of y, in order
  std::optional<Routes> to_columns_; ///< transposes the lines from rows to columns
  Aligned<double> mesh_;
  Aligned<double> waves_;
  std::array<FourierBatch, 2> batches_; ///< along x and y
};

} // namespace

std::unique_ptr<MeshSum> make_layer_mesh(const Points &centres, const Vector &radii,
                                         const Layer &layer, const LayerPlan &plan,
                                         const SumSettings &settings)
{
  return std::make_unique<LayerMesh>(centres, radii, layer, plan, settings);
}

} // namespace multiblob
