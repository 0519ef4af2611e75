// Takes the meshes that the package's Python reads from a USD or Blender file.
#pragma once

#include "host/assets/mesh/assembler.h"

namespace texkiln {

void read_in_python(const std::filesystem::path& path, Assembler& assembler);

}  // namespace texkiln
