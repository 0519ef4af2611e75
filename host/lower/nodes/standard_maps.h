// The maps that make a material, and which of a source's outputs stands for each.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

const std::vector<std::string>& material_maps();

struct OutputShape {
    std::string name;
    ValueKind kind;
    int size;
};

/// The place among the outputs of the one that gives a map, if any does.
std::optional<size_t> find_map(const std::string& map, const std::vector<OutputShape>& outputs);

/// One of the standard maps of whatever has these outputs, or else that map's default.
Value standard_map(Builder& builder, const std::string& map, const NamedValues& outputs);

}  // namespace texkiln
