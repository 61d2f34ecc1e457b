// Internal: not part of the library's interface.
#pragma once

namespace multiblob {

/// Tiles are padded to a multiple of this size, so that every SIMD width divides them.
inline constexpr int tile_padding = 16;
inline constexpr int largest_tile = 512;

/// The kernel takes one column of forces at a time, or this many.
inline constexpr int column_batch = 4;

/// A tile of nearby blobs. Each array consists of consecutive rows of `size` numbers.
template <class T> struct Tile {
  int size;
  const T *geometry; ///< x, y and z from the tile's centre; radius; radius squared
  const T *forces;   ///< x, y and z for each column
  double *sums;      ///< likewise: 8 pi times the velocities are added here
};

inline constexpr int geometry_rows = 5;

/// The smooth part of the mobility that an Ewald sum leaves to its meshes, within the cutoff:
/// (p0 + c p1) I + (p2 + c p3) d d^T, with c the sum of the squared radii, and each p a polynomial
/// in w = 2 (r / cutoff)^2 - 1.
struct SmoothPart {
  static constexpr int most_terms = 32;
  double cutoff = 0;
  bool one_radius = false; ///< then p0 and p2 include the c p1 and c p3
  int terms = 0;
  double coefficient[most_terms][4] = {}; ///< highest power first

  /// For wall images: polynomials for (1/r d/dr)^n of the smooth part of 1 / r, for n from 0 to 4.
  int potential_terms = 0;
  double potential[most_terms][5] = {};
};

/// The position in a `PairCache` of one job's tensors, for a screened sum in single precision. The
/// kernel stores or loads from there, and advances the pointers.
struct TensorCursor {
  float *tensors = nullptr; ///< at most two for each pair
  short *marks = nullptr;   ///< which vectors of the second tile are in range; at most one per pair
  bool stored = false;
};

struct TileJob {
  double offset[3] = {}; ///< the first tile's centre minus the second's
  int columns = 1;       ///< 1 or `column_batch`
  bool same = false;     ///< the two tiles are the same
  bool may_overlap = true;
  const SmoothPart *smooth = nullptr; ///< if set, it is subtracted and sets the cutoff
  double extent[3] = {};              ///< half the sides of the second tile's box
  bool wall = false;                  ///< adds the images in a wall; with `smooth`, takes only them
  double height[2] = {};              ///< of the tiles' centres over the wall
  TensorCursor *cursor = nullptr;     ///< if set, there must be one column
};

/// Adds the velocities that two tiles induce on each other, evaluating each pair once, with the
/// widest vector instructions that the processor has.
void interact(const Tile<float> &first, const Tile<float> &second, const TileJob &job);
void interact(const Tile<double> &first, const Tile<double> &second, const TileJob &job);

/// The name of those instructions, such as "AVX2".
const char *vector_instructions();

} // namespace multiblob
