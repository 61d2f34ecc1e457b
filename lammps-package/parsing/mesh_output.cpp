#include "parsing/mesh_output.h"

#include "multiblob/shapes/obj_writer.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace multiblob::lammps {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view first_line = "# Written by fix multiblob, which will overwrite it.\n";

/// The first two faces of an OBJ file that has only vertices before them.
std::string first_faces(const std::string &obj)
{
  std::size_t start = 0;
  while (obj.compare(start, 2, "v ") == 0)
    start = std::min(obj.find('\n', start), obj.size() - 1) + 1;
  return obj.substr(start, obj.find('\n', obj.find('\n', start) + 1) - start);
}

/// Earlier versions wrote no first line. Their files are recognized by their content, or by the
/// pattern of faces that all built-in shapes share.
bool is_generated(const std::string &old, const std::string &obj)
{
  return old.empty() || old.rfind(first_line, 0) == 0 || old == obj ||
         first_faces(old) == first_faces(obj_mesh(Shape::sphere(1)));
}

/// The files that commands have read. They are remembered across `clear`.
std::set<fs::path> &protected_inputs()
{
  thread_local std::set<fs::path> paths;
  return paths;
}

void replace_file(const fs::path &path, const std::string &content)
{
  std::error_code failure;
  const fs::path target = fs::weakly_canonical(path, failure); // A symbolic link stays one.
  const fs::path temporary = text(target.string(), ".", getpid(), ".tmp");
  std::ofstream file(temporary, std::ios::binary);
  file << content;
  file.close();
  if (!file) failure.assign(errno, std::generic_category());
  if (!failure) fs::rename(temporary, target, failure);
  if (!failure) return;
  const std::string cause = failure.message();
  fs::remove(temporary, failure);
  throw Error("cannot write the mesh file ", path.string(), ": ", cause);
}

} // namespace

void protect_input(const std::string &name)
{
  std::error_code failure;
  if (const fs::path path = fs::canonical(name, failure); !failure) protected_inputs().insert(path);
}

void write_mesh(const std::string &name, const Shape &shape, const MpiRanks &ranks,
                Warnings &warnings)
{
  const std::string reason_to_keep = ranks.on_first([&]() -> std::string {
    const std::string obj = obj_mesh(shape);
    if (std::error_code ignored; fs::exists(name, ignored)) {
      if (!fs::is_regular_file(name, ignored))
        throw Error("cannot write the mesh file ", name, ": it is not a regular file");
      std::ifstream file(name, std::ios::binary);
      const std::string old(std::istreambuf_iterator<char>(file), {});
      if (old == text(first_line, obj)) return {};
      if (protected_inputs().count(fs::canonical(name, ignored)) > 0) return "the script reads it";
      if (access(name.c_str(), R_OK | W_OK) != 0)
        throw Error("cannot write the mesh file ", name, ": permission denied");
      if (!is_generated(old, obj)) return "it was not written by this fix";
    }
    replace_file(name, text(first_line, obj));
    return {};
  });
  if (!reason_to_keep.empty())
    warnings.once(
        "mesh " + name, "meshes does not overwrite ", name, ", because ", reason_to_keep,
        ". So that file may not have the surface of its type. Give meshes another prefix");
}

} // namespace multiblob::lammps
