#include "multiblob/lubrication/two_spheres.hpp"

#include "multiblob/linear_algebra/dense.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace multiblob {

namespace {

/// Below this gap, in reduced radii, the asymptotes err by less than 1e-3 of the sliding terms.
constexpr double asymptotic_gap = 1e-3;

/// A sphere this many times larger stands for a wall, to about the inverse of that.
constexpr double wall_ratio = 1e6;

/// A sphere on the z axis, whose origin is the middle of the gap.
struct Sphere {
  double radius;
  double side; ///< +1 above, -1 below
  double half_gap;

  Vec3 centre() const { return {0, 0, side * (half_gap + radius)}; }

  /// The point of the surface at an angle from the gap, in the plane of z and `across`.
  Vec3 surface(double angle, const Vec3 &across) const
  {
    const double rise = 2 * radius * std::pow(std::sin(angle / 2), 2);
    return radius * std::sin(angle) * across + Vec3(0, 0, side * (half_gap + rise));
  }
};

/// The fields of azimuthal order 0 or 1, which move the spheres along z or across it.
class AxialFit {
public:
  /// `focus` is the distance of the bispherical foci from their plane, and `plane` its height.
  AxialFit(const std::array<Sphere, 2> &spheres, double focus, double plane) : spheres_(spheres)
  {
    for (int body = 0; body < 2; ++body) {
      const Sphere &sphere = spheres[body];
      // The images lie between the focus and the centre. The sources reach a little beyond both.
      const double surface = sphere.half_gap - sphere.side * plane;
      const double low = focus - 0.2 * (focus - surface);
      const double high = surface + 1.3 * sphere.radius;
      const int sources = 8 + static_cast<int>(2.5 * std::log(high / low));
      for (int k = 0; k < sources; ++k) {
        const double share = (1 - std::cos(pi * (k + 0.5) / sources)) / 2;
        sources_.push_back({body, plane + sphere.side * low * std::pow(high / low, share)});
      }
      const double width = std::min(1.0, low / sphere.radius) / 2;
      for (int k = 0, points = 3 * sources; k < points; ++k)
        points_.push_back({body, width * std::sinh(std::asinh(pi / width) * (k + 0.5) / points)});
    }
  }

  /// Sets the rows and columns for translation along one axis and rotation about another.
  void fill(Matrix &resistance, const Vec3 &along, const Vec3 &about) const
  {
    const Index rows = 3 * Index{count(points_)};
    Matrix flows(rows, 3 * sources_.size());
    Matrix motions = Matrix::Zero(rows, 4);
    for (Index p = 0; p < count(points_); ++p) {
      const auto [body, angle] = points_[p];
      // At 45 degrees round the axis, the three components show all of such a field.
      const Vec3 x = spheres_[body].surface(angle, Vec3(1, 1, 0).normalized());
      motions.block<3, 2>(3 * p, 2 * Index{body}) << along,
          about.cross(x - spheres_[body].centre());
      for (Index k = 0; k < count(sources_); ++k) {
        const Vec3 d = x - Vec3(0, 0, sources_[k].at);
        const double r = d.norm();
        const Vec3 radial = d * d.dot(along) / (r * r);
        flows.block<3, 3>(3 * p, 3 * k) << (along + radial) / (8 * pi * r),
            about.cross(d) / (8 * pi * r * r * r), (along - 3 * radial) / (r * r * r);
      }
    }
    const Vector scale = flows.colwise().norm().cwiseInverse();
    const Matrix strengths =
        scale.asDiagonal() * dense::solve_pivoted(flows * scale.asDiagonal(), motions);

    Matrix loads = Matrix::Zero(4, 4);
    Matrix modes = Matrix::Zero(12, 4);
    for (Index k = 0; k < count(sources_); ++k) {
      const Index body = sources_[k].body;
      const Vec3 arm = Vec3(0, 0, sources_[k].at) - spheres_[body].centre();
      loads.row(2 * body) += strengths.row(3 * k);
      loads.row(2 * body + 1) +=
          strengths.row(3 * k + 1) + arm.cross(along).dot(about) * strengths.row(3 * k);
      modes.block<3, 1>(6 * body, 2 * body) = along;
      modes.block<3, 1>(6 * body + 3, 2 * body + 1) = about;
    }
    resistance += dense::product(dense::product(modes, loads), modes.transpose());
  }

private:
  struct Site {
    int body;
    double at; ///< a source's z, or a surface point's angle
  };

  std::array<Sphere, 2> spheres_;
  std::vector<Site> sources_;
  std::vector<Site> points_;
};

RelativeResistance by_fundamental_solutions(double a, double b, double gap)
{
  const bool wall = std::isinf(b);
  if (wall) b = wall_ratio * std::max(a, gap);
  const double apart = a + b + gap;
  const double to_a = gap * (2 * b + gap) / (2 * apart); // from the foci's plane to a's surface
  const AxialFit fit({{{a, 1, gap / 2}, {b, -1, gap / 2}}}, std::sqrt(to_a * (2 * a + to_a)),
                     gap / 2 - to_a);
  Matrix across = Matrix::Zero(12, 12);
  fit.fill(across, Vec3::UnitX(), Vec3::UnitY());
  Matrix resistance = Matrix::Zero(12, 12);
  fit.fill(resistance, Vec3::UnitZ(), Vec3::UnitZ());
  Matrix quarter_turn = Matrix::Zero(12, 12);
  for (Index k = 0; k < 12; k += 3) quarter_turn.block<3, 3>(k, k) = cross_matrix(Vec3::UnitZ());
  resistance +=
      across + dense::product(dense::product(quarter_turn, across), quarter_turn.transpose());
  const Index n = wall ? 6 : 12;
  return RelativeResistance::of(resistance.topLeftCorner(n, n), -a - gap / 2, b + gap / 2);
}

} // namespace

RelativeResistance RelativeResistance::of(const Matrix &resistance, double arm_a, double arm_b)
{
  Matrix relative = Matrix::Identity(6, resistance.rows());
  relative.block<3, 3>(0, 3) = -cross_matrix({0, 0, arm_a});
  if (resistance.rows() == 12) {
    relative.rightCols<6>() = -Mat6::Identity();
    relative.block<3, 3>(0, 9) = cross_matrix({0, 0, arm_b});
  }
  const Matrix symmetric = (resistance + resistance.transpose()) / 2;
  const Matrix mobility =
      dense::product(relative, dense::solve_definite(symmetric, relative.transpose()));
  const Matrix r = dense::solve_definite(mobility, Mat6::Identity());
  const double coupling = (r(0, 4) - r(1, 3)) / 2;
  return {
      r(2, 2), r(5, 5),
      (Mat2() << (r(0, 0) + r(1, 1)) / 2, coupling, coupling, (r(3, 3) + r(4, 4)) / 2).finished()};
}

std::vector<RelativeResistance> exact_resistances(double a, double b,
                                                  const std::vector<double> &gaps)
{
  const double radius = reduced_radius(a, b);
  const double joint = asymptotic_gap * radius; // the asymptotes are used below this gap
  const RelativeResistance at_joint = by_fundamental_solutions(a, b, joint);
  std::vector<RelativeResistance> found;
  for (const double gap : gaps) {
    RelativeResistance &r =
        found.emplace_back(gap > joint ? by_fundamental_solutions(a, b, gap) : at_joint);
    if (gap > joint) continue;
    const double logarithm = std::log(joint / gap);
    const double likeness = radius * radius / (a * b); // a b / (a + b)^2
    r.squeeze += 6 * pi * radius * radius * (1 / gap - 1 / joint) +
                 1.2 * pi * radius * (1 + 5 * likeness) * logarithm;
    // Sliding shears the fluid. Sliding and rolling also close the gap on one side, at these rates.
    const Eigen::Vector2d wedge((1 / b - 1 / a) / 2, -1);
    r.slide(0, 0) += 2 * pi * radius * logarithm;
    r.slide += 4.8 * pi * std::pow(radius, 3) * logarithm * wedge * wedge.transpose();
  }
  return found;
}

} // namespace multiblob
