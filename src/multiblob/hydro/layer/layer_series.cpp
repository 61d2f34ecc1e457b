#include "multiblob/hydro/layer/layer_series.hpp"

namespace multiblob {

namespace {

using Parts = Eigen::Matrix2d; ///< rows for a cosine and a sine, and columns for real and imaginary
using FieldWeights = Eigen::Matrix<double, 3, LayerSeries::fields>;

/// Differentiates (cos, sin) and divides by their wavenumber. The operator is antisymmetric.
Parts quarter_turn(const Parts &parts)
{
  return (Parts() << -parts.row(1), parts.row(0)).finished();
}

// A regular flow that decays with the distance d from a plane is a combination of three flows.
// With e = exp(i k x - k d), they are grad(e) / k, (d grad - n) e, and e across k.

/// Converts amplitudes about one plane to those about another that is `distance` farther on.
Mat3 translated_by(double k, double distance)
{
  Mat3 shift = Mat3::Identity();
  shift(0, 1) = k * distance;
  return std::exp(-k * distance) * shift;
}

/// Sums `translated_by` over `distance` plus every multiple of the period.
Mat3 translated_from_copies(double k, double distance, double period)
{
  Mat3 shift = translated_by(k, distance);
  shift(0, 1) += shift(0, 0) * k * period / std::expm1(k * period);
  return shift / -std::expm1(-k * period);
}

/// The work that forces do on the three flows, by Faxen's law, from their fields' sums with weights
/// exp(-k d). The fluid is on the `side` of the plane, 1 or -1.
FieldWeights work_on_regular_flows(double k, double plane, double side)
{
  const double faxen = k * k / 3;
  FieldWeights work;
  work << 1, -side, 0, 0, 0, 0, 0, 0,                                                //
      -k * side * plane, k * plane - side, 0, -faxen, side * faxen, 0, k * side, -k, //
      0, 0, 1, 0, 0, 0, 0, 0;
  return work;
}

} // namespace

LayerSeries::LayerSeries(Vector heights, const Slab &slab, const Splitting &splitting,
                         double cutoff)
    : heights_(std::move(heights)), slab_(slab), splitting_(splitting), cutoff_(cutoff),
      period_(slab.period(cutoff))
{
  const int waves = 1 + static_cast<int>(splitting.bandwidth() / cutoff * period_ / (2 * pi));
  series_.resize(2 * Index{waves}, heights_.size());
  for (Index wave = 0; wave < waves; ++wave) {
    const double m = 2 * pi * static_cast<double>(wave) / period_;
    series_.row(2 * wave) = (m * heights_).array().cos();
    series_.row(2 * wave + 1) = (m * heights_).array().sin();
    const double c = std::cos(2 * m * slab_.top);
    const double s = std::sin(2 * m * slab_.top);
    lid_mirrors_.push_back((Parts() << c, s, s, -c).finished());
  }
}

void LayerSeries::filter_wave(double k, int wave, Values &waves) const
{
  const auto part = [&](Field field) {
    return waves.block<2, 2>(2 * Index{wave}, 2 * Index{field});
  };
  const double m = 2 * pi * wave / period_;
  const double size2 = k * k + m * m;
  const double alpha = splitting_.alpha() * cutoff_ * cutoff_;
  // The mean of the smooth potential is that of the full potential minus that of the near field.
  const double potential =
      (size2 > 0 ? splitting_.ball(std::sqrt(size2) * cutoff_) / size2 : -alpha) *
      (wave > 0 ? 2 : 1) / period_;
  const std::array<Parts, 2> mirrors{Eigen::Vector2d(1, -1).asDiagonal(), lid_mirrors_[wave]};

  std::array<Parts, 2> charges; // of each wall's potential
  Parts stokes = (slab_.walls ? 1 : 0) * Parts::Identity();
  for (const int wall : {0, 1}) {
    if (!slab_.images[wall]) continue;
    const double plane = wall * slab_.top;
    charges[wall] =
        -potential * mirrors[wall] *
        (k * (part(high_along) - plane * part(along)) - part(normal) -
         m * m / 3 * part(sized_normal) +
         m * quarter_turn(part(high_normal) - plane * part(normal) + k / 3 * part(sized_along)));
    stokes -= mirrors[wall];
  }

  // The flow in the plane of k and z has a stream function. The flow across it is a plain scalar.
  stokes *= size2 > 0 ? (1 + alpha * size2) * potential / size2 : 0;
  const double faxen = size2 / 6;
  const Parts stream = stokes * (m * part(along) - k * quarter_turn(part(normal)));
  const Parts whole =
      stream - faxen * stokes * (m * part(sized_along) - k * quarter_turn(part(sized_normal)));
  const Parts sideways = size2 * stokes * part(across);
  part(across) = sideways - faxen * size2 * stokes * part(sized_across);
  part(sized_across) = -faxen * sideways;
  part(along) = m * whole;
  part(normal) = k * quarter_turn(whole);
  part(sized_along) = -faxen * m * stream;
  part(sized_normal) = -faxen * k * quarter_turn(stream);

  part(high_along).setZero();
  part(high_normal).setZero();
  for (const int wall : {0, 1}) {
    if (!slab_.images[wall]) continue;
    const double plane = wall * slab_.top;
    const Parts &charge = charges[wall];
    const Parts slope = -m * quarter_turn(charge);
    part(high_along) += k * charge;
    part(high_normal) += slope;
    part(along) -= k * plane * charge;
    part(normal) -= plane * slope + charge;
    part(sized_along) += k / 3 * slope;
    part(sized_normal) -= m * m / 3 * charge;
  }
}

/// The flows that the no-slip walls return through the slab's two planes, for those that leave it.
std::array<LayerSeries::Amplitudes, 2>
LayerSeries::reflections(double k, const std::array<Amplitudes, 2> &leaving) const
{
  const Mat3 reflection = (Mat3() << -1, 0, 0, 2, 1, 0, 0, 0, -1).finished();
  const auto &[wall, lid] = *slab_.walls;
  const Mat3 to_wall = translated_by(k, -wall);
  const Amplitudes from_wall = reflection * (to_wall * leaving[0]);
  if (!lid) return {to_wall * from_wall, Amplitudes::Zero()};
  const Mat3 to_lid = translated_by(k, *lid - slab_.top);
  const Amplitudes from_lid = reflection * (to_lid * leaving[1]);
  const Mat3 crossing = reflection * translated_by(k, *lid - wall);
  const Amplitudes even = (Mat3::Identity() - crossing).inverse() * (from_wall + from_lid);
  const Amplitudes odd = (Mat3::Identity() + crossing).inverse() * (from_wall - from_lid);
  return {to_wall * (even + odd) / 2, to_lid * (even - odd) / 2};
}

void LayerSeries::add_regular_flow(double k, const Values &forces, Scratch &scratch) const
{
  // The regular flows are expanded about two planes: the slab's bottom and its top.
  scratch.decays.resize(2, heights_.size());
  scratch.decays.row(0) = (-k * heights_).array().exp();
  scratch.decays.row(1) = (k * (heights_.array() - slab_.top)).exp();
  using ByField = Eigen::Matrix<double, fields, 2, Eigen::RowMajor>;
  Eigen::Matrix<double, 2, 2 * fields, Eigen::RowMajor> sums = scratch.decays.lazyProduct(forces);
  const std::array weights{work_on_regular_flows(k, 0, 1), work_on_regular_flows(k, slab_.top, -1)};
  const Mat3 stokeslet = (Mat3() << 1, -1, 0, -1, 0, 0, 0, 0, 2).finished() / (4 * k);
  std::array<Amplitudes, 2> work;
  std::array<Amplitudes, 2> leaving; // the forces' free flow, beyond each plane
  for (const int plane : {0, 1}) {
    work[plane] = weights[plane] * Eigen::Map<ByField>(&sums(plane, 0));
    leaving[plane] = stokeslet * work[plane];
  }

  std::array<Amplitudes, 2> entering{Amplitudes::Zero(), Amplitudes::Zero()};
  if (slab_.walls) entering = reflections(k, leaving);

  // Subtract what the series already has: the forces' copies, and the wall images with theirs.
  const Mat3 of_forces = translated_from_copies(k, period_ - slab_.top, period_);
  const Mat3 behind = translated_from_copies(k, 0, period_);
  const Vec3 growing(k * slab_.top, -1,
                     0); // O exp(k d), as a flow that decays from the other plane
  for (const int own : {0, 1}) {
    const int other = 1 - own;
    if (slab_.walls) entering[own] -= of_forces * leaving[other];
    if (!slab_.images[own]) continue;
    const Mat3 opposite = translated_from_copies(k, period_ - 2 * slab_.top, period_);
    entering[own] += behind * leaving[own];
    entering[own].row(1) += behind(0, 0) / (2 * k) * work[own].row(1);
    entering[other] += opposite * leaving[other] +
                       opposite(0, 0) / (2 * k) * growing * (growing.transpose() * work[other]);
  }

  for (const int plane : {0, 1})
    Eigen::Map<ByField>(&sums(plane, 0)) = weights[plane].transpose() * entering[plane];
  scratch.answer += scratch.decays.transpose().lazyProduct(sums);
}

// For k = 0, the series of a force at distance d is L/12 - |d|/2 + d^2/(2L). Between heights z and
// h above the wall, the true flow along it is min(z, h) - z h / lid, and there is none towards it.
void LayerSeries::add_mean_flow(const Values &forces, Values &answer) const
{
  const double curvature = 1 / (2 * period_);
  for (Index column = 0; column < 2 * Index{sized_along}; ++column) {
    const Index sized = column + 2 * Index{sized_along};
    const Eigen::ArrayXd force = forces.col(column);
    const double total = force.sum();
    const double sized_total = forces.col(sized).sum();
    auto flow = answer.col(column).array();
    auto sized_flow = answer.col(sized).array();
    // Adds `sign` times L/12 + d^2/(2L), with d = z + sign h and Faxen's terms.
    const auto add_parabola = [&](const Eigen::ArrayXd &z, double sign) {
      flow += sign * (period_ / 12 * total +
                      curvature * (z.square() * total + 2 * sign * (z * force).sum() * z +
                                   (z.square() * force).sum() + sized_total / 3));
      sized_flow += sign * curvature / 3 * total;
    };
    for (const int wall : {0, 1}) {
      if (!slab_.images[wall]) continue;
      const Eigen::ArrayXd d = (heights_.array() - wall * slab_.top).abs();
      if (column / 2 == normal) {
        flow += period_ / 12 * total -
                curvature * (d.square() * total + (d.square() * force).sum() + 2 * sized_total / 3);
        sized_flow -= 2 * curvature / 3 * total;
      } else {
        add_parabola(d, 1);
        flow -= (d * total + (d * force).sum()) / 2;
      }
    }
    if (column / 2 == normal || !slab_.walls) continue;
    add_parabola(heights_, -1);
    const auto &[wall, lid] = *slab_.walls;
    const Eigen::ArrayXd z = heights_.array() - wall;
    const double moment = (z * force).sum();
    flow += (z * total + moment) / 2 - moment / (lid.value_or(infinity) - wall) * z;
  }
}

void LayerSeries::apply(double k, Values &values, Scratch &scratch) const
{
  values.rightCols<4>() = heights_.asDiagonal() * values.leftCols<4>();
  const double widest = splitting_.bandwidth() / cutoff_;
  const int waves =
      k < widest
          ? std::min(count(lid_mirrors_),
                     1 + static_cast<int>(std::sqrt(widest * widest - k * k) * period_ / (2 * pi)))
          : 0;
  const Index rows = 2 * Index{waves};
  using Row = Eigen::Matrix<double, 1, 2 * fields>;
  scratch.waves.resize(series_.rows(), Eigen::NoChange);
  scratch.answer.resizeLike(values);
  for (Index row = 0; row < rows; ++row) {
    Row sum = Row::Zero();
    for (Index node = 0; node < values.rows(); ++node) sum += series_(row, node) * values.row(node);
    scratch.waves.row(row) = sum;
  }
  for (int wave = 0; wave < waves; ++wave) filter_wave(k, wave, scratch.waves);
  for (Index node = 0; node < values.rows(); ++node) {
    Row sum = Row::Zero();
    for (Index row = 0; row < rows; ++row) sum += series_(row, node) * scratch.waves.row(row);
    scratch.answer.row(node) = sum;
  }

  if (k > 0)
    add_regular_flow(k, values, scratch);
  else
    add_mean_flow(values, scratch.answer);
  values.swap(scratch.answer);
  values.leftCols<4>() += heights_.asDiagonal() * values.rightCols<4>();
}

} // namespace multiblob
