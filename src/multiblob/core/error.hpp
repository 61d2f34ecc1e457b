#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace multiblob {

/// Joins its arguments as a stream prints them.
template <class... Parts> std::string text(const Parts &...parts)
{
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

/// All that the library throws. The message is for the user and names the cause.
/// One rank may throw it alone, within `Communicator::together`.
class Error : public std::runtime_error {
public:
  template <class... Parts>
  explicit Error(const char *first, const Parts &...rest) : std::runtime_error(text(first, rest...))
  {
  }
};

/// An Error for a move that is far too long to examine. The same step may succeed with another
/// move.
class ExcessiveMove : public Error {
public:
  using Error::Error;
};

/// An Error that every rank has thrown.
class SharedError : public Error {
public:
  using Error::Error;
};

} // namespace multiblob
