// How a thread block covers a patch, and what it keeps in shared and constant memory.
#pragma once

#include "kernels/patterns/scatter.h"
#include "kernels/tile.h"

namespace texkiln {

inline constexpr int patch_threads = patch_side * patch_side;
inline constexpr int warp_threads = 32;
inline constexpr int patch_warps = patch_threads / warp_threads;
/// A warp covers 8 by 4 texels, the shape that meets the fewest cells.
inline constexpr int warp_width = 8;
inline constexpr int warp_height = warp_threads / warp_width;

inline constexpr size_t constant_bytes = 65536;

/// A feature or a cell for each thread follows this.
struct alignas(16) GatherHeader {
    std::array<Bounds, patch_warps> bounds;
    std::array<unsigned, patch_warps> kept;  ///< A bit for each feature that touches the block.
    // These are the same for every thread. Here they take no registers.
    Bounds whole;
    CellRange<float> cells;
};

inline constexpr size_t gather_bytes(size_t lane_bytes) {
    return sizeof(GatherHeader) + patch_threads * lane_bytes;
}

}  // namespace texkiln
