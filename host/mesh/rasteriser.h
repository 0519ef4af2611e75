// Gives each texel its point on a mesh. It runs on the host, so every backend gets the same bits.
#pragma once

#include <atomic>
#include <functional>

#include "host/mesh/ownership.h"
#include "host/mesh/surface_plane.h"

namespace texkiln {

class Rasteriser {
public:
    using Tracer = std::function<float(const MeshPoint& point)>;

    /// `planes` lists the SurfacePlanes that the program reads, in its order.
    Rasteriser(const Mesh& mesh, const Raster& raster, std::vector<int> planes, Tracer tracer = {});

    /// Fills a tile's planes, padding included. The tile is one texel or starts on a whole patch.
    /// Tiles may be filled in parallel.
    void fill(const Rect& tile, float* planes);

    /// Texels so far that more than one triangle wanted.
    uint64_t overlapping_texels() const { return overlaps_; }

    /// Texels so far that are on an island.
    uint64_t covered_texels() const { return covered_; }

private:
    using Surface = std::array<float, static_cast<int>(SurfacePlane::count)>;

    void fill_bin(const Rect& tile, const Rect& part, float* planes);
    /// These two leave alone what the other one sets.
    void set_steps(uint32_t triangle, Surface& surface) const;
    void set_point(const Claim& claim, Surface& surface) const;

    const Mesh& mesh_;
    Layout layout_;
    int margin_;
    std::vector<int> planes_;
    bool wants_normal_, wants_steps_, wants_tangents_;
    Tracer tracer_;
    std::atomic<uint64_t> overlaps_ = 0, covered_ = 0;
};

}  // namespace texkiln
