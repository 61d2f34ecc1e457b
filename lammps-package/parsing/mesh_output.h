#pragma once

#include "host/diagnostics.h"

#include "multiblob/shapes/shape.hpp"

namespace multiblob::lammps {

/// Records that a command has read this file, so that `write_mesh` keeps it.
void protect_input(const std::string &name);

/// Writes a surface as an OBJ file, for the keyword `meshes`. It replaces only a file that it has
/// written itself and that no command has read; otherwise it warns. A run that is killed leaves the
/// old file or the new one. Collective.
void write_mesh(const std::string &name, const Shape &shape, const MpiRanks &ranks,
                Warnings &warnings);

} // namespace multiblob::lammps
