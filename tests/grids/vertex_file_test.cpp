#include "multiblob/grids/vertex_file.hpp"

#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

#include <random>

namespace multiblob {
namespace {

std::string as_utf16(const std::string &ascii, bool little, bool mark)
{
  std::string bytes = !mark ? "" : little ? "\xFF\xFE" : "\xFE\xFF";
  for (const char c : ascii) bytes += little ? std::string{c, '\0'} : std::string{'\0', c};
  return bytes;
}

TEST(VertexFile, ReadsTheSameHoweverItWasSaved)
{
  const std::string clean = "2\n0 0.5 -1\n0.025 2 3\n";
  Points expected(3, 2);
  expected << 0, 0.025, 0.5, 2, -1, 3;
  for (const std::string &saved : std::vector<std::string>{
           clean, "2\r\n0 0.5 -1\r\n0.025 2 3", "2\r0 0.5 -1\r0.025 2 3\r", "\xEF\xBB\xBF" + clean,
           as_utf16(clean, true, true), as_utf16(clean, false, true), as_utf16(clean, true, false),
           "# \xB5m, Latin-1\n\n2 0.77 # not a radius\n\t0\t.5\t-1 # first\n\n2.5E-002 +2 3.\n\n",
           "2,,\n0,0.5,-1\n0.025,2,3,\n", "2\n0, 0.5, -1\n0.025 , 2 , 3\n",
           "2\n0;0.5;-1\n0.025;2;3\n", "2.0\n0.0D0 5.0d-1 -1.0D+00\n2.5D-2 2D0 3\n",
           "2 blobs\n0 0.5 -1 tip\n0.025 2 3 C 7\n", "2\n0 0.5 -1 0.3 7\n0.025 2 3 0.3 8\n",
           "2\n0 0.5 -1 0 0 -1\n0.025 2 3 1 0 0\n", "2\n0\u00A00.5 \u22121\n0.025 2 3\n"}) {
    const BlobGrid grid = parse_vertex_file(saved, "a.vertex", 0.3);
    EXPECT_EQ(grid.centres, expected) << saved;
    EXPECT_EQ(grid.radii, Vector::Constant(2, 0.3));
    EXPECT_EQ(parse_slip_file(saved, "a.slip", {Points::Identity(3, 2), grid.radii}), expected)
        << saved;
  }
  EXPECT_EQ(parse_vertex_file("1\n1 2 3 0.25\n", "a.vertex", 0.3).radii[0], 0.25);
}

TEST(SlipFile, WhatDoesNotFitTheBlobsIsRefusedWithFileAndLine)
{
  const BlobGrid grid{Points::Identity(3, 3), Vector::Ones(3)};
  const std::vector<std::pair<std::string, std::string>> cases{
      {"# slip\n2\n0 0 1\n0 0 1\n", "line 2: the count is 2, but the shape has 3 blobs"},
      {"3\n0 0 1\n0 0 1\n", "line 1: the count is 3, but 2 rows follow"},
      {"3\n0 0 1\n0 1\n0 0 1\n", R"(line 3: a row is "vx vy vz")"},
      {"3\n1 0 0 1\n2 0 0 1\n3 0 0 1\n", "line 2: the rows are ambiguous"},
      {"3\n1 0 0 0 0 1\n0 1 0 0 0 1\n0 0 1 0 0 1\n",
       "line 2: the rows start with the blobs' places"}};
  for (const auto &[saved, message] : cases) {
    std::string refusal;
    try {
      parse_slip_file(saved, "a.slip", grid);
    } catch (const Error &error) {
      refusal = error.what();
    }
    EXPECT_EQ(refusal.rfind("file a.slip, " + message, 0), 0) << refusal;
  }
}

TEST(VertexFile, WhatIsBrokenOrAmbiguousIsRefusedWithFileAndLine)
{
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "line 1: the file holds no blobs"},
      {"1\n0,5 1,5 2,5\n", "line 2: \"0,5 1,5 2,5\" seems to have decimal commas"},
      {"1\n0 1,5 2\n", "line 2: \"0 1,5 2\" seems to have decimal commas"},
      {"1\n0.5 1,5 2\n", "line 2: \"0.5 1,5 2\" seems to have decimal commas"},
      {"1\n0;1,5;2\n", "line 2: \"0;1,5;2\" seems to have decimal commas"},
      {"1\n0,5,1,5,2,5\n", "line 2: a row is"},
      {"1\n0,,1,2\n", "line 2: a number is missing"},
      {"#\n3\n0 0 0\n1 0 0\n", "line 2: the count is 3, but 2 rows follow"},
      {"1\n0 0 0\n1 0 0\n", "line 3: there are more rows"},
      {"2\n0 0 1\n\n0 0 1\n", "line 4: this blob coincides with the one on line 2"},
      {"1\n0 nan 0\n", "line 2: \"nan\" is not a finite number"},
      {"1\n0 1e999 0\n", "line 2: \"1e999\" is not"},
      {"1\n0 1x 0\n", "line 2: \"1x\" is not"},
      {"2\n0 0 0 1\n1 0 0\n", "line 3: this row has 3 numbers, but line 2 has 4"},
      {"1\n0 0 0 -1\n", "line 2: the blob radius must be positive"},
      {"2 0 0\n0.5 0 0\n0 1.5 0\n", "line 1: this line is ambiguous"},
      {"3\n1 0 0 1 1\n2 0 0 2 1\n3 0 0 3 1\n", "line 2: the rows are ambiguous"},
      {"1\n0 0 O 1\n", "line 2: a row is"},
      {"1\n0 0 0 NaN\n", "line 2: \"NaN\" is not a finite number"},
      {"0.5 0 0\n", "line 1: the first line must start with the number of blobs"},
      {"1\n" + std::string(3000, '7'), "line 2: the line is too long"},
      {"4000000000\n", "line 1: a body can have at most 5000 blobs"}};
  for (const auto &[bytes, message] : cases) try {
      parse_vertex_file(bytes, "b.vertex", 0.3);
      ADD_FAILURE() << "accepted " << bytes;
    } catch (const Error &error) {
      EXPECT_EQ(std::string(error.what()).rfind("file b.vertex, " + message, 0), 0U)
          << error.what();
    }
}

TEST(VertexFile, ASurfaceSlipIsReadAsPeopleSaveIt)
{
  for (const char *bytes :
       {"2\n1 0 0 0 0.5 0\n0 0 1 -2 0 0\n", "2 points\r\n1,0,0,0,0.5,0\r\n0,0,1,-2,0,0\r\n",
        "\xEF\xBB\xBF# slip\r2;;;;;\r1;0;0;0;5E-1;0\r0\t0\t1\t-2D0\t0\t0"}) {
    const auto [points, velocities] = parse_surface_slip_file(bytes, "a.slip");
    EXPECT_EQ(points, (Points(3, 2) << 1, 0, 0, 0, 0, 1).finished());
    EXPECT_EQ(velocities, (Points(3, 2) << 0, -2, 0.5, 0, 0, 0).finished());
  }
  EXPECT_THROW(parse_surface_slip_file("1\n0 0.5 0\n", "a.slip"), Error);
}

TEST(VertexFile, DamageToAnyTableGivesAnErrorOrFiniteNumbers)
{
  std::mt19937 random(1); // NOLINT(cert-msc*, bugprone-random-generator-seed): a seeded test
  const std::string likely = "0123456789 -+.,;eE\n\r#";
  const BlobGrid grid = parse_vertex_file("2\n0 0 0\n1 0 0\n", "b.vertex", 0.3);
  int accepted = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string bytes =
        trial % 3 == 0 ? "2\n1 0 0 0 0.5 0\n0 0 1 -2 0 0\n" : "2\n0 0.5 0\n1 0 -2\n";
    for (int damage = 0; damage <= trial % 2; ++damage)
      bytes.replace(random() % bytes.size(), random() % 3, 1,
                    trial % 5 > 0 ? likely[random() % likely.size()] : static_cast<char>(random()));
    try {
      const Points read = trial % 3 == 0   ? parse_surface_slip_file(bytes, "b").second
                          : trial % 3 == 1 ? parse_slip_file(bytes, "b", grid)
                                           : parse_vertex_file(bytes, "b", 0.3).centres;
      ASSERT_TRUE(read.cols() > 0 && read.allFinite()) << bytes;
      ++accepted;
    } catch (const Error &error) {
      ASSERT_EQ(std::string(error.what()).rfind("file b, line ", 0), 0U) << error.what();
    }
  }
  EXPECT_GT(accepted, 300);
}

} // namespace
} // namespace multiblob
