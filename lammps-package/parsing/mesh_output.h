#pragma once

#include "host/diagnostics.h"

#include "multiblob/shapes/shape.hpp"

namespace multiblob::lammps {

/// Writes a surface as an OBJ file, for the keyword `meshes`. It replaces only a file that it has
/// written itself, and that is not among the command's `inputs`; otherwise it warns. A run that is
/// killed leaves the old file or the new one. Collective.
void write_mesh(const std::string &name, const Shape &shape, const std::vector<std::string> &inputs,
                const MpiRanks &ranks, Warnings &warnings);

} // namespace multiblob::lammps
