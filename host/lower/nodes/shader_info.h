// Describes a shader as a node type is described, from its declarations and their metadata.
#pragma once

#include "host/lower/nodes/node_type.h"

namespace texkiln {

NodeType shader_info(const osl::Shader& shader);

}  // namespace texkiln
