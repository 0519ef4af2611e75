// Looks up an image that the host has loaded. It covers the unit square, with y up. The point's z
// and control are the width and height of the footprint to average over.
#pragma once

#include <span>

#include "kernels/math/elementary.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

/// Makes an image's texels on the host, once something needs them.
class TexelSource {
public:
    virtual ~TexelSource() = default;
    /// Interleaved, top row first, and then any mip levels.
    virtual std::span<const float> texels() const = 0;
};

struct Image {
    static constexpr const char* name = "image";
    static constexpr int cost = 60;

    enum class Filter : int { linear, nearest, cubic };
    enum class Wrap : int { periodic, clamp, black, mirror };

    struct Params {
        const TexelSource* source;
        const float* texels;
        Filter filter;
        Wrap wrap_x, wrap_y;
        int width, height;
        int channels;                     ///< Y, YA, RGB or RGBA.
        int levels;                       ///< 0 to ignore the footprint.
        std::array<uint32_t, 21> starts;  ///< Each level's first texel.
    };

    static void prepare(Params& params, auto& tables) {
        params.texels =
            tables.share(params.source->texels().data(), params.source->texels().size());
    }

    /// One mip level in each lane.
    template <class F>
    struct Level {
        Word<F> start;
        F width, height;
    };

    template <class F>
    TK_FN static F place(Wrap mode, F index, F size) {
        if (mode == Wrap::periodic) {
            index = index - floor(index / size) * size;
        } else if (mode == Wrap::mirror) {
            index = index - floor(index / (size * 2.0f)) * (size * 2.0f);
            index = min(index, size * 2.0f - 1.0f - index);
        }
        return min(max(index, F(0.0f)), size - 1.0f);
    }

    template <class F>
    TK_FN static Values<F> texel(const Params& params, const Level<F>& level, F x, F y) {
        const F column = place(params.wrap_x, x, level.width);
        const F row = place(params.wrap_y, y, level.height);
        const Word<F> at = (level.start + to_word(row) * to_word(level.width) + to_word(column)) *
                           static_cast<uint32_t>(params.channels);
        const F first = gather(params.texels, at);
        Values<F> value{first, first, first, 1.0f};
        if (params.channels >= 3) {
            value[1] = gather(params.texels, at + 1u);
            value[2] = gather(params.texels, at + 2u);
        }
        if (params.channels % 2 == 0) {
            value[3] = gather(params.texels, at + static_cast<uint32_t>(params.channels - 1));
        }
        if (params.wrap_x == Wrap::black || params.wrap_y == Wrap::black) {
            const Mask<F> inside = (params.wrap_x == Wrap::black ? column : x) == x &&
                                   (params.wrap_y == Wrap::black ? row : y) == y;
            value = choose<F>(inside, value, {0.0f, 0.0f, 0.0f, 0.0f});
        }
        return value;
    }

    template <class F>
    TK_FN static Values<F> choose(Mask<F> mask, const Values<F>& a, const Values<F>& b) {
        return {select(mask, a[0], b[0]), select(mask, a[1], b[1]), select(mask, a[2], b[2]),
                select(mask, a[3], b[3])};
    }

    template <class F>
    TK_FN static Values<F> blend(const Values<F>& a, const Values<F>& b, F t) {
        return {lerp(a[0], b[0], t), lerp(a[1], b[1], t), lerp(a[2], b[2], t), lerp(a[3], b[3], t)};
    }

    template <class F>
    TK_FN static Values<F> bilinear(const Params& params, const Level<F>& level, F x, F y) {
        const F left = floor(x - 0.5f);
        const F top = floor(y - 0.5f);
        const auto row = [&](F at) TK_INLINE {
            return blend(texel(params, level, left, at), texel(params, level, left + 1.0f, at),
                         x - 0.5f - left);
        };
        return blend(row(top), row(top + 1.0f), y - 0.5f - top);
    }

    /// A filter along one axis: a box of some width, or with none a cubic B-spline.
    template <class F>
    struct Kernel {
        F centre, width;

        TK_FN F reach() const { return select(width == 0.0f, 1.5f, width * 0.5f); }
        TK_FN F first() const { return floor(centre - reach()); }
        TK_FN F count() const { return floor(centre + reach()) - first() + 1.0f; }

        TK_FN F weight(F index) const {
            const F box = min(centre + reach(), index + 1.0f) - max(centre - reach(), index);
            const F outer = max(2.0f - abs(index + 0.5f - centre), 0.0f);
            const F inner = max(outer - 1.0f, 0.0f);
            return select(width == 0.0f, outer * outer * outer - inner * inner * inner * 4.0f,
                          max(box, 0.0f));
        }
    };

    template <class F>
    TK_FN static Values<F> convolve(const Params& params, const Level<F>& level, Kernel<F> across,
                                    Kernel<F> down) {
        const auto columns = static_cast<int>(greatest_lane(across.count()));
        const auto rows = static_cast<int>(greatest_lane(down.count()));
        Values<F> sums{0.0f, 0.0f, 0.0f, 0.0f};
        F total = 0.0f;
        for (int row = 0; row < rows; ++row) {
            for (int column = 0; column < columns; ++column) {
                const F x = across.first() + static_cast<float>(column);
                const F y = down.first() + static_cast<float>(row);
                const Mask<F> counts = static_cast<float>(column) < across.count() &&
                                       static_cast<float>(row) < down.count();
                const F weight = select(counts, across.weight(x) * down.weight(y), 0.0f);
                const Values<F> value = texel(params, level, x, y);
                for (int i = 0; i < max_values; ++i) {
                    sums[i] = sums[i] + select(weight > 0.0f, value[i] * weight, 0.0f);
                }
                total = total + weight;
            }
        }
        total = max(total, 1e-9f);
        return {sums[0] / total, sums[1] / total, sums[2] / total, sums[3] / total};
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const auto width = static_cast<float>(params.width);
        const auto height = static_cast<float>(params.height);
        const Level<F> whole{0u, width, height};
        const F x = bounded(point.position.x * width);
        const F y = bounded((1.0f - point.position.y) * height);
        if (params.filter == Filter::nearest) {
            return texel(params, whole, floor(x), floor(y));
        }
        const F across = clamp(point.position.z * width, 1.0f, lattice_extent);
        const F down = clamp(point.control * height, 1.0f, lattice_extent);
        const Mask<F> is_minified =
            max(across, down) > (params.levels > 0 ? 1.001f : largest_float);
        if (params.filter == Filter::linear && !any(is_minified)) {
            return bilinear(params, whole, x, y);
        }
        // The level where the footprint is 2 to 4 texels thick, unless it is then over 16 long.
        const F shrink = max(max(min(across, down) * 0.5f, max(across, down) * 0.125f), 1.0f);
        const F number = min(to_float(to_bits(shrink) >> 23) - 127.0f,
                             static_cast<float>(params.levels > 0 ? params.levels - 1 : 0));
        const F scale = detail::power_of_two(-number);
        const Level<F> level{gather(params.starts.data(), to_word(number)),
                             max(floor(scale * width), 1.0f), max(floor(scale * height), 1.0f)};
        const auto kernel = [&](F centre, F span, F ratio) TK_INLINE {
            return Kernel<F>{centre * ratio,
                             select(is_minified, clamp(span * ratio, 1.0f, 16.0f), 0.0f)};
        };
        const Values<F> filtered = convolve(params, level, kernel(x, across, level.width / width),
                                            kernel(y, down, level.height / height));
        return params.filter == Filter::cubic || all(is_minified)
                   ? filtered
                   : choose(is_minified, filtered, bilinear(params, whole, x, y));
    }
};

}  // namespace texkiln
