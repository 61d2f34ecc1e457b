// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/error.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace multiblob {

/// Converts UTF-8 or UTF-16 to ASCII, with "\n" for every line ending. Typographic blanks and minus
/// signs become plain ones. Other characters, which only a comment may hold, become "?".
inline std::string to_ascii(const std::string &bytes)
{
  const auto byte = [&](std::size_t k) -> unsigned {
    return k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 1;
  };
  const bool little = (byte(0) == 0xFF && byte(1) == 0xFE) || (byte(0) != 0 && byte(1) == 0);
  const bool big = (byte(0) == 0xFE && byte(1) == 0xFF) || (byte(0) == 0 && byte(1) != 0);
  const auto continues = [&](std::size_t k) { return (byte(k) & 0xC0U) == 0x80; };

  std::string ascii;
  unsigned previous = 0;
  for (std::size_t k = 0; k < bytes.size();) {
    unsigned c = byte(k++);
    if (little || big) {
      c = little ? c | byte(k) << 8U : c << 8U | byte(k);
      ++k;
    } else if ((c & 0xF0U) == 0xE0 && continues(k) && continues(k + 1)) {
      c = (c & 0x0FU) << 12U | (byte(k) & 0x3FU) << 6U | (byte(k + 1) & 0x3FU);
      k += 2;
    } else if ((c & 0xE0U) == 0xC0 && continues(k)) {
      c = (c & 0x1FU) << 6U | (byte(k++) & 0x3FU);
    }
    const bool blank = c == 0xFEFF || c == 0xA0 || c == 0x1A || c == '\t' || c == '\f';
    if (c == '\r' || (c == '\n' && previous != '\r'))
      ascii += '\n';
    else if (c != '\n')
      ascii += blank ? ' ' : c == 0x2212 ? '-' : c < ' ' || c > '~' ? '?' : static_cast<char>(c);
    previous = c;
  }
  return ascii;
}

/// Parses a number as C or Fortran writes it. Throws unless it is finite.
inline double to_number(const std::string &word)
{
  std::string plain = word.substr(word.size() > 1 && word[0] == '+' && word[1] != '-' ? 1 : 0);
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'D' || c == 'd'; }, 'e');
  double value = 0;
  const char *end = plain.data() + plain.size();
  const auto [stop, status] = std::from_chars(plain.data(), end, value);
  if (status != std::errc() || stop != end || !std::isfinite(value))
    throw Error("\"", word.substr(0, 40), "\" is not a finite number");
  return value;
}

} // namespace multiblob
