// Internal: not part of the library's interface.
// A file that Highway compiles for several instruction sets includes this before any of Highway's.
#pragma once

// The kernels keep vectors in structs and arrays, so the width of a vector must be known when they
// are compiled. That excludes Arm's SVE, whose processors also have NEON, and RISC-V's vectors.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif
