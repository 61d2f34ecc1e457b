// Internal: not part of the library's interface.
#pragma once

#include <cstddef>
#include <tuple>

namespace multiblob {

/// The blobs whose windows begin in one plane of a mesh, as seen from a plane that they cover.
template <class Real> struct WindowRun {
  int blobs;
  int window;          ///< mesh points across
  int width;           ///< the same, padded with zero weights to 4, 8 or 16
  int depth;           ///< of the plane within the windows
  const int *corners;  ///< where each window begins in the plane
  const Real *weights; ///< for each blob, `width` along each of x, y and z
  std::ptrdiff_t row_stride;
  std::ptrdiff_t field_stride;
  int fields; ///< 3 or 6; the blobs' values come in as many
};

template <class Real> struct RunKernels {
  /// Spreads the blobs' values onto the plane of each field.
  void (*spread)(const WindowRun<Real> &run, const Real *values, Real *plane);

  /// Adds the plane's contribution to the interpolated value of each field at the blobs.
  void (*interpolate)(const WindowRun<Real> &run, const Real *plane, Real *values);
};

/// One blob's window along a periodic row of a layer's mesh, with a line of numbers at each point.
struct WindowLines {
  int window;
  const double *weights;
  int first;   ///< the point at which it begins
  int points;  ///< in the row
  int stride;  ///< from one point's line to the next
  int numbers; ///< of each line, that it touches: a multiple of three
};

struct LineKernels {
  /// Adds the weights times `values` to the row.
  void (*spread)(const WindowLines &lines, const double *values, double *row);

  /// Adds `factor` times the weighted sum of the row's lines to `sums`.
  void (*interpolate)(const WindowLines &lines, double factor, const double *row, double *sums);
};

/// Returns the kernels for the widest vector instructions that the processor has.
using WindowKernels = std::tuple<RunKernels<float>, RunKernels<double>, LineKernels>;
WindowKernels window_kernels();

} // namespace multiblob
