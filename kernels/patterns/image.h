// Looks up an image that the host has loaded. It covers the unit square, with y up.
#pragma once

#include "kernels/patterns/pattern.h"

namespace texkiln {

struct Image {
    static constexpr const char* name = "image";
    static constexpr int cost = 60;

    enum class Filter : int { linear, nearest };
    enum class Wrap : int { periodic, clamp, black };
    enum class ColorSpace : int { automatic, srgb, linear };

    struct Params {
        Filter filter;
        Wrap wrap;
        ColorSpace colorspace;
        int width, height;
        int channels;         ///< Y, YA, RGB or RGBA.
        const float* texels;  ///< Interleaved, top row first.
    };

    static void declare(auto& table) {
        table.pattern(name, "An EXR or PNG, as a density map or a mask. It covers 0..1.");
        table.path("path", "The file, relative to the recipe");
        table.choice("filter", &Params::filter, {"linear", "nearest"}, "How texels are blended");
        table.choice("wrap", &Params::wrap, {"periodic", "clamp", "black"},
                     "What lies outside 0..1");
        table.choice("colorspace", &Params::colorspace, {"auto", "srgb", "linear"},
                     "auto decodes a PNG that is tagged as sRGB, and leaves other files alone");
        table.color_output("color", "The image's colour");
        table.output("alpha", "Its alpha, or 1");
        table.derived("fac", "luminance(color)", "Its luminance, or its only channel");
    }

    static void derive(Params& params, auto& setup) {
        if (params.wrap == Wrap::periodic) {
            setup.require_whole_repeats();
        } else {
            setup.require_periodic_position();
        }
        setup.load(params);
    }

    static void prepare(Params& params, auto& tables) {
        const size_t count = static_cast<size_t>(params.width) * params.height * params.channels;
        params.texels = tables.share(params.texels, count);
    }

    template <class F>
    TK_FN static F place(const Params& params, F index, int size) {
        const auto extent = static_cast<float>(size);
        return params.wrap == Wrap::periodic ? wrap(index, extent) : clamp(index, 0.0f, extent - 1);
    }

    template <class F>
    TK_FN static Values<F> texel(const Params& params, F x, F y) {
        const F column = place(params, x, params.width);
        const F row = place(params, y, params.height);
        const Word<F> at = (to_word(row) * static_cast<uint32_t>(params.width) + to_word(column)) *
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
        if (params.wrap == Wrap::black) {
            for (F& component : value) {
                component = select(column == x && row == y, component, 0.0f);
            }
        }
        return value;
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const F x = bounded(point.position.x * static_cast<float>(params.width));
        const F y = bounded((1.0f - point.position.y) * static_cast<float>(params.height));
        if (params.filter == Filter::nearest) {
            return texel(params, floor(x), floor(y));
        }
        const F left = floor(x - 0.5f);
        const F top = floor(y - 0.5f);
        const F across = x - 0.5f - left;
        const Values<F> upper =
            blend(texel(params, left, top), texel(params, left + 1.0f, top), across);
        const Values<F> lower =
            blend(texel(params, left, top + 1.0f), texel(params, left + 1.0f, top + 1.0f), across);
        return blend(upper, lower, y - 0.5f - top);
    }

    template <class F>
    TK_FN static Values<F> blend(const Values<F>& a, const Values<F>& b, F t) {
        return {lerp(a[0], b[0], t), lerp(a[1], b[1], t), lerp(a[2], b[2], t), lerp(a[3], b[3], t)};
    }
};

}  // namespace texkiln
