// Fractal noise: a sum of Perlin or simplex octaves, normalised to [0, 1].
#pragma once

#include "kernels/math/simplex.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

struct Noise {
    static constexpr const char* name = "noise";
    static constexpr int cost = 150;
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
        float middle;  ///< What the octaves are added to.
        int shift;     ///< Low bits to drop from each hash, for the components of vector noise.
        std::array<Lattice, max_octaves> lattices;
        std::array<float, max_octaves> weights;  ///< These sum to one half.
    };

    static void declare(auto& table) {
        table.pattern(name, "A sum of noise octaves, from 0 to 1.");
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
        params.middle = 0.5f;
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

    /// No gradient's component is above 1, and the blend puts the mean offset along each axis
    /// within a half. So Perlin's noise is within 1.5 times its scale, or with w, 2 times.
    static Range bounds(const Params& params) {
        double reach = 0;
        for (int i = 0; i < params.octaves; ++i) {
            reach += abs(params.weights[i]) * (params.kind == Kind::simplex ? 1.001 : 1.7);
        }
        return {params.middle - reach, params.middle + reach};
    }

    /// `corners` is the driver's source of Perlin noise.
    template <class F>
    TK_FN static Values<F> sum_octaves(const Params& params, const Point<F>& point, auto& corners) {
        F sum = params.middle;
        for (int i = 0; i < params.octaves; ++i) {
            sum = sum + corners.noise(octave(params, i), point.position) * params.weights[i];
        }
        return {sum};
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        if (shares_corners(params)) {
            OwnCorners corners;
            return sum_octaves(params, point, corners);
        }
        F sum = params.middle;
        for (int i = 0; i < params.octaves; ++i) {
            sum = sum + octave_with_w(params, params.lattices[i], point) * params.weights[i];
        }
        return {sum};
    }

    template <class F>
    TK_FN static F octave_with_w(const Params& params, const Lattice& lattice,
                                 const Point<F>& point) {
        const Vec3<F> here = lattice.locate(point.position);
        const F w = bounded(point.control * lattice.scale.z);
        return params.kind == Kind::simplex
                   ? simplex4(lattice, here, w, params.seed)
                   : perlin4<F>(lattice, {0.0f, 0.0f, 0.0f}, here, w, params.seed);
    }

    TK_FN static PerlinLattice octave(const Params& params, int i) {
        return {params.lattices[i], params.seed, params.shift};
    }

    /// Only three-dimensional Perlin noise shares work between texels.
    TK_FN static bool shares_corners(const Params& params) {
        return params.kind == Kind::perlin && params.has_w == 0;
    }
};

}  // namespace texkiln
