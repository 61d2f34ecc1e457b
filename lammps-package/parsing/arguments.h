#pragma once

#include "host/host.h"
#include "multiblob/core/error.hpp"

#include <cstdint>
#include <map>
#include <utility>

namespace multiblob::lammps {

/// A numeric argument, or the name of the LAMMPS variable that supplies it.
struct Setting {
  double value = 0;
  std::string variable; ///< empty for a number

  bool is_variable() const { return !variable.empty(); }

  /// Whether the value can be other than zero.
  bool may_be_nonzero() const { return is_variable() || value != 0; }
};

/// Reads the arguments of a command from left to right. Each member is told `what` the argument
/// means, and throws an Error that names it if it is missing or invalid.
class Arguments {
public:
  Arguments(LAMMPS_NS::LAMMPS *lmp, int narg, char **arg, int first)
      : lmp_(lmp), words_(arg + first, arg + narg)
  {
  }

  Arguments(LAMMPS_NS::LAMMPS *lmp, std::vector<std::string> words)
      : lmp_(lmp), words_(std::move(words))
  {
  }

  bool done() const { return next_ == words_.size(); }
  std::string word(const std::string &what);

  void expect_end() const
  {
    if (!done()) throw Error("unexpected argument \"", words_[next_], "\"");
  }

  /// Reads a keyword, and remembers it for `check_given_once`.
  std::string keyword();

  /// Throws if the keyword whose values were just read was given earlier with other values.
  void check_given_once();

  /// Consumes the next argument only if it is `word`.
  bool accept(const std::string &word);

  double number(const std::string &what);
  double positive(const std::string &what);
  double not_negative(const std::string &what);
  std::int64_t whole(const std::string &what, std::int64_t least, std::int64_t most);

  /// Reads `v_name`, or a number that `read` accepts.
  Setting setting(const std::string &what,
                  double (Arguments::*read)(const std::string &) = &Arguments::number);

  /// The first and last of a range of atom types, such as `2`, `2*4`, `*` or a label.
  std::pair<int, int> types(const std::string &what, int ntypes);

  template <class T>
  T choice(const std::string &what, const std::vector<std::pair<std::string, T>> &options)
  {
    const std::string given = word(what);
    std::string names;
    for (const auto &[name, value] : options) {
      if (name == given) return value;
      names += (names.empty() ? "" : " or ") + name;
    }
    throw Error("", what, " must be ", names, ", not \"", given, "\"");
  }

private:
  LAMMPS_NS::LAMMPS *lmp_; ///< for the labels of atom types
  std::vector<std::string> words_;
  std::size_t next_ = 0;
  std::size_t keyword_ = 0;                  ///< the index of the last keyword
  std::map<std::string, std::size_t> given_; ///< the index of each keyword's first use
};

} // namespace multiblob::lammps
