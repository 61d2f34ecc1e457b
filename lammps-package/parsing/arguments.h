#pragma once

#include "host/host.h"
#include "multiblob/core/error.hpp"

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace multiblob::lammps {

/// A number that the script gave, or the name of a variable that will supply it.
struct Setting {
  double value = 0;
  std::string variable; ///< empty for a number

  bool is_variable() const { return !variable.empty(); }

  /// Whether it can be other than zero.
  bool may_be_nonzero() const { return is_variable() || value != 0; }
};

/// The words of a command, read from left to right. Each reader is told what the word is for, and
/// throws an Error that says so if it is missing or wrong.
class Arguments {
public:
  Arguments(LAMMPS_NS::LAMMPS *lmp, int narg, char **arg, int first)
      : lmp_(lmp), words_(arg + first, arg + narg)
  {
  }

  bool done() const { return next_ == words_.size(); }
  std::string word(const std::string &what);

  void expect_end() const
  {
    if (!done()) throw Error("unexpected argument \"", words_[next_], "\"");
  }

  /// Takes a keyword.
  std::string keyword();

  /// After the last keyword's values have been read: throws if it was given before with others.
  void check_given_once();

  /// Takes the next word only if it is `word`.
  bool accept(const std::string &word);

  double number(const std::string &what);
  double positive(const std::string &what);
  double not_negative(const std::string &what);
  std::int64_t whole(const std::string &what, std::int64_t least, std::int64_t most);

  /// `v_name`, or a number that `read` accepts.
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
  std::size_t keyword_ = 0;                  ///< where the last one stands
  std::map<std::string, std::size_t> given_; ///< where each first stood
};

} // namespace multiblob::lammps
