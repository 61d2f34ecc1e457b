#pragma once

#include "multiblob/grids/blob_grid.hpp"

#include <string>

namespace multiblob {

/// The blobs of a `.vertex` file: a count, then rows of `x y z` or `x y z radius`. Words at the
/// end of a line, and further columns, are ignored.
///
/// `bytes` is the file as it is on disk, in UTF-8, UTF-16 or an 8-bit code page, with any line
/// ending. Blanks, tabs, commas or semicolons separate the numbers, and `#` starts a comment.
/// `radius` serves where the rows give none. What is broken or ambiguous throws, with `name` and
/// the line.
BlobGrid parse_vertex_file(const std::string &bytes, const std::string &name, double radius);

/// The velocities of a `.slip` file: a count, then a row `vx vy vz` for each of the grid's blobs.
/// It is read by the same rules.
Points parse_slip_file(const std::string &bytes, const std::string &name, const BlobGrid &grid);

/// The points and the velocities of a slip on a surface: a count, then rows `x y z vx vy vz`. It is
/// read by the same rules.
std::pair<Points, Points> parse_surface_slip_file(const std::string &bytes,
                                                  const std::string &name);

/// The bytes of a file. Throws if it cannot be read, or is far too large to be a `.vertex` file.
std::string read_bytes(const std::string &path);

/// The first two blobs that are at the same place, to a millionth of their radius; or {-1, -1}.
std::pair<int, int> coincident_blobs(const BlobGrid &grid);

} // namespace multiblob
