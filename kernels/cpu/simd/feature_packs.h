// A scatter pattern's features, stored a vector at a time so that they can be tested together.
#pragma once

#include <span>

#include "kernels/cpu/simd/pairs.h"
#include "kernels/patterns/bins.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// One feature in some packs.
template <class P>
struct Packed {
    static constexpr uint32_t fields = field_count<P::template Feature>;

    const float* first_field;

    /// The same feature in every lane.
    template <class F>
    TK_FN auto in_lanes() const {
        return made_of<F>([&](size_t field)
                              TK_INLINE { return F(first_field[field * lane_count]); });
    }

    /// This feature, which must be the first of its pack, and the others there.
    TK_FN auto with_its_pack() const {
        return made_of<Floats>([&](size_t field)
                                   TK_INLINE { return load(first_field + field * lane_count); });
    }

private:
    template <class F, class Read>
    TK_FN static auto made_of(Read read) {
        return [&]<size_t... Field>(std::index_sequence<Field...> /*fields*/) TK_INLINE {
            return __builtin_bit_cast(typename P::template Feature<F>,
                                      (std::array<F, fields>{read(Field)...}));
        }
        (std::make_index_sequence<fields>());
    }
};

template <class P>
using PackedList = std::span<const Packed<P>>;

/// The first `count` features in some memory.
template <class P>
struct FeaturePacks {
    static constexpr uint32_t fields = Packed<P>::fields;

    float* memory;
    int count = 0;

    /// Fills the memory, which must have room for a whole last pack.
    TK_FN static FeaturePacks of(PackedList<P> features, float* memory) {
        FeaturePacks packs{memory};
        for (const Packed<P> feature : features) {
            packs.append(feature);
        }
        return packs;
    }

    TK_FN Packed<P> operator[](int index) const { return {place(index)}; }

    TK_FN int index_of(Packed<P> feature) const {
        const auto offset = static_cast<size_t>(feature.first_field - memory);
        return static_cast<int>(offset / (size_t{lane_count} * fields) * lane_count +
                                offset % lane_count);
    }

    /// The first feature of a pack fills it, so that no lane is ever left unset.
    TK_FN void append(Packed<P> feature) {
        float* const to = place(count);
        const bool is_first = count++ % lane_count == 0;
        for (size_t i = 0; i < fields * lane_count; i += lane_count) {
            if (is_first) {
                store(feature.first_field[i], to + i);
            } else {
                to[i] = feature.first_field[i];
            }
        }
    }

    /// Lists, in order, the features whose lanes `test(features, index of the first)` holds for.
    template <class Test>
    TK_FN PackedList<P> those(Packed<P>* list, Test test) const {
        size_t kept = 0;
        for (int first = 0; first < count; first += lane_count) {
            const Packed<P> pack = (*this)[first];
            const uint32_t present = (1u << std::min(count - first, lane_count)) - 1;
            for (uint32_t lanes = lane_bits(test(pack.with_its_pack(), first)) & present;
                 lanes != 0; lanes &= lanes - 1) {
                list[kept++] = {pack.first_field + __builtin_ctz(lanes)};
            }
        }
        return {list, kept};
    }

private:
    TK_FN float* place(size_t index) const {
        return memory + index / lane_count * lane_count * fields + index % lane_count;
    }
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
