// Puts a flat material that repeats onto a surface: along its UVs, at a position, or from three
// sides. The material sees only its own square, so its relief and its filters scale with that.
#pragma once

#include <functional>

#include "host/lower/builder.h"

namespace texkiln {

struct Mapper {
    Builder& builder;
    Frame frame;  ///< Where the result is wanted.
    const NamedValues& coordinates;
    const void* flat_for;  ///< As a frame has it.
    std::function<NamedValues(const Frame& tile)> material;

    NamedValues along_uvs() const;
    /// It gives nothing if that would break the tiling of the surface itself.
    std::optional<NamedValues> at(const Value& position) const;
    NamedValues triplanar(std::optional<double> tile_size, double sharpness) const;

    static constexpr double default_sharpness = 8;

private:
    /// `texels` is about how many of the image's lie across the tile.
    NamedValues in_tile(const Value& position, double texels) const;
    Value coordinate(const char* name) const;
    /// The length on the surface of one unit of u or v.
    double uv_length() const;
    Value tilted_normal(const Value& lean) const;
};

}  // namespace texkiln
