// Internal: not part of the library's interface.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace multiblob {

#ifdef MULTIBLOB_ASSERTIONS
inline constexpr bool assertions_enabled = true;
#else
inline constexpr bool assertions_enabled = false;
#endif

/// Checks an invariant of the code, in builds with MULTIBLOB_ASSERTIONS, such as the sanitized one.
/// It never checks the user's input, which gets an Error. The condition must not be collective.
#define MULTIBLOB_ASSERT(condition)                                                                \
  (!multiblob::assertions_enabled || (condition)                                                   \
       ? void()                                                                                    \
       : (std::fprintf(stderr, "%s:%d: violated: %s\n", __FILE__, __LINE__, #condition),           \
          std::abort()))

} // namespace multiblob
