// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/error.hpp"

#include <cstddef>
#include <cstring>
#include <vector>

namespace multiblob {

/// The ranks that work together. The base class is a single process. All members but `rank` and
/// `size` are collective: every rank calls the same ones, in the same order.
///
/// Ranks that all hold the same bodies need only the first four. Those that each hold their own
/// (see `Halo`) need the rest too.
class Communicator {
public:
  virtual ~Communicator() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }

  /// Replaces `values` by their sum over the ranks, with the same bits on each.
  virtual void sum(double * /*values*/, std::size_t /*length*/) const {}

  /// `values` holds a block of `length` numbers for each rank. Swaps each with that rank's block
  /// for this one.
  virtual void swap_blocks(double * /*values*/, std::size_t /*length*/) const {}

  /// Replaces `values` by their maxima over the ranks.
  virtual void maximum(double * /*values*/, std::size_t /*length*/) const {}

  /// The bytes of a buffer that go to one rank, or come from it.
  struct Span {
    std::size_t start = 0;
    std::size_t length = 0;
  };

  /// Sends each rank its span of `out`, and fills each span of `in` with what that rank sends.
  /// It need not wait for any other rank, so a failure may show only in a later call.
  virtual void exchange(const void *out, const std::vector<Span> &sent, void *in,
                        const std::vector<Span> &received) const
  {
    if (sent[0].length > 0)
      std::memcpy(static_cast<char *>(in) + received[0].start,
                  static_cast<const char *>(out) + sent[0].start, sent[0].length);
  }

  /// Does nothing, but as every collective member does, it throws if another rank has failed.
  virtual void agree() const {}

  /// Called by a rank that has failed, in place of whichever member the others call next. Then all
  /// throw a SharedError, with the message of the first rank that has failed.
  [[noreturn]] virtual void fail(const std::string &message) const
  {
    throw SharedError(message.c_str());
  }

  /// Does `work`. If that throws an Error on any rank, all throw the same SharedError.
  template <class Work> void together(const Work &work) const
  {
    try {
      work();
    } catch (const SharedError &) {
      throw;
    } catch (const Error &failure) {
      fail(failure.what());
    }
    agree();
  }

  double total(double value) const
  {
    sum(&value, 1);
    return value;
  }

  double greatest(double value) const
  {
    maximum(&value, 1);
    return value;
  }

  double least(double value) const { return -greatest(-value); }
  bool any(bool here) const { return greatest(here ? 1 : 0) > 0; }
  bool all(bool here) const { return !any(!here); }

  static const Communicator &alone()
  {
    static const Communicator one;
    return one;
  }
};

} // namespace multiblob
