// Fractal noise: a sum of Perlin or simplex octaves, normalised to [0, 1].
#pragma once

#include "kernels/math/simplex.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

struct Noise {
    static constexpr int max_octaves = 16;
    enum class Kind : int { perlin, simplex };

    struct Params {
        float scale;
        int octaves;
        float lacunarity;
        float gain;
        int seed;
        Kind kind;
        int has_w;
        std::array<Lattice, max_octaves> lattices;
        std::array<float, max_octaves> weights;  ///< These sum to one half.
    };

    static void declare(auto& table) {
        table.pattern("noise", "A sum of noise octaves, from 0 to 1.");
        table.number("scale", &Params::scale, 5, scale_range, "Cells for each unit, first octave");
        table.integer("octaves", &Params::octaves, 4, {1, max_octaves}, "Layers of detail");
        table.number("lacunarity", &Params::lacunarity, 2, {0.1, 16},
                     "Each octave's frequency over the last one's");
        table.number("gain", &Params::gain, 0.5, {0, 4},
                     "Each octave's weight over the last one's");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another pattern");
        table.choice("kind", &Params::kind, {"perlin", "simplex"}, "The noise in each octave");
        table.control("w", {}, {-1e6, 1e6}, "A fourth coordinate, scaled as the position is");
        table.output("fac", "The noise, centred on 0.5");
        table.derived(
            "color",
            "mix(rgb(0.02, 0.09, 0.33), rgb(0.95, 0.95, 0.95), smoothstep(0.35, 0.75, fac))",
            "Clouds");
    }

    static void derive(Params& params, auto& setup) {
        params.has_w = setup.has_control() ? 1 : 0;
        const int repeat = params.kind == Kind::simplex ? simplex_repeat : 1;
        Vec3<float> frequency{params.scale, params.scale, params.scale};
        float weight = 1;
        float total = 0;
        for (int i = 0; i < params.octaves; ++i) {
            params.lattices[i] = setup.lattice(i == 0 ? "scale" : "lacunarity", frequency, repeat);
            frequency = params.lattices[i].scale * params.lacunarity;
            params.weights[i] = weight;
            total += weight;
            weight *= params.gain;
        }
        for (float& share : params.weights) {
            share = 0.5f * share / total;
        }
    }

    /// An octave's cell seldom changes from a texel to the next.
    template <class F>
    class Memo {
    public:
        TK_FN const PerlinCell<F>& gradients(const Params& params, int octave, Vec3<F> cell) {
            Octave& kept = octaves_[octave];
            if (octave >= filled_ ||
                !all(cell.x == kept.cell.x && cell.y == kept.cell.y && cell.z == kept.cell.z)) {
                kept.cell = cell;
                kept.gradients =
                    PerlinCell<F>(CornerKeys<F>(params.lattices[octave], cell, params.seed));
                filled_ = octave >= filled_ ? octave + 1 : filled_;
            }
            return kept.gradients;
        }

    private:
        struct Octave {
            Vec3<F> cell;
            PerlinCell<F> gradients;
        };

        int filled_ = 0;
        std::array<Octave, max_octaves> octaves_;
    };

    template <class F>
    TK_FN static F octave(const Params& params, const Lattice& lattice, const Point<F>& point) {
        const Vec3<F> here = lattice.locate(point.position);
        const Vec3<F> origin{0.0f, 0.0f, 0.0f};
        const F w = bounded(point.control * lattice.scale.z);
        if (params.kind == Kind::simplex) {
            return simplex4(lattice, here, w, params.seed);
        }
        return params.has_w != 0 ? perlin4(lattice, origin, here, w, params.seed)
                                 : perlin(lattice, origin, here, params.seed);
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point, NoMemo /*memo*/) {
        F sum = 0.5f;
        for (int i = 0; i < params.octaves; ++i) {
            sum = sum + octave(params, params.lattices[i], point) * params.weights[i];
        }
        return {sum};
    }

    /// Only three-dimensional Perlin noise shares work between texels.
    TK_FN static bool separates(const Params& params) {
        return params.kind == Kind::perlin && params.has_w == 0;
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point, Memo<F>& memo) {
        if (!separates(params)) {
            return evaluate(params, point, NoMemo{});
        }
        F sum = 0.5f;
        for (int i = 0; i < params.octaves; ++i) {
            const Vec3<F> here = params.lattices[i].locate(point.position);
            const Vec3<F> cell = floor(here);
            const Vec3<F> rest = here - cell;
            sum = sum + memo.gradients(params, i, cell).line(rest.x, rest.z).at(rest.y) *
                            params.weights[i];
        }
        return {sum};
    }

    struct Row {
        struct Octave {
            float cell, rest, faded;
        };
        std::array<Octave, max_octaves> octaves;

        TK_FN void set(const Params& params, float y) {
            for (int i = 0; i < params.octaves; ++i) {
                const float here = bounded(y * params.lattices[i].scale.y);
                octaves[i] = {floor(here), here - floor(here), fade(here - floor(here))};
            }
        }
    };

    /// Within a cell, a column's noise is a `PerlinLine`.
    template <class F>
    struct Column {
        std::array<PerlinLine<F>, max_octaves> lines;

        TK_FN Values<F> evaluate(const Params& params, const Point<F>& point, const Row& row,
                                 const Row* last, Memo<F>& memo) {
            F sum = 0.5f;
            for (int i = 0; i < params.octaves; ++i) {
                const Row::Octave& y = row.octaves[i];
                if (last == nullptr || last->octaves[i].cell != y.cell) [[unlikely]] {
                    const Vec3<F> here = params.lattices[i].locate(point.position);
                    const Vec3<F> cell{floor(here.x), y.cell, floor(here.z)};
                    lines[i] =
                        memo.gradients(params, i, cell).line(here.x - cell.x, here.z - cell.z);
                }
                sum = sum + lines[i].at(y.rest, y.faded) * params.weights[i];
            }
            return {sum};
        }
    };
};

}  // namespace texkiln
