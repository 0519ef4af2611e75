// A rectangle of an earlier stage's results, which the filters of a later stage read.
//
// A filter is a pattern whose Params start with a Sheet. The point's x and y are in the sheet's
// cells. The host lends each tile all that it can reach, so the clamping here only ever moves a
// point whose result nothing uses.
#pragma once

#include "kernels/patterns/pattern.h"

namespace texkiln {

struct Sheet {
    const float* values;  ///< One plane after another, with no padding.
    int stage;
    int channels;
    int x, y, width, height;

    TK_FN size_t size() const { return static_cast<size_t>(width) * height * channels; }

    /// The place of a cell that has at least `before` and `after` others on each side of it.
    template <class F>
    TK_FN Word<F> index(int channel, Vec2<F> cell, Vec2<int> before, Vec2<int> after) const {
        const F column = clamp(cell.x - static_cast<float>(x), static_cast<float>(before.x),
                               static_cast<float>(width - 1 - after.x));
        const F row = clamp(cell.y - static_cast<float>(y), static_cast<float>(before.y),
                            static_cast<float>(height - 1 - after.y));
        return (to_word(row) + static_cast<uint32_t>(channel * height)) *
                   static_cast<uint32_t>(width) +
               to_word(column);
    }

    /// Gives `work(read)`, where `read(right, down)` is the value so many cells from `index`.
    template <class U, class Work>
    TK_FN auto around(U index, Work work) const {
        if (is_run(index)) {
            return work([&](int right, int down) TK_INLINE {
                return gather_run(values + (down * width + right), index);
            });
        }
        return work([&](int right, int down) TK_INLINE {
            return gather(values, index + static_cast<uint32_t>(down * width + right));
        });
    }
};

template <class P>
concept FilterPattern = std::same_as<decltype(P::Params::sheet), Sheet>;

}  // namespace texkiln
