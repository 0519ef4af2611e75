// A rectangle of texels, and how its values lie in memory.
#pragma once

#include <cstddef>

#include "kernels/math/half.h"

namespace texkiln {

enum class ValueFormat : int { half, single };

TK_FN size_t value_size(ValueFormat format) { return format == ValueFormat::half ? 2 : 4; }

TK_FN void store_value(void* values, ValueFormat format, size_t index, float value) {
    if (format == ValueFormat::half) {
        static_cast<uint16_t*>(values)[index] = static_cast<uint16_t>(half_bits(value));
    } else {
        static_cast<uint32_t*>(values)[index] = canonical_bits(value);
    }
}

/// The side of the square of texels that share one list of features.
inline constexpr int patch_side = 16;

TK_FN int whole_patches(int texels) { return (texels + patch_side - 1) / patch_side * patch_side; }

/// A rectangle's values are stored as one plane for each channel, padded to whole patches.
struct Rect {
    int x, y, width, height;

    TK_FN int stride() const { return whole_patches(width); }
    TK_FN size_t plane_size() const {
        return static_cast<size_t>(stride()) * whole_patches(height);
    }

    TK_FN size_t index(int plane, int column, int row) const {
        return plane * plane_size() + static_cast<size_t>(row) * stride() + column;
    }
};

/// If the rectangles do not meet, a side of the result is 0 or less.
TK_FN Rect overlap(const Rect& a, const Rect& b) {
    const int x = greatest(a.x, b.x);
    const int y = greatest(a.y, b.y);
    return {x, y, least(a.x + a.width, b.x + b.width) - x,
            least(a.y + a.height, b.y + b.height) - y};
}

/// A view of some texels' values, in any backend's memory.
struct Tile {
    Rect rect;
    ValueFormat format;
    std::byte* values;
    /// These two are in values. A row is padded to whole patches.
    int stride = rect.stride();
    size_t plane_size = rect.plane_size();

    /// `y` counts from the tile's top.
    TK_FN std::byte* row_bytes(int channel, int y) const {
        return values +
               (channel * plane_size + static_cast<size_t>(y) * stride) * value_size(format);
    }

    template <class T>
    TK_FN T* row(int channel, int y) const {
        return reinterpret_cast<T*>(row_bytes(channel, y));
    }

    /// The same texels, without the channels before `first`.
    TK_FN Tile from_channel(int first) const {
        return {rect, format, row_bytes(first, 0), stride, plane_size};
    }

    /// Only the texels at its top left.
    TK_FN Tile cropped(int width, int height) const {
        return {{rect.x, rect.y, width, height}, format, values, stride, plane_size};
    }
};

}  // namespace texkiln
