#include "multiblob/formats/mesh_file.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/formats/plain_text.hpp"

#include <cctype>
#include <cstdint>
#include <cstring>
#include <string_view>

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
  const std::size_t announced = word_at(bytes, stl_header - 4);
  const std::size_t held = (bytes.size() - stl_header) / stl_record;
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
    for (std::size_t k = 0; (k = line.find_first_not_of(' ', k)) < line.size();) {
      words.emplace_back(line.substr(k, line.find(' ', k) - k));
      k += words.back().size();
    }
    if (words.empty()) return false;
    for (char &c : words[0]) c = static_cast<char>(std::tolower(c));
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

  void read_stl(const Words &words)
  {
    const std::string &keyword = words[0];
    if (keyword == "facet") {
      if (facet_line_ > 0) throw Error("the facet of line ", facet_line_, " has not ended");
      facet_line_ = line_;
      polygons_.push_back({line_, {}});
    } else if (keyword == "vertex" || keyword == "endfacet") {
      if (facet_line_ == 0) throw Error("", keyword, " must be within a facet");
      if (keyword == "endfacet") facet_line_ = 0;
      if (keyword == "endfacet") return;
      polygons_.back().corners.push_back(count(soup_.vertices));
      add_vertex(words);
    } else if (keyword != "outer" && keyword != "endloop" && keyword != "color" &&
               keyword.rfind("solid", 0) != 0 && keyword.rfind("end", 0) != 0) {
      throw Error("\"", keyword.substr(0, 40), "\" is no keyword of STL");
    }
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
    }
  }

  /// Triangulates a polygon by ear clipping, so that it need not be convex.
  void cut_up(Polygon polygon)
  {
    constexpr int most_corners = 2000; // the cost is up to cubic
    line_ = polygon.line;
    std::vector<int> &corners = polygon.corners;
    if (count(corners) < 3 || count(corners) > most_corners)
      throw Error("a face needs from 3 to ", most_corners, " vertices, not ", corners.size());
    if (const int last = *std::max_element(corners.begin(), corners.end());
        last >= count(soup_.vertices))
      throw Error("there is no vertex ", last + 1, ": the file has ", soup_.vertices.size());
    const auto index = [&](int k) { return corners[k % count(corners)]; };
    const auto at = [&](int k) -> const Vec3 & { return soup_.vertices[index(k)]; };
    Vec3 normal = Vec3::Zero();
    for (int k = 1; k < count(corners); ++k) normal += (at(k) - at(0)).cross(at(k + 1) - at(0));

    const auto is_ear = [&](int k) {
      constexpr double straight = 1e-6;
      const Vec3 area = (at(k + 1) - at(k)).cross(at(k + 2) - at(k)) / 2;
      if (!(area.dot(normal) > 0 && area.norm() > straight * (at(k + 2) - at(k)).squaredNorm()))
        return false;
      const auto outside = [&](const Vec3 &p, int from, int to) {
        const Vec3 edge = at(k + to) - at(k + from);
        return edge.cross(p - at(k + from)).dot(area.normalized()) < -straight * edge.squaredNorm();
      };
      for (int other = k + 3; other < k + count(corners); ++other)
        if (const Vec3 &p = at(other); p != at(k) && p != at(k + 1) && p != at(k + 2) &&
                                       !outside(p, 0, 1) && !outside(p, 1, 2) && !outside(p, 2, 0))
          return false;
      return true;
    };
    for (int k = 0; count(corners) >= 3; k = (k + 1) % count(corners)) {
      for (int tried = 0; count(corners) > 3 && tried < count(corners) && !is_ear(k); ++tried) ++k;
      soup_.triangles.push_back({index(k), index(k + 1), index(k + 2)});
      soup_.lines.push_back(line_);
      corners.erase(corners.begin() + (k + 1) % count(corners));
    }
  }

  TriangleSoup soup_;
  std::vector<Polygon> polygons_;
  bool stl_ = false;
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
