// Turns floats into the whole numbers of an 8-bit or 16-bit file.
#pragma once

#include "kernels/encode/srgb.h"
#include "kernels/team.h"

namespace texkiln {

struct Quantiser {
    int color_channels;  ///< So many of the first are encoded as sRGB.
    SrgbCurve curve;
    int bits;
    bool dithers;
    bool is_normal_map;

    /// `x` and `y` are the first lane's place in the image.
    template <class F>
    TK_FN Word<F> level(F linear, int channel, int x, int y) const {
        const float largest = bits == 8 ? 255 : 65535;
        const F value = channel < color_channels ? curve.encode(linear) : clamp(linear, 0.0f, 1.0f);
        F rounding = dithers ? dither<F>(x, y) : F(0.5f);
        if (dithers && is_normal_map) {
            // A flat normal lies just between two levels, and dither would roughen it.
            rounding = select(abs(value - 0.5f) * largest < 0.1f, F(0.5f), rounding);
        }
        return to_word(value * largest + rounding);
    }

private:
    /// What to add before rounding down: evenly spread over 0..1, with little low-frequency energy.
    /// These are the R2 sequence's steps (Roberts, 2018), as 32-bit fractions.
    template <class F>
    TK_FN static F dither(uint32_t x, uint32_t y) {
        std::array<uint32_t, lanes_in<F>> phases;
        for (uint32_t lane = 0; lane < lanes_in<F>; ++lane) {
            phases[lane] = (x + lane) * 0xc13fa9a9u + y * 0x91e10da5u;
        }
        return (to_float(load_lanes<Word<F>>(phases.data()) >> 26) + 0.5f) / 64.0f;
    }
};

}  // namespace texkiln
