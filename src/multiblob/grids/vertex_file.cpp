#include "multiblob/grids/vertex_file.hpp"

#include "multiblob/formats/plain_text.hpp"

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <functional>
#include <regex>
#include <system_error>

namespace multiblob {

namespace {

/// What the rows of a file are.
struct TableForm {
  const char *row;  ///< its columns, for messages
  const char *item; ///< what a row stands for
  int least_columns;
  int usual_columns; ///< the most that it needs
  int most_rows;
};

constexpr TableForm vertex_form{R"("x y z" or "x y z radius")", "blob", 3, 4, most_blobs_in_a_body};
constexpr TableForm slip_form{R"("vx vy vz")", "blob", 3, 4, most_blobs_in_a_body};
constexpr TableForm surface_slip_form{R"("x y z vx vy vz")", "point", 6, 6, 200'000};

/// The numbers on a line, up to any words that end it, such as "blobs" or a label.
/// A comma between digits separates numbers only if nothing else does.
std::vector<double> numbers_on(std::string line, const TableForm &form)
{
  if (line.size() > 2000) throw Error("the line is too long for a row of numbers");
  static const std::regex last_words("([0-9.])[ ,;]+(?!(nan|inf|infinity)\\b)[^-+.0-9 ,;].*",
                                     std::regex::icase);
  static const std::regex digit_comma("[0-9],[0-9]");
  static const std::regex other_separator("[ ;]");
  static const std::regex empty_field("(^|[,;]) *[,;]");
  line = std::regex_replace(line, last_words, "$1");
  line.erase(line.find_last_not_of(" ,;") + 1);
  line.erase(0, line.find_first_not_of(' '));
  const bool commas = std::regex_search(line, digit_comma);
  if (commas && std::regex_search(line, other_separator))
    throw Error("\"", line, "\" seems to have decimal commas. Write decimal points");
  if (std::regex_search(line, empty_field)) throw Error("a number is missing in \"", line, "\"");

  const auto separator = [](char c) { return c == ',' || c == ';'; };
  std::replace_if(line.begin(), line.end(), separator, ' ');
  std::istringstream words(line);
  std::vector<double> numbers;
  for (std::string word; words >> word;) numbers.push_back(to_number(word));
  if (commas && count(numbers) > form.usual_columns && line.find('.') == std::string::npos)
    throw Error("a row is ", form.row, ", but this has ", numbers.size(),
                " whole numbers. Are there decimal commas?");
  return numbers;
}

/// A line that holds numbers.
struct Row {
  int line;
  std::vector<double> numbers;
};

/// The rows of a file, and the line that an Error is about.
class Table {
public:
  explicit Table(const TableForm &form) : form_(form) {}

  void read(const std::string &ascii)
  {
    std::istringstream lines(ascii);
    for (std::string text; std::getline(lines, text);) {
      ++line;
      std::vector<double> numbers = numbers_on(text.substr(0, text.find('#')), form_);
      if (numbers.empty()) continue;
      rows_.push_back({line, std::move(numbers)});
      check_last_row();
    }
    line = rows_.empty() ? 1 : rows_[0].line;
    if (rows_.empty()) throw Error("the file holds no ", form_.item, "s");
    if (count(rows_) - 1 < blobs())
      throw Error("the count is ", blobs(), ", but ", rows_.size() - 1, " rows follow");
  }

  BlobGrid grid(double radius)
  {
    const bool own_radii = has_radii();
    BlobGrid grid{Points(3, blobs()), Vector(blobs())};
    for (int k = 0; k < blobs(); ++k) {
      const Row &row = rows_[k + 1];
      line = row.line;
      grid.centres.col(k) = Vec3(row.numbers.data());
      grid.radii[k] = own_radii ? row.numbers[3] : radius;
      if (!(grid.radii[k] > 0))
        throw Error("the blob radius must be positive, not ", grid.radii[k]);
    }
    if (const auto [first, second] = coincident_blobs(grid); first >= 0) {
      line = rows_[second + 1].line;
      throw Error("this blob coincides with the one on line ", rows_[first + 1].line);
    }
    return grid;
  }

  Points slip(const BlobGrid &grid)
  {
    if (blobs() != grid.size())
      throw Error("the count is ", blobs(), ", but the shape has ", grid.size(), " blobs");
    if (count(rows_[1].numbers) > 3) refuse_numbered_rows();
    Points velocities(3, blobs());
    for (int k = 0; k < blobs(); ++k) velocities.col(k) = Vec3(rows_[k + 1].numbers.data());
    line = rows_[1].line;
    if (count(rows_[1].numbers) >= 6 && !velocities.isZero(0) &&
        velocities.isApprox(grid.centres, 1e-3))
      throw Error("the rows start with the blobs' places. Keep only ", form_.row);
    return velocities;
  }

  std::pair<Points, Points> surface_slip()
  {
    if (count(rows_[1].numbers) > form_.usual_columns) refuse_numbered_rows();
    Eigen::Matrix<double, 6, Eigen::Dynamic> both(6, blobs());
    for (int k = 0; k < blobs(); ++k) both.col(k) = Vec6(rows_[k + 1].numbers.data());
    return {both.topRows<3>(), both.bottomRows<3>()};
  }

  int line = 0;

private:
  int blobs() const { return static_cast<int>(rows_[0].numbers[0]); }

  void check_last_row()
  {
    const std::vector<double> &numbers = rows_.back().numbers;
    if (rows_.size() == 1) {
      if (numbers[0] < 1 || numbers[0] != std::floor(numbers[0]))
        throw Error("the first line must start with the number of ", form_.item, "s, not ",
                    numbers[0]);
      if (numbers[0] > form_.most_rows)
        throw Error("a body can have at most ", form_.most_rows, " ", form_.item, "s, not ",
                    numbers[0]);
      return;
    }
    if (count(rows_) > blobs() + 1)
      throw Error("there are more rows than the ", blobs(), " that line ", rows_[0].line,
                  " announces");
    if (count(numbers) < form_.least_columns)
      throw Error("a row is ", form_.row, ", but this has ", numbers.size(), " numbers");
    if (numbers.size() != rows_[1].numbers.size())
      throw Error("this row has ", numbers.size(), " numbers, but line ", rows_[1].line, " has ",
                  rows_[1].numbers.size());
    if (numbers.size() == rows_[0].numbers.size()) {
      line = rows_[0].line;
      throw Error("this line is ambiguous: it may be the count, or a ", form_.item,
                  " of a file that has none. ", "Put the number of ", form_.item,
                  "s on a line of its own");
    }
  }

  /// Throws if the first of several spare columns may number the rows.
  void refuse_numbered_rows()
  {
    const double first = rows_[1].numbers[0];
    bool numbered = blobs() >= 3 && (first == 0 || first == 1);
    for (int k = 0; k < blobs(); ++k) numbered = numbered && rows_[k + 1].numbers[0] == first + k;
    line = rows_[1].line;
    if (numbered)
      throw Error("the rows are ambiguous: their first column may be x, or may number them. Keep ",
                  "only ", form_.row);
  }

  /// A fourth column is the radius, unless more follow and it cannot be one, as with normals.
  bool has_radii()
  {
    const int columns = count(rows_[1].numbers);
    if (columns <= 4) return columns == 4;
    refuse_numbered_rows();
    return std::all_of(rows_.begin() + 1, rows_.end(),
                       [](const Row &row) { return row.numbers[3] > 0; });
  }

  const TableForm &form_;
  std::vector<Row> rows_; ///< the count's, and then one for each blob
};

/// Returns `convert(table)`. Any error is given the file's name and the line.
template <class Convert>
auto parse_table(const std::string &bytes, const std::string &name, const TableForm &form,
                 const Convert &convert)
{
  Table table(form);
  try {
    table.read(to_ascii(bytes));
    return convert(table);
  } catch (const Error &error) {
    throw Error("file ", name, ", line ", table.line, ": ", error.what());
  }
}

} // namespace

BlobGrid parse_vertex_file(const std::string &bytes, const std::string &name, double radius)
{
  return parse_table(bytes, name, vertex_form, [&](Table &table) { return table.grid(radius); });
}

Points parse_slip_file(const std::string &bytes, const std::string &name, const BlobGrid &grid)
{
  return parse_table(bytes, name, slip_form, [&](Table &table) { return table.slip(grid); });
}

std::pair<Points, Points> parse_surface_slip_file(const std::string &bytes, const std::string &name)
{
  return parse_table(bytes, name, surface_slip_form, std::mem_fn(&Table::surface_slip));
}

std::string read_bytes(const std::string &path)
{
  std::ifstream file(path, std::ios::binary);
  if (!file) throw Error("cannot open file ", path, ": ", std::generic_category().message(errno));
  std::error_code failure;
  const auto size = std::filesystem::file_size(path, failure);
  if (failure) throw Error("cannot read file ", path, ": ", failure.message());
  if (size > 64'000'000) throw Error("file ", path, " is too large to be one body's");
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
