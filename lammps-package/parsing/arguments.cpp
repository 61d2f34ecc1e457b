#include "parsing/arguments.h"

#include <charconv>
#include <cmath>

namespace multiblob::lammps {

namespace {

template <class T> bool parse(const std::string &word, T &value)
{
  const char *begin = word.data() + (word.size() > 1 && word[0] == '+' ? 1 : 0);
  const char *end = word.data() + word.size();
  const auto [stop, status] = std::from_chars(begin, end, value);
  return status == std::errc() && stop == end;
}

} // namespace

std::string Arguments::word(const std::string &what)
{
  if (done()) throw Error("", what, " is missing");
  return words_[next_++];
}

std::string Arguments::keyword()
{
  keyword_ = next_;
  return word("a keyword");
}

void Arguments::check_given_once()
{
  const std::size_t first = given_.emplace(words_[keyword_], keyword_).first->second;
  for (std::size_t k = 1; keyword_ + k < next_; ++k) {
    const std::string &then = words_[first + k];
    const std::string &now = words_[keyword_ + k];
    double a = 0;
    double b = 0;
    if (then != now && !(parse(then, a) && parse(now, b) && a == b))
      throw Error("the keyword ", words_[keyword_], " is given twice, with ", then, " and with ",
                  now, ". Give it once");
  }
}

bool Arguments::accept(const std::string &word)
{
  if (done() || words_[next_] != word) return false;
  ++next_;
  return true;
}

double Arguments::number(const std::string &what)
{
  const std::string given = word(what);
  double value = 0;
  if (!parse(given, value) || !std::isfinite(value))
    throw Error("", what, " must be a finite number, not \"", given, "\"");
  return value;
}

double Arguments::positive(const std::string &what)
{
  const double value = number(what);
  if (value <= 0) throw Error("", what, " must be positive, not ", words_[next_ - 1]);
  return value;
}

double Arguments::not_negative(const std::string &what)
{
  const double value = number(what);
  if (value < 0) throw Error("", what, " must be zero or more, not ", words_[next_ - 1]);
  return value;
}

std::int64_t Arguments::whole(const std::string &what, std::int64_t least, std::int64_t most)
{
  const std::string given = word(what);
  std::int64_t value = 0;
  if (!parse(given, value) || value < least || value > most)
    throw Error("", what, " must be a whole number from ", least, " to ", most, ", not \"", given,
                "\"");
  return value;
}

Setting Arguments::setting(const std::string &what, double (Arguments::*read)(const std::string &))
{
  if (!done() && words_[next_].size() > 2 && words_[next_].rfind("v_", 0) == 0)
    return {0, word(what).substr(2)};
  return {(this->*read)(what), ""};
}

std::pair<int, int> Arguments::types(const std::string &what, int ntypes)
{
  const std::string given = expand_type_label(lmp_, word(what));
  const std::size_t star = given.find('*');
  const std::string from = given.substr(0, star);
  const std::string to = star == std::string::npos ? from : given.substr(star + 1);
  int first = 1;
  int last = ntypes;
  if (given.empty() || !(from.empty() || parse(from, first)) || !(to.empty() || parse(to, last)) ||
      first < 1 || last > ntypes || first > last)
    throw Error("", what, " must be atom types from 1 to ", ntypes, ", not \"", given, "\"");
  return {first, last};
}

} // namespace multiblob::lammps
