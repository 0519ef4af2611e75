// The 10 PRINT maze, after Paul Arden: an 8x8 character, picked at random, in every cell.
#pragma once

#include "kernels/math/perlin.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

/// 8x8 characters. Each is two words of four rows: top row first, high bit leftmost.
struct GlyphSet {
    static constexpr int capacity = 32;
    int count;
    std::array<uint32_t, size_t{2} * capacity> words;
};

struct TenPrint {
    static constexpr const char* name = "tenprint";
    static constexpr int cost = 40;

    enum class Source : int { hash, perlin };

    struct Params {
        float tiling;
        int seed;
        Source source;
        GlyphSet glyphs;
        Lattice lattice;
    };

    static void declare(auto& table) {
        table.pattern(name, "The 10 PRINT maze: one of two diagonals in every character cell.");
        table.number("tiling", &Params::tiling, 100, scale_range, "Characters for each unit");
        table.control("threshold", 0.5, {0, 1},
                      "The first glyph's share of the cells; the others split the rest");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another maze");
        table.choice("source", &Params::source, {"hash", "perlin"}, "What picks each glyph");
        table.glyphs(
            "glyphs", &Params::glyphs, "c0e070381c0e0703 03070e1c3870e0c0",
            "8x8 characters, each as eight hex rows; a lone one is paired with its mirror");
        table.color("foreground", "rgb(0, 0.2462, 1)", "The colour of set pixels");
        table.color("background", "rgb(0, 0, 0.401978)", "The colour of clear pixels");
        table.output("fac", "1 on a set pixel, 0 on a clear one");
        table.derived("color", "mix(background, foreground, fac)", "The maze in its two colours");
    }

    static void derive(Params& params, auto& setup) {
        params.lattice = setup.lattice("tiling", {params.tiling, params.tiling, 0});
    }

    template <class F>
    struct Glyph {
        Word<F> top, bottom;
    };

    template <class F>
    TK_FN static F chance(const Params& params, Vec3<F> cell) {
        const Vec3<Word<F>> key = params.lattice.key(cell);
        if (params.source == Source::hash) {
            return cell_noise(Vec3<Word<F>>{key.x, key.y, static_cast<uint32_t>(params.seed)});
        }
        const Vec3<F> corner{to_float(key.x) / params.lattice.scale.x,
                             to_float(key.y) / params.lattice.scale.y, 0.0f};
        F sum = 0.0f;
        for (int octave = 0; octave < 4; ++octave) {
            const auto rise = static_cast<float>(1 << octave);
            const Lattice lattice{{50 * rise, 50 * rise, 0}, {0, 0, 0}};
            sum =
                sum +
                perlin<F>(lattice, {0.0f, 0.0f, 0.0f}, lattice.locate(corner), params.seed) / rise;
        }
        return 0.5f + sum * (0.5f / 1.875f);
    }

    template <class F>
    TK_FN static Glyph<F> pick(const Params& params, Vec3<F> cell, F threshold) {
        const F drawn = chance(params, cell);
        const auto others = static_cast<float>(params.glyphs.count - 1);
        const F other =
            clamp(floor((drawn - threshold) / (1.0f - threshold) * others), 0.0f, others - 1);
        const Word<F> index = to_word(select(drawn > threshold, other + 1.0f, 0.0f)) << 1;
        return {gather(params.glyphs.words.data(), index),
                gather(params.glyphs.words.data(), index + 1u)};
    }

    /// Which of a glyph's eight pixels a coordinate falls in.
    template <class F>
    TK_FN static F eighth(F coordinate) {
        return min(floor((coordinate - floor(coordinate)) * 8.0f), 7.0f);
    }

    /// `bit` counts along the glyph's rows from the top left, from 0 to 63.
    template <class F>
    TK_FN static Values<F> pixel(const Glyph<F>& glyph, F bit) {
        const Word<F> rows = select(bit < 32.0f, glyph.top, glyph.bottom);
        return {to_float(shift_left(rows, to_word(bit) & 31u) >> 31)};
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const Vec3<F> here = params.lattice.locate(point.position);
        return pixel(pick(params, floor(here), point.control),
                     (7.0f - eighth(here.y)) * 8.0f + eighth(here.x));
    }

    TK_FN static bool separates(const Params& /*params*/) { return true; }

    struct Row {
        float cell;
        float first_bit;

        TK_FN void set(const Params& params, float y) {
            const float here = bounded(y * params.lattice.scale.y);
            cell = floor(here);
            first_bit = (7.0f - eighth(here)) * 8.0f;
        }
    };

    template <class F>
    struct Column {
        Glyph<F> glyph;
        F bit;

        TK_FN Values<F> evaluate(const Params& params, const Point<F>& point, const Row& row,
                                 const Row* last) {
            if (last == nullptr || last->cell != row.cell) [[unlikely]] {
                const F x = params.lattice.locate(point.position).x;
                glyph = pick(params, Vec3<F>{floor(x), row.cell, 0.0f}, point.control);
                bit = eighth(x);
            }
            return pixel(glyph, bit + row.first_bit);
        }
    };
};

}  // namespace texkiln
