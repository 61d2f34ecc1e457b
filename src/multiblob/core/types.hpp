#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <limits>
#include <numeric>
#include <vector>

namespace multiblob {

using Index = Eigen::Index;
using Vec3 = Eigen::Vector3d;
using Mat3 = Eigen::Matrix3d;
using Quat = Eigen::Quaterniond;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Points = Eigen::Matrix3Xd;

/// Force then torque, velocity then angular velocity, or displacement then rotation vector.
/// A "body vector" is one of these for each body, end to end in a Vector.
using Vec6 = Eigen::Matrix<double, 6, 1>;
using Mat6 = Eigen::Matrix<double, 6, 6>;

inline constexpr double pi = 3.141592653589793238462643383279502884;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double round_off = std::numeric_limits<double>::epsilon();

/// One body's six entries of a body vector.
template <class V> auto six(V &vector, Index body)
{
  return vector.template segment<6>(6 * body);
}

/// The size of a container, as the signed integer that indexes it everywhere.
template <class Container> int count(const Container &container)
{
  return static_cast<int>(container.size());
}

/// Returns the indices 0, 1, ... n - 1.
inline std::vector<int> all_indices(Index n)
{
  std::vector<int> indices(n);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

inline Vec6 join(const Vec3 &linear, const Vec3 &angular)
{
  // Copying by segments would stall on storing and reloading them.
  return {linear.x(), linear.y(), linear.z(), angular.x(), angular.y(), angular.z()};
}

/// The matrix of `v.cross(...)`.
inline Mat3 cross_matrix(const Vec3 &v)
{
  Mat3 m;
  m << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return m;
}

} // namespace multiblob
