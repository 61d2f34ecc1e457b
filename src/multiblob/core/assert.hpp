// Internal: not part of the library's interface.
#pragma once

#include <cstdio>
#include <cstdlib>

/// Checks an invariant of the code, in builds with MULTIBLOB_ASSERTIONS, such as the sanitized one.
/// It never checks the user's input, which gets an Error. The condition must not be collective.
#ifdef MULTIBLOB_ASSERTIONS
#define MULTIBLOB_ASSERT(condition)                                                                \
  ((condition) ? void()                                                                            \
               : (std::fprintf(stderr, "%s:%d: violated: %s\n", __FILE__, __LINE__, #condition),   \
                  std::abort()))
#else
#define MULTIBLOB_ASSERT(condition) static_cast<void>(sizeof(!(condition)))
#endif
