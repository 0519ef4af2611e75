// One entry of a constant table, such as a shader's ramp or permutation.
#pragma once

#include "kernels/patterns/pattern.h"

namespace texkiln {

/// The point's x is the entry's number, and is clamped. An entry's bits may be those of an integer.
struct TableEntry {
    static constexpr const char* name = "table";
    static constexpr int cost = 6;

    struct Params {
        const float* entries;
        int count;
    };

    static void prepare(Params& params, auto& tables) {
        params.entries = tables.share(params.entries, params.count);
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const F number = select(point.position.x > 0.0f, point.position.x, F(0.0f));
        return {
            gather(params.entries, to_word(min(number, F(static_cast<float>(params.count - 1)))))};
    }
};

}  // namespace texkiln
