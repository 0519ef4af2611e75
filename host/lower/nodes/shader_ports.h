// A shader's parameters as a node's keys, and its variables as a node's outputs.
#pragma once

#include "host/lower/nodes/node_type.h"
#include "host/lower/shader/shader_value.h"

namespace texkiln {

/// A parameter whose name the node has a use for is written with an underscore before it.
std::string shader_key(const std::string& parameter);

/// The output parameters and `Ci`. With none of those, any `P` or `N` that the shader changes.
std::vector<const osl::Variable*> output_variables(const osl::Shader& shader);
std::vector<std::string> shader_output_names(const osl::Shader& shader);

/// A variable's outputs: one if it fits in four channels, and otherwise one for each field or
/// element, named as NAME_FIELD or NAME_0. A string gives none.
NamedValues shader_outputs(Graph& graph, const std::string& name, const osl::ShaderValue& variable);

/// What a key gives for a parameter.
osl::ShaderValue shader_argument(const NodeContext& node, const Entry& entry,
                                 const osl::Variable& parameter, osl::Strings& strings);

}  // namespace texkiln
