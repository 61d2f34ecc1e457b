#pragma once

#include "multiblob/core/error.hpp"
#include "multiblob/core/types.hpp"

namespace multiblob {

/// The blobs of one body, in its own frame.
struct BlobGrid {
  Points centres;
  Vector radii;

  int size() const { return static_cast<int>(radii.size()); }
};

/// A body's blobs are factorised as one dense matrix, which at this size takes 1.8 GB.
inline constexpr int most_blobs_in_a_body = 5000;

/// Throws unless a grid can have this many blobs. Zero requests the default number.
inline void check_blob_request(int blobs)
{
  if (blobs < 0 || blobs > most_blobs_in_a_body)
    throw Error("a body can have at most ", most_blobs_in_a_body, " blobs, not ", blobs);
}

} // namespace multiblob
