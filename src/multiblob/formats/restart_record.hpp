// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/error.hpp"

#include <cstdint>
#include <vector>

namespace multiblob {

/// State for a restart file. It is stored as doubles: the format's version, the count of the
/// numbers, the numbers, and from version 3 on a checksum of all that.
struct RestartRecord {
  static constexpr int first_with_checksum = 3;

  int version = 0;
  std::vector<double> numbers;

  /// Throws if a record of this many numbers has more bytes than a 32-bit integer can count.
  static void check_count(double numbers);

  /// The stored form. Throws as `check_count` does.
  std::vector<double> encode() const;

  /// Reads the stored form, and no more than `available` bytes. Throws if it is damaged, or if its
  /// version is later than `newest`.
  static RestartRecord decode(const char *bytes, std::size_t available, int newest);
};

/// Throws unless a stored version is a whole number from 1 to `newest`.
int stored_version(double number, int newest);

/// Throws unless a stored number is a whole number that a double holds exactly.
std::int64_t stored_integer(double number);

[[noreturn]] void refuse_damaged_record();

/// A hash of the numbers' bits, which a double holds exactly.
double checksum_of(const double *numbers, std::size_t length);

} // namespace multiblob
