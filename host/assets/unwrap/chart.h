// A connected piece of a mesh, which becomes one island of its UVs.
#pragma once

#include <cmath>
#include <vector>

#include "kernels/geometry/mesh_view.h"

namespace texkiln {

inline double size_of(Vec3<double> v) { return std::sqrt(dot(v, v)); }

struct Chart {
    std::vector<uint32_t> faces = {};      ///< The mesh's triangles,
    std::vector<Triangle> triangles = {};  ///< and the same by the chart's own vertices.
    std::vector<Vec3<double>> positions = {};
    std::vector<std::array<uint32_t, 2>> border = {};
    std::vector<Vec2<double>> uvs = {};  ///< In the mesh's units, until the charts are packed.
    Vec2<double> size = {};              ///< Of the box from the origin that holds those.
    double area = 0;
};

/// Fills in `uvs` with the least squares conformal map (Lévy and others, 2002), keeping the two
/// pinned vertices where `uvs` has them. It is in a module, with Eigen.
extern "C" bool texkiln_flatten_conformally(Chart& chart, std::array<uint32_t, 2> pins);

}  // namespace texkiln
