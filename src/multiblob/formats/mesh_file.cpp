#include "multiblob/formats/mesh_file.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/formats/plain_text.hpp"
#include "multiblob/formats/polygon.hpp"

#include <cctype>
#include <cstdint>
#include <cstring>
#include <map>
#include <string_view>
#include <utility>

namespace multiblob {

namespace {

using Words = std::vector<std::string>;

/// A binary STL file: 80 bytes of anything, a count, and for each triangle its normal, its corners
/// and two spare bytes. All is little-endian.
constexpr std::size_t stl_header = 84;
constexpr std::size_t stl_record = 50;

std::uint32_t word_at(const std::string &bytes, std::size_t place)
{
  std::uint32_t word = 0;
  for (int k = 3; k >= 0; --k) word = word << 8U | static_cast<unsigned char>(bytes[place + k]);
  return word;
}

bool is_binary_stl(const std::string &bytes)
{
  if (bytes.size() < stl_header) return false;
  if (bytes.size() == stl_header + stl_record * word_at(bytes, stl_header - 4)) return true;
  // The count ends in a zero byte. Only UTF-16 text has such bytes, and never two in a row.
  const bool wide = bytes.compare(0, 2, "\xFF\xFE") == 0 || bytes.compare(0, 2, "\xFE\xFF") == 0 ||
                    (bytes[0] == 0) != (bytes[1] == 0);
  return bytes[stl_header - 1] == 0 && (!wide || bytes[stl_header - 2] == 0);
}

TriangleSoup read_binary_stl(const std::string &bytes)
{
  const std::size_t held = (bytes.size() - stl_header) / stl_record;
  const std::size_t given = word_at(bytes, stl_header - 4);
  const std::size_t announced = given > 0 ? given : held; // a writer that streams may leave it zero
  if (held < announced)
    throw Error("the file is truncated: it announces ", announced, " triangles, but ends after ",
                held);
  TriangleSoup soup;
  for (std::size_t t = 0; t < announced; ++t) {
    std::array<float, 9> numbers{};
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      const std::uint32_t word = word_at(bytes, stl_header + stl_record * t + 4 * (3 + k));
      std::memcpy(&numbers[k], &word, sizeof word);
      if (!std::isfinite(numbers[k])) throw Error("triangle ", t + 1, " is not finite");
    }
    const int first = count(soup.vertices);
    for (int k = 0; k < 9; k += 3)
      soup.vertices.emplace_back(numbers[k], numbers[k + 1], numbers[k + 2]);
    soup.triangles.push_back({first, first + 1, first + 2});
  }
  return soup;
}

/// Appends a word in lower case. Its commas separate numbers, unless it has one in place of a
/// point.
void split_at_commas(std::string word, Words &words)
{
  for (char &c : word) c = static_cast<char>(std::tolower(c));
  std::size_t comma = word.find(',');
  if (comma < word.size() - 1 && comma == word.rfind(',') && word.find('.') == std::string::npos &&
      comma > 0 && std::isdigit(word[comma - 1]) != 0 && std::isdigit(word[comma + 1]) != 0)
    word[comma] = '.';
  for (std::size_t k = 0; k < word.size(); k = comma + 1) {
    comma = std::min(word.find(',', k), word.size());
    if (comma > k) words.push_back(word.substr(k, comma - k));
  }
}

/// A parser for both ASCII STL and OBJ, which have no keyword in common.
class MeshText {
public:
  TriangleSoup read(const std::string &ascii)
  {
    try {
      Words words;
      for (std::size_t start = 0; start < ascii.size();) {
        const std::size_t end = std::min(ascii.find('\n', start), ascii.size());
        ++line_;
        const bool goes_on = add_words(std::string_view(ascii).substr(start, end - start), words);
        start = end + 1;
        if (goes_on && start < ascii.size()) continue;
        if (!words.empty()) stl_ ? read_stl(words) : read_obj(words);
        words.clear();
      }
      if (facet_line_ > 0)
        throw Error("the file is truncated within the facet of line ", facet_line_);
      for (const Polygon &polygon : polygons_) cut_up(polygon);
    } catch (const Error &error) {
      throw Error("line ", line_, ": ", error.what());
    }
    return std::move(soup_);
  }

private:
  struct Polygon {
    int line;
    std::vector<int> corners;
  };

  /// Appends the words of a line, and returns whether a backslash continues it on the next.
  bool add_words(std::string_view line, Words &words) const
  {
    line = line.substr(0, line.find('#'));
    for (std::size_t k = 0; (k = line.find_first_not_of(" ;", k)) < line.size();) {
      const std::string_view word = line.substr(k, line.find_first_of(" ;", k) - k);
      split_at_commas(std::string(word), words);
      k += word.size();
    }
    if (words.empty()) return false;
    if (stl_ || words.back().back() != '\\' || (words[0] != "f" && words[0] != "v")) return false;
    words.back().pop_back();
    if (words.back().empty()) words.pop_back();
    return true;
  }

  void add_vertex(const Words &words)
  {
    if (words.size() < 4) throw Error("a vertex needs three numbers");
    soup_.vertices.emplace_back(to_number(words[1]), to_number(words[2]), to_number(words[3]));
  }

  /// Any white space may separate the words of STL. Words after a keyword that has no use here,
  /// such as a name or a normal, are skipped up to the next keyword or the end of the line.
  void read_stl(const Words &words)
  {
    bool skipping = false;
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string &word = words[k];
      const bool named = skipping && facet_line_ == 0;
      if (!vertex_.empty()) {
        add_to_vertex(word);
      } else if (word == "facet" &&
                 (!named || (k + 1 < words.size() && words[k + 1] == "normal"))) {
        if (facet_line_ > 0) throw Error("the facet of line ", facet_line_, " has not ended");
        facet_line_ = line_;
        polygons_.push_back({line_, {}});
      } else if ((word == "vertex" || word == "endfacet") && !named) {
        if (facet_line_ == 0) throw Error("", word, " must be within a facet");
        if (word == "vertex") vertex_ = {word};
        if (word == "endfacet") end_polygon();
        skipping = word == "vertex";
      } else if (!skipping) {
        skipping = word == "normal" || word == "outer" || word == "loop" || word == "color" ||
                   word.rfind("solid", 0) == 0 || word.rfind("end", 0) == 0;
        const bool of_normal = facet_line_ > 0 && polygons_.back().corners.empty();
        if (!skipping && !of_normal)
          throw Error("\"", word.substr(0, 40), "\" is no keyword of STL");
      }
    }
  }

  void add_to_vertex(const std::string &word)
  {
    if (word == "vertex" || word.rfind("end", 0) == 0) throw Error("a vertex needs three numbers");
    vertex_.push_back(word);
    if (vertex_.size() < 4) return;
    polygons_.back().corners.push_back(count(soup_.vertices));
    add_vertex(std::exchange(vertex_, {}));
  }

  void end_polygon()
  {
    facet_line_ = 0;
    triangles_ += std::max(0, count(polygons_.back().corners) - 2);
    if (triangles_ > most_triangles)
      throw Error("a surface can have at most ", most_triangles, " triangles, and this has more");
  }

  /// Only vertices and faces are read. All other statements concern display, and are skipped.
  void read_obj(const Words &words)
  {
    if (soup_.vertices.empty() && (words[0].rfind("solid", 0) == 0 || words[0] == "facet")) {
      stl_ = true;
      read_stl(words);
    } else if (words[0] == "v") {
      add_vertex(words);
    } else if (words[0] == "f") {
      polygons_.push_back({line_, {}});
      for (std::size_t k = 1; k < words.size(); ++k) {
        const double index = to_number(words[k].substr(0, words[k].find('/')));
        const double place = index < 0 ? index + count(soup_.vertices) : index - 1;
        if (index != std::floor(index) || place < 0 || place > 3.0 * most_triangles)
          throw Error("there is no vertex ", words[k].substr(0, 40));
        polygons_.back().corners.push_back(static_cast<int>(place));
      }
      end_polygon();
    }
  }

  void cut_up(const Polygon &polygon)
  {
    line_ = polygon.line;
    const std::vector<int> &corners = polygon.corners;
    if (count(corners) < 3 || count(corners) > most_corners)
      throw Error("a face needs from 3 to ", most_corners, " vertices, not ", corners.size());
    if (const int last = *std::max_element(corners.begin(), corners.end());
        last >= count(soup_.vertices))
      throw Error("there is no vertex ", last + 1, ": the file has ", soup_.vertices.size());
    // A polygon that is drawn from both sides must be cut up the same way each time.
    std::vector<int> sorted = corners;
    std::sort(sorted.begin(), sorted.end());
    const std::vector<int> &first =
        corners.size() > 3 ? first_with_corners_.emplace(sorted, corners).first->second : corners;
    const auto start = std::find(first.begin(), first.end(), corners[0]) - first.begin();
    const bool reversed = first[(start + 1) % count(first)] != corners[1];
    for (std::array<int, 3> triangle : triangulate(soup_.vertices, first)) {
      if (reversed) std::swap(triangle[1], triangle[2]);
      soup_.triangles.push_back(triangle);
      soup_.lines.push_back(line_);
    }
  }

  TriangleSoup soup_;
  std::vector<Polygon> polygons_;
  std::map<std::vector<int>, std::vector<int>> first_with_corners_;
  int triangles_ = 0; ///< that the polygons will make
  bool stl_ = false;
  Words vertex_; ///< of STL, with those of its numbers that have been read
  int line_ = 0;
  int facet_line_ = 0; ///< zero between facets
};

} // namespace

std::string TriangleSoup::name(int triangle) const
{
  return text(binary ? "triangle " : "the face on line ", lines.at(triangle));
}

TriangleSoup parse_mesh_file(const std::string &bytes)
{
  TriangleSoup soup =
      is_binary_stl(bytes) ? read_binary_stl(bytes) : MeshText().read(to_ascii(bytes));
  if (soup.triangles.empty()) throw Error("the file holds no faces. It must be STL or OBJ");
  return soup;
}

} // namespace multiblob
