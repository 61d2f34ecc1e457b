// Internal: not part of the library's interface.
#pragma once

#include <cstddef>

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

/// Spreads the blobs' values onto the plane of each field.
void spread_run(const WindowRun<float> &run, const float *values, float *plane);
void spread_run(const WindowRun<double> &run, const double *values, double *plane);

/// Adds the plane's contribution to the interpolated value of each field at the blobs.
void interpolate_run(const WindowRun<float> &run, const float *plane, float *values);
void interpolate_run(const WindowRun<double> &run, const double *plane, double *values);

/// One blob's window along a periodic row of a layer's mesh, with a line of numbers at each point.
struct WindowLines {
  int window;
  const double *weights;
  int first;   ///< the point at which it begins
  int points;  ///< in the row
  int stride;  ///< from one point's line to the next
  int numbers; ///< of each line, that it touches: a multiple of three
};

/// The first adds the weights times `values` to the row. The second adds `factor` times the
/// weighted sum of the row's lines to `sums`.
void spread_lines(const WindowLines &lines, const double *values, double *row);
void interpolate_lines(const WindowLines &lines, double factor, const double *row, double *sums);

} // namespace multiblob
