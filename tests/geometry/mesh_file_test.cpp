// STL and OBJ files as people have them, and as they break.
#include "multiblob/core/error.hpp"
#include "multiblob/formats/mesh_file.hpp"
#include "multiblob/meshes/polyhedron.hpp"
#include "multiblob/shapes/obj_writer.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

#include <cstring>
#include <regex>

namespace multiblob::testing {
namespace {

const std::string cube_vertices =
    "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nv -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\n";
const std::string cube_obj =
    cube_vertices + "f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";

std::string ascii_stl(const TriangleSoup &soup)
{
  std::string file = "solid a part\n";
  for (const auto &corners : soup.triangles) {
    file += "  facet normal 0 0 0\n    outer loop\n";
    for (const int v : corners) file += text("      vertex ", soup.vertices[v].transpose(), "\n");
    file += "    endloop\n  endfacet\n";
  }
  return file + "endsolid a part\n";
}

std::string binary_stl(const TriangleSoup &soup, std::string header)
{
  header.resize(80, ' ');
  const auto add = [&](auto number) {
    header.append(reinterpret_cast<const char *>(&number), sizeof number);
  };
  add(count(soup.triangles));
  for (const auto &corners : soup.triangles) {
    header.append(12, '\0');
    for (const int v : corners)
      for (const double x : soup.vertices[v]) add(static_cast<float>(x));
    header.append(2, '\0');
  }
  return header;
}

std::string changed(const std::string &file, const char *pattern, const char *to)
{
  return std::regex_replace(file, std::regex(pattern), to);
}

/// By the divergence theorem, which needs every normal to point outwards.
double volume_of(const std::string &file)
{
  const Shape shape = Shape::mesh(parse_mesh_file(file));
  double volume = 0;
  for (const Triangle &each : shape.polyhedron()->triangles())
    volume += each.area() * each.normal.dot(each.corners[0]) / 3;
  return volume;
}

std::string refusal_of(const std::string &file)
{
  try {
    return text("a volume of ", volume_of(file));
  } catch (const Error &error) {
    return error.what();
  }
}

TEST(MeshFile, EveryWayToSaveACubeGivesTheCube)
{
  const TriangleSoup cube = cube_soup(2);
  std::string wide = "\xFF\xFE";
  for (const char c : ascii_stl(cube)) wide += {c, '\0'};
  const std::vector<std::string> files{
      ascii_stl(cube),
      changed(ascii_stl(cube), "\n", "\r\n"),
      changed(changed(ascii_stl(cube), "vertex", "VERTEX\t"), "solid", "SOLID"),
      changed(ascii_stl(cube), "endsolid.*\n", ""),
      ascii_stl(cube) + ascii_stl(cube),
      "\xEF\xBB\xBF" + ascii_stl(cube),
      wide,
      binary_stl(cube, "made by a printer"),
      binary_stl(cube, "solid cube\n facet normal"),
      binary_stl(cube, std::string(80, '\0')) + "spare",
      cube_obj,
      changed(cube_obj, "\n", "\r"),
      changed(cube_obj, "f (\\d) (\\d) (\\d) (\\d)", "f $4 $3 $2 $1"),
      changed(cube_obj, "f 5 6 7 8", "f 8 7 6 5"),
      changed(cube_obj, "f 5 6 7 8", "f -4 -3 \\\n -2 -1"),
      changed(cube_obj, "f 5 6 7 8", "v -1 -1 1.000001\nf 9 6 7 8"),
      changed(cube_obj, "f 5 6 7 8", "v 0 -1 1\nf 5 9 6 7 8\nf 5 6 9"),
      changed(cube_obj, "f 5 6 7 8", "f 5 6 7 8\nf 5 5 6"),
      changed(cube_obj, "(v .*)", "$1 0.5 0.5 0.5 # grey"),
      "mtllib a.mtl\no cube\nvn 0 0 1\nvt 0 0\n" +
          changed(cube_obj, "f (\\d) (\\d) (\\d) (\\d)",
                  "g side\nusemtl red\ns off\nf $1/1/1 $2//1 $3/1 $4"),
      changed(ascii_stl(cube), "\n +", " "),
      changed(ascii_stl(cube), "\\s+", " "),
      changed(changed(ascii_stl(cube), " a part", ""), " +", "\n"),
      changed(ascii_stl(cube), "1\\b", "1,000000e+00"),
      binary_stl(cube, "streamed").replace(80, 4, 4, '\0'),
      changed(cube_obj, "(\\d) ", "$1, "),
      changed(cube_obj, "(\\d) ", "$1;"),
      changed(cube_obj, "(v \\S+) (\\S+) (\\S+)", "$1,0 $2,0 $3,0"),
      changed(changed(cube_obj, "v", "V"), "f", "F"),
      changed(cube_obj, "f (\\d) (\\d) (\\d) (\\d)", "$&\nf $2 $1 $4 $3"),
      changed(cube_obj, "f (\\d) (\\d) (\\d) (\\d)",
              "f $1 $2 $3\nf $1 $3 $4\nf $2 $1 $4\nf $2 $4 $3"),
      cube_obj + "v 0 -1 -1\nf 1 9 2\n",
      cube_obj + "v 0 -1.1 -1.1\nf 1 9 2\n",
      cube_obj + "v 4 0 0\nv 4.1 0 0\nv 4 0.1 0\nf 9 10 11\n",
      changed(cube_obj, "f 5 6 7 8", "v 0 -1 1\nv 0 1 1\nf 5 9 10 8\nf 9 6 7 10"),
      obj_mesh(Shape::mesh(cube))};
  for (int k = 0; k < count(files); ++k) EXPECT_NEAR(volume_of(files[k]), 8, 1e-5) << k;
}

TEST(MeshFile, APolygonNeedNotBeConvex)
{
  std::string file;
  for (const char *z : {"0", "1"})
    file += changed("v 2 1 z\nv 1 1 z\nv 1 2 z\nv 0 2 z\nv 0 0 z\nv 2 0 z\n", "z", z);
  file += "f 1 2 3 4 5 6\nf 7 8 9 10 11 12\n";
  for (int k = 1; k <= 6; ++k)
    file += text("f ", k, " ", k % 6 + 1, " ", k % 6 + 7, " ", k + 6, "\n");
  EXPECT_NEAR(volume_of(file), 3, 1e-12);
}

TEST(MeshFile, WhatIsBrokenIsRefusedWithItsPlace)
{
  const TriangleSoup cube = cube_soup(2);
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "holds no faces"},
      {"ply\nformat ascii 1.0\n", "must be STL or OBJ"},
      {changed(cube_obj, "f 4 1 5 8\n", ""),
       "open: no other face shares the edge from .* on line 9"},
      {changed(cube_obj, "f 4 1 5 8", "f 4 1 5 9"), "line 14: there is no vertex 9"},
      {changed(cube_obj, "f 4 1 5 8", "f 0 1 5 8"), "line 14: there is no vertex 0"},
      {changed(cube_obj, "f 4 1 5 8", "f 4 1"), "line 14: a face needs"},
      {changed(cube_obj, "v 1 1 1", "v 1 1"), "line 7: a vertex needs three"},
      {changed(cube_obj, "v 1 1 1", "v 1 nan 1"), "line 7: \"nan\""},
      {cube_obj + "v 5 5 5\nf 1 2 9\n", "3 faces share the edge"},
      {cube_vertices + changed(std::string(most_triangles / 2 + 1, 'f'), "f", "f 1 2 3 4\n"),
       "line 250009: a surface can have at most"},
      {ascii_stl(cube).substr(0, 500), "line \\d+.* truncated"},
      {ascii_stl(cube).substr(0, ascii_stl(cube).rfind("endloop")),
       "truncated within the facet of line 79"},
      {binary_stl(cube, "solid").substr(0, 600),
       "truncated: it announces 12 triangles, but ends after 10"}};
  for (const auto &[file, message] : cases)
    EXPECT_TRUE(std::regex_search(refusal_of(file), std::regex(message))) << refusal_of(file);
}

TEST(MeshFile, DamageGivesAnErrorOrASolid)
{
  Random random(1);
  const std::vector<std::string> files{cube_obj, ascii_stl(cube_soup(2)),
                                       binary_stl(cube_soup(2), "solid")};
  const std::string likely = "0123456789 -+./\\e\n\rvf#";
  int solids = 0;
  for (int trial = 0; trial < 6000; ++trial) {
    std::string file = files[trial % 3];
    for (int damage = random.whole(1, 3); damage > 0 && !file.empty(); --damage) {
      const int place = random.whole(0, count(file) - 1);
      const char byte = trial % 2 == 0 ? likely[random.whole(0, count(likely) - 1)]
                                       : static_cast<char>(random.whole(0, 255));
      const int kind = random.whole(0, 3);
      file.replace(place,
                   kind == 0   ? random.whole(1, 60)
                   : kind == 1 ? 0
                               : 1,
                   kind == 0 ? 0 : 1, byte);
    }
    try {
      const Shape shape = Shape::mesh(parse_mesh_file(file));
      ASSERT_GT(shape.thinnest(), 0) << trial;
      ASSERT_LE(shape.thinnest(), shape.bound()) << trial;
      ++solids;
    } catch (const Error &error) {
      ASSERT_GT(std::strlen(error.what()), 10) << trial;
    }
  }
  EXPECT_GT(solids, 300);
}

} // namespace
} // namespace multiblob::testing
