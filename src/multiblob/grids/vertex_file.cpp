#include "multiblob/grids/vertex_file.hpp"

#include "multiblob/core/error.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <regex>
#include <system_error>
#include <vector>

namespace multiblob {

namespace {

/// One byte for each character, with "\n" for every line ending. Typographic blanks and minus signs
/// become plain ones, and all else outside ASCII, which only a comment may hold, becomes "?".
std::string to_ascii(const std::string &bytes)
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

double to_number(const std::string &word)
{
  std::string plain = word.substr(word[0] == '+' && word.size() > 1 && word[1] != '-' ? 1 : 0);
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'D' || c == 'd'; }, 'e');
  double value = 0;
  const char *end = plain.data() + plain.size();
  const auto [stop, status] = std::from_chars(plain.data(), end, value);
  if (status != std::errc() || stop != end || !std::isfinite(value))
    throw Error("\"", word.substr(0, 40), "\" is not a finite number");
  return value;
}

/// The numbers on a line. A comma between digits separates them only if nothing else does.
std::vector<double> numbers_on(std::string line)
{
  line.erase(line.find_last_not_of(" ,;") + 1);
  line.erase(0, line.find_first_not_of(' '));
  if (line.size() > 2000) throw Error("the line is too long for a row of numbers");
  static const std::regex tight_comma("[0-9],[0-9]");
  static const std::regex other_separator("[ ;]");
  static const std::regex empty_field("(^|[,;]) *[,;]");
  if (std::regex_search(line, tight_comma) && std::regex_search(line, other_separator))
    throw Error("\"", line, "\" seems to have decimal commas. Write decimal points");
  if (std::regex_search(line, empty_field)) throw Error("a number is missing in \"", line, "\"");

  std::replace_if(
      line.begin(), line.end(), [](char c) { return c == ',' || c == ';'; }, ' ');
  std::istringstream words(line);
  std::vector<double> numbers;
  for (std::string word; words >> word;) numbers.push_back(to_number(word));
  return numbers;
}

/// Takes a file's lines one by one.
class Rows {
public:
  explicit Rows(double radius) : radius_(radius) {}

  void take(const std::vector<double> &numbers, int line)
  {
    if (count_line == 0) return take_count(numbers[0], line);
    const int k = count(lines);
    if (k == grid.size())
      throw Error("there are more rows than the ", k, " that line ", count_line, " announces");
    if (count(numbers) != 3 && count(numbers) != 4)
      throw Error("a row is \"x y z\" or \"x y z radius\", but this has ", numbers.size(),
                  " numbers", count(numbers) > 4 ? ". Are there decimal commas?" : "");
    if (k > 0 && count(numbers) != columns_)
      throw Error("this row has ", numbers.size(), " numbers, but line ", lines[0], " has ",
                  columns_);
    columns_ = count(numbers);
    grid.centres.col(k) = Vec3(numbers[0], numbers[1], numbers[2]);
    grid.radii[k] = columns_ == 4 ? numbers[3] : radius_;
    if (!(grid.radii[k] > 0)) throw Error("the blob radius must be positive, not ", grid.radii[k]);
    lines.push_back(line);
  }

  BlobGrid grid;
  std::vector<int> lines; ///< of each blob
  int count_line = 0;

private:
  void take_count(double blobs, int line)
  {
    if (blobs < 1 || blobs != std::floor(blobs))
      throw Error("the first line must start with the number of blobs, not ", blobs);
    if (blobs > most_blobs_in_a_body)
      throw Error("a body can have at most ", most_blobs_in_a_body, " blobs, not ", blobs);
    const auto n = static_cast<Index>(blobs);
    grid = {Points(3, n), Vector(n)};
    count_line = line;
  }

  double radius_;
  int columns_ = 0;
};

} // namespace

BlobGrid parse_vertex_file(const std::string &bytes, const std::string &name, double radius)
{
  Rows rows(radius);
  std::istringstream lines(to_ascii(bytes));
  int number = 0;
  try {
    for (std::string line; std::getline(lines, line);) {
      ++number;
      const std::vector<double> numbers = numbers_on(line.substr(0, line.find('#')));
      if (!numbers.empty()) rows.take(numbers, number);
    }
    number = std::max(1, rows.count_line);
    if (rows.count_line == 0) throw Error("the file holds no blobs");
    if (count(rows.lines) < rows.grid.size())
      throw Error("the count is ", rows.grid.size(), ", but ", rows.lines.size(), " rows follow");
    const auto [first, second] = coincident_blobs(rows.grid);
    if (first >= 0) {
      number = rows.lines[second];
      throw Error("this blob coincides with the one on line ", rows.lines[first]);
    }
  } catch (const Error &error) {
    throw Error("file ", name, ", line ", number, ": ", error.what());
  }
  return rows.grid;
}

std::string read_bytes(const std::string &path)
{
  std::ifstream file(path, std::ios::binary);
  if (!file) throw Error("cannot open file ", path, ": ", std::generic_category().message(errno));
  std::error_code failure;
  const auto size = std::filesystem::file_size(path, failure);
  if (failure) throw Error("cannot read file ", path, ": ", failure.message());
  if (size > 64'000'000) throw Error("file ", path, " is too large to hold one body's blobs");
  std::string bytes(size, '\0');
  if (!file.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw Error("cannot read file ", path);
  return bytes;
}

std::pair<int, int> coincident_blobs(const BlobGrid &grid)
{
  for (int j = 0; j < grid.size(); ++j)
    for (int i = 0; i < j; ++i)
      if ((grid.centres.col(i) - grid.centres.col(j)).norm() <=
          1e-6 * std::min(grid.radii[i], grid.radii[j]))
        return {i, j};
  return {-1, -1};
}

} // namespace multiblob
