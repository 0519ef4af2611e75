// Lays some of a mesh's triangles out flat, if that can be done well.
#pragma once

#include <span>

#include "host/assets/mesh/mesh.h"
#include "host/assets/unwrap/chart.h"

namespace texkiln {

/// `faces` are connected, and in order. It gives nothing if the chart would overlap itself, be
/// stretched much, or be awkward to pack. One triangle always gives a chart.
std::optional<Chart> flatten(const Mesh& mesh, std::span<const uint32_t> opposites,
                             std::vector<uint32_t> faces, double mesh_area);

}  // namespace texkiln
