#include "multiblob/lubrication/reynolds.hpp"

#include <Eigen/SparseCholesky>

namespace multiblob {

namespace {

/// The coefficients c and b of `GapFlow`.
constexpr double normal_stress = 18.0 / 5;
constexpr double wedge_resistance = 3.0 / 8;

/// Where the first surface faces away from the second, it is in open fluid. A pressure there drives
/// the normal velocity p / (4 k) at the wavenumber k, which is about 1 / h.
constexpr double open_mobility = 0.25;

using Mat36 = Eigen::Matrix<double, 3, 6>;

/// The velocity of each relative motion at a point.
Mat36 velocities_at(const Vec3 &point)
{
  Mat36 velocities;
  velocities << Mat3::Identity(), -cross_matrix(point);
  return velocities;
}

/// A point of the quadrature, which is the middle of an edge, as part of one triangle.
struct QuadraturePoint {
  int node;
  std::array<int, 3> unknowns;
  std::array<Vec3, 2> areas; ///< its share of each surface, as an outward vector
  double area;               ///< and of the middle surface
  double gap;
  double weight; ///< of its stresses, which fades where the surfaces do not face each other
  double conductance;
  double fading;  ///< of the stresses towards the depth of the mesh
  Vec3 pressures; ///< for a unit of each unknown
  Mat3 gradients; ///< likewise, by columns
};

/// The derivatives of a quadratic at the middle of edge k, along that edge and along the one from
/// corner k to the opposite corner. `at(node)` gives its values.
template <class Values> auto derivatives(const GapMesh::Element &element, int k, const Values &at)
{
  const auto &[corners, middles] = element;
  const int next = (k + 1) % 3;
  const int last = (k + 2) % 3;
  using Value = std::decay_t<decltype(at(0))>;
  return std::pair<Value, Value>(at(corners[next]) - at(corners[k]),
                                 2 * (at(middles[next]) + at(middles[last]) - at(middles[k])) -
                                     at(corners[k]) - at(corners[last]));
}

class Quadrature {
public:
  explicit Quadrature(const GapMesh &mesh) : mesh_(mesh), unknown_of_(mesh.nodes().size(), -1)
  {
    points.reserve(3 * mesh.elements().size());
    for (const GapMesh::Element &element : mesh.elements())
      for (int k = 0; k < 3; ++k)
        if (mesh.nodes()[element.middles[k]].gap < mesh.depth()) add(element, k);
  }

  std::vector<QuadraturePoint> points;
  int unknowns = 0;

private:
  void add(const GapMesh::Element &element, int k)
  {
    const std::vector<GapMesh::Node> &nodes = mesh_.nodes();
    const GapMesh::Node &node = nodes[element.middles[k]];
    QuadraturePoint point{};
    point.node = element.middles[k];
    std::array<std::pair<Vec3, Vec3>, 2> tangents;
    for (int side = 0; side < 2; ++side) {
      tangents[side] = derivatives(element, k, [&](int n) { return nodes[n].points[side]; });
      point.areas[side] =
          (side == 0 ? 1 : -1) * tangents[side].first.cross(tangents[side].second) / 6;
    }
    const double facing = -point.areas[0].normalized().dot(node.normal);
    const double turned = std::clamp(-2 * facing, 0.0, 1.0);
    point.weight = 1 - turned * turned * (3 - 2 * turned);

    // Behind the body the middle surface folds over, so there the first surface takes its place.
    const double share = point.weight / 2;
    const auto middle = [&](int corner) -> Vec3 {
      const auto &[own, other] = nodes[element.corners[corner % 3]].points;
      return own + share * (other - own);
    };
    const Vec3 u = middle(k + 1) - middle(k);
    const Vec3 v = middle(k + 2) - middle(k);
    const Vec3 normal = u.cross(v);
    if (!(normal.squaredNorm() > 0)) return;
    point.area = normal.norm() / 6;
    const Vec3 dual_u = v.cross(normal) / normal.squaredNorm();
    const Vec3 dual_v = normal.cross(u) / normal.squaredNorm();
    const auto [along, across] = derivatives(element, k, [&](int n) { return nodes[n].gap; });

    const double h = point.gap = node.gap;
    const double left = 1 - std::pow(h / mesh_.depth(), 2);
    point.fading = left * left;
    point.conductance =
        h * h * h / (12 * (1 + wedge_resistance * (1 - std::pow(std::max(0.0, facing), 2))));
    const double factor = point.fading / (h * h);
    const Vec3 slope = -2 * left * (2 - left) / (h * h * h) * (along * dual_u + across * dual_v);
    point.pressures << factor / 2, factor / 2, 0;
    point.gradients << slope / 2 - factor * (dual_u + dual_v), slope / 2 + factor * dual_u,
        factor * dual_v;
    for (int c = 0; c < 3; ++c) {
      int &unknown = unknown_of_[element.corners[(k + c) % 3]];
      point.unknowns[c] = unknown = unknown < 0 ? unknowns++ : unknown;
    }
    points.push_back(point);
  }

  const GapMesh &mesh_;
  std::vector<int> unknown_of_;
};

Vec3 middle_of(const GapMesh::Node &node)
{
  return (node.points[0] + node.points[1]) / 2;
}

/// The values of psi for each motion, and the dissipation by their pressure.
std::pair<Eigen::Matrix<double, Eigen::Dynamic, 6>, Mat6> solve_pressure(const GapMesh &mesh,
                                                                         const Quadrature &rule)
{
  constexpr double regularisation = 1e-10; // for a corner that only one point of the rule reaches
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(6 * rule.points.size());
  Eigen::Matrix<double, Eigen::Dynamic, 6> closing = Matrix::Zero(rule.unknowns, 6);
  for (const QuadraturePoint &point : rule.points) {
    const double h = point.gap;
    Mat3 block =
        point.conductance * point.gradients.transpose() * point.gradients +
        (1 - point.weight) * open_mobility * h * point.pressures * point.pressures.transpose();
    block.diagonal() *= 1 + regularisation;
    const Vec3 normal = point.weight * (point.areas[0] - point.areas[1]) / 2;
    const Vec6 rates = join(normal, middle_of(mesh.nodes()[point.node]).cross(normal));
    for (int i = 0; i < 3; ++i) {
      closing.row(point.unknowns[i]) += point.pressures[i] * rates;
      for (int j = 0; j < 3; ++j)
        if (point.unknowns[i] >= point.unknowns[j])
          entries.emplace_back(point.unknowns[i], point.unknowns[j], point.area * block(i, j));
    }
  }
  Eigen::SparseMatrix<double> stiffness(rule.unknowns, rule.unknowns);
  stiffness.setFromTriplets(entries.begin(), entries.end());
  const Eigen::Matrix<double, Eigen::Dynamic, 6> psi =
      Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(stiffness).solve(closing);
  return {psi, closing.transpose().lazyProduct(psi)};
}

} // namespace

GapFlow::GapFlow(const GapMesh &mesh)
{
  const Quadrature rule(mesh);
  if (rule.unknowns == 0) return;
  const auto [psi, squeezing] = solve_pressure(mesh, rule);
  drag = squeezing;

  std::vector<int> slots(mesh.nodes().size(), -1);
  int used = 0;
  for (const QuadraturePoint &point : rule.points)
    if (point.weight > 0 && slots[point.node] < 0) slots[point.node] = used++;
  for (Tractions &own : tractions)
    own = {Points(3, used), Points::Zero(3, used), Matrix::Zero(3 * Index{used}, 6)};

  double weights = 0;
  for (const QuadraturePoint &point : rule.points) {
    if (point.weight == 0) continue;
    const GapMesh::Node &node = mesh.nodes()[point.node];
    const Mat36 velocities = velocities_at(middle_of(node));
    const Vec3 normal = (point.areas[0] - point.areas[1]).normalized();
    const double friction = point.weight * point.fading * point.area / point.gap;
    const Mat36 viscous =
        friction * (velocities + (normal_stress - 1) * normal * (normal.transpose() * velocities));
    drag.noalias() += velocities.transpose() * viscous;
    centre += friction / point.gap * middle_of(node);
    weights += friction / point.gap;

    Mat36 corner_values;
    for (int c = 0; c < 3; ++c) corner_values.row(c) = point.weight * psi.row(point.unknowns[c]);
    const Eigen::Matrix<double, 1, 6> pressure = point.pressures.transpose() * corner_values;
    const Mat36 shear = point.area * point.gap / 2 * point.gradients * corner_values;
    const int slot = slots[point.node];
    for (int side = 0; side < 2; ++side) {
      Tractions &own = tractions[side];
      own.points.col(slot) = node.points[side];
      own.normals.col(slot) += point.areas[side];
      own.forces.middleRows<3>(3 * Index{slot}) +=
          point.areas[side] * pressure + shear + (side == 0 ? 1 : -1) * viscous;
    }
  }
  if (weights > 0) centre /= weights;
  for (Tractions &own : tractions)
    for (auto normal : own.normals.colwise()) normal.normalize();
}

} // namespace multiblob
