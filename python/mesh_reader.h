// Takes the meshes that the package's Python reads from a USD file.
#pragma once

#include "host/assets/mesh/assembler.h"

namespace texkiln {

void read_usd(const std::filesystem::path& path, Assembler& assembler);

}  // namespace texkiln
