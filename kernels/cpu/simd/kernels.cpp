// Moving, testing and storing a block's values. Compiled once for each instruction set.
#include "kernels/cpu/simd/entries.h"
#include "kernels/cpu/simd/halves.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

constexpr uint32_t all_lanes = (1u << lane_count) - 1;

/// Calls `work(read)`, where `read(x, y)` gives a vector of the value.
template <class Work>
TK_FN void with_reader(BlockView value, Work work) {
    const float* const data = value.data;
    if ((value.varies & varies_by_column) != 0) {
        const int step = value.varies == varies_by_texel ? block_side : 0;
        work([=](size_t x, int y) TK_INLINE { return load(data + y * step + x); });
    } else {
        const int step = value.varies == varies_by_row ? 1 : 0;
        work([=](size_t /*x*/, int y) TK_INLINE { return Floats(data[y * step]); });
    }
}

void pack(const VectorStep& step, const Strip& strip) {
    const Stream from = step.arguments[0];
    const uint8_t* const groups = strip.groups + strip.first_line * groups_in_row;
    float* to = step.result.data;
    for (int i = 0, count = strip.lines * groups_in_row; i < count; ++i, to += group_width) {
        const float* const line = from.data + groups[i] / groups_in_row * from.line_step;
        const float* const group = line + groups[i] % groups_in_row * group_width;
        for (int x = 0; x < group_width; x += lane_count) {
            store(from.is_scalar ? Floats(*line) : load(group + x), to + x);
        }
    }
}

void unpack(const VectorStep& step, const Strip& strip) {
    const uint8_t* const groups = strip.groups + strip.first_line * groups_in_row;
    const float* from = step.arguments[0].data;
    float* const to = step.result.data;
    for (int i = 0, count = strip.lines * groups_in_row; i < count; ++i, from += group_width) {
        for (int x = 0; x < group_width; x += lane_count) {
            store(load(from + x), to + groups[i] * group_width + x);
        }
    }
}

TK_FN uint64_t match_line(const float* line, uint32_t bits) {
    uint64_t equal = 0;
    for (int x = 0; x < block_side; x += lane_count) {
        equal |= uint64_t{lane_bits(to_bits(load(line + x)) == bits)} << x;
    }
    return equal;
}

void match(BlockView value, uint32_t bits, const LaneMask& active, RowBits& equal) {
    if (value.varies == varies_by_texel) {
        for (int y = 0; y < block_side; ++y) {
            equal[y] = active.rows[y] != 0 ? match_line(value.data + y * block_side, bits) : 0;
        }
        return;
    }
    const uint64_t line = match_line(value.data, bits);
    for (int y = 0; y < block_side; ++y) {
        equal[y] = value.varies == varies_by_column ? line : -(line >> y & 1);
    }
}

template <uint64_t Flip>
LaneMask narrowed(const LaneMask& lanes, const RowBits& bits) {
    LaneMask made;
    for (int y = 0; y < block_side; ++y) {
        made.rows[y] = lanes.rows[y] & (bits[y] ^ Flip);
    }
    made.summarise();
    return made;
}

int count(const LaneMask& lanes) {
    int texels = 0;
    for (const uint64_t row : lanes.rows) {
        texels += __builtin_popcountll(row);
    }
    return texels;
}

class Extremes {
public:
    TK_FN void add_line(const float* line, uint64_t wanted) {
        if (wanted == ~uint64_t{0}) {
            for (int x = 0; x < block_side; x += 2 * lane_count) {
                const Floats a = load(line + x);
                const Floats b = load(line + x + lane_count);
                add(min(a, b), max(a, b), a + b);
            }
            return;
        }
        for (int x = 0; x < block_side; x += lane_count) {
            const uint32_t lanes = wanted >> x & all_lanes;
            if (lanes == all_lanes) {
                add(load(line + x), load(line + x), load(line + x));
            } else if (lanes != 0) {
                const Masks mask = lanes_of(lanes);
                const Floats value = load(line + x);
                add(select(mask, value, low_), select(mask, value, high_),
                    select(mask, value, 0.0f));
            }
        }
    }

    TK_FN Interval interval() const {
        const float poison = any(is_nan(poison_)) ? texkiln::from_bits(0x7fc00000u) : 0.0f;
        return {least_lane(low_) + poison, greatest_lane(high_) + poison};
    }

private:
    TK_FN void add(Floats low, Floats high, Floats value) {
        low_ = min(low, low_);
        high_ = max(high, high_);
        poison_ = exact_product_plus(value, 0.0f, poison_);
    }

    Floats low_ = largest_float;
    Floats high_ = -largest_float;
    Floats poison_ = 0.0f;  ///< NaN once any value is not finite, and perhaps if two are huge.
};

Interval bound(BlockView value, const LaneMask& active) {
    Extremes extremes;
    if (value.varies != varies_by_texel) {
        extremes.add_line(value.data,
                          value.varies == varies_by_row ? active.used_rows : active.used_columns);
        return extremes.interval();
    }
    for (int y = active.first_row(), end = active.end_row(); y < end; ++y) {
        extremes.add_line(value.data + y * block_side, active.rows[y]);
    }
    return extremes.interval();
}

void copy_lanes(BlockView value, const LaneMask& lanes, float* to) {
    with_reader(value, [&](auto read) TK_INLINE {
        for (uint64_t rows = lanes.used_rows; rows != 0; rows &= rows - 1) {
            const int y = __builtin_ctzll(rows);
            for (int x = 0; x < block_side; x += lane_count) {
                float* const place = to + y * block_side + x;
                if (const uint32_t bits = lanes.rows[y] >> x & all_lanes; bits == all_lanes) {
                    store(read(x, y), place);
                } else if (bits != 0) {
                    store(select(lanes_of(bits), read(x, y), load(place)), place);
                }
            }
        }
    });
}

/// A tile is seldom in the nearer caches, and its rows are too far apart to be foreseen.
template <class Stored>
TK_FN void for_each_row(const Target target, auto store_row) {
    auto* to = static_cast<Stored*>(target.values);
    for (int y = 0; y < target.height; ++y, to += target.stride) {
        for (size_t x = 0; y + 8 < target.height && x < block_side; x += 64 / sizeof(Stored)) {
            __builtin_prefetch(to + 8 * target.stride + x, 1);
        }
        store_row(to, y);
    }
}

/// A value that is a line or a number is converted only once.
TK_FN void store_line_as_halves(BlockView value, const Target target) {
    const bool is_number = value.varies == varies_never;
    std::array<uint16_t, block_side> line;
    store_halves([&](size_t x)
                     TK_INLINE { return is_number ? Floats(*value.data) : load(value.data + x); },
                 block_side, line.data());
    const hn::ScalableTag<uint16_t> tag;
    const size_t step = hn::Lanes(tag);
    for_each_row<uint16_t>(target, [&](uint16_t* to, int y) TK_INLINE {
        for (size_t x = 0; x < block_side; x += step) {
            hn::StoreU(
                value.varies == varies_by_row ? hn::Set(tag, line[y]) : hn::LoadU(tag, &line[x]),
                tag, to + x);
        }
    });
}

template <class Stored>
TK_FN void store_as(BlockView value, const Target target) {
    with_reader(value, [&](auto read) TK_INLINE {
        for_each_row<Stored>(target, [&](Stored* to, int y) TK_INLINE {
            if constexpr (std::same_as<Stored, float>) {
                for (int x = 0; x < target.width; x += lane_count) {
                    store(canonical(read(x, y)), to + x);
                }
            } else if (const auto in_row = [&](size_t x) TK_INLINE { return read(x, y); };
                       target.width == block_side) {
                store_halves(in_row, block_side, to);  // which unrolls
            } else {
                store_halves(in_row, target.width, to);
            }
        });
    });
}

void store_block(BlockView value, const Target& target) {
    if (target.format != ValueFormat::half) {
        store_as<float>(value, target);
    } else if (value.varies != varies_by_texel && target.width == block_side) {
        store_line_as_halves(value, target);
    } else {
        store_as<uint16_t>(value, target);
    }
}

}  // namespace

const SimdKernels kernels{
    lane_count, step_for, pack,       unpack,      match,    narrowed<0>, narrowed<~uint64_t{0}>,
    count,      bound,    copy_lanes, store_block, run_call, run_fixed};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
