// The SIMD lane types, on Highway, with the vocabulary of kernels/math/lanes.h.
//
// The build compiles this once for each instruction set and names the namespace
// TEXKILN_SIMD_LEVEL, so that no two copies share a symbol.
#pragma once

#include <hwy/highway.h>

#include "kernels/math/lanes.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

namespace hn = hwy::HWY_NAMESPACE;

// The overloads below would otherwise hide these.
using texkiln::floor;
using texkiln::max;
using texkiln::min;

using FloatTag = hn::ScalableTag<float>;
using WordTag = hn::RebindToUnsigned<FloatTag>;
using IntTag = hn::RebindToSigned<FloatTag>;

inline constexpr int lane_count = static_cast<int>(hn::MaxLanes(FloatTag()));

struct Masks {
    hn::Mask<FloatTag> raw;
};

struct Floats {
    hn::Vec<FloatTag> raw;

    Floats() = default;
    TK_FN Floats(hn::Vec<FloatTag> vector) : raw(vector) {}
    TK_FN Floats(std::same_as<float> auto value) : raw(hn::Set(FloatTag(), value)) {}
};

struct Words {
    hn::Vec<WordTag> raw;

    Words() = default;
    TK_FN Words(hn::Vec<WordTag> vector) : raw(vector) {}
    TK_FN Words(std::same_as<uint32_t> auto value) : raw(hn::Set(WordTag(), value)) {}
};

TK_FN Masks operator&&(Masks a, Masks b) { return {hn::And(a.raw, b.raw)}; }
TK_FN Masks operator||(Masks a, Masks b) { return {hn::Or(a.raw, b.raw)}; }
TK_FN Masks operator!(Masks a) { return {hn::Not(a.raw)}; }
TK_FN bool any(Masks mask) { return !hn::AllFalse(FloatTag(), mask.raw); }
TK_FN bool all(Masks mask) { return hn::AllTrue(FloatTag(), mask.raw); }

/// One bit for each lane, the first lowest.
TK_FN uint32_t lane_bits(Masks mask) {
    std::array<uint8_t, 8> bytes{};
    hn::StoreMaskBits(FloatTag(), mask.raw, bytes.data());
    return bytes[0] | static_cast<uint32_t>(bytes[1]) << 8;
}

TK_FN Floats operator+(Floats a, Floats b) { return a.raw + b.raw; }
TK_FN Floats operator-(Floats a, Floats b) { return a.raw - b.raw; }
TK_FN Floats operator*(Floats a, Floats b) { return a.raw * b.raw; }
TK_FN Floats operator/(Floats a, Floats b) { return a.raw / b.raw; }
TK_FN Floats operator-(Floats a) { return hn::Neg(a.raw); }
TK_FN Masks operator<(Floats a, Floats b) { return {a.raw < b.raw}; }
TK_FN Masks operator>(Floats a, Floats b) { return {a.raw > b.raw}; }
TK_FN Masks operator<=(Floats a, Floats b) { return {a.raw <= b.raw}; }
TK_FN Masks operator==(Floats a, Floats b) { return {a.raw == b.raw}; }

TK_FN Floats exact_product_plus(Floats a, Floats b, Floats c) {
    return hn::MulAdd(a.raw, b.raw, c.raw);
}

TK_FN Words operator+(Words a, Words b) { return a.raw + b.raw; }
TK_FN Words operator-(Words a, Words b) { return a.raw - b.raw; }
TK_FN Words operator*(Words a, Words b) { return a.raw * b.raw; }
TK_FN Words operator&(Words a, Words b) { return hn::And(a.raw, b.raw); }
TK_FN Words operator|(Words a, Words b) { return hn::Or(a.raw, b.raw); }
TK_FN Words operator^(Words a, Words b) { return hn::Xor(a.raw, b.raw); }
TK_FN Words operator<<(Words a, int count) { return hn::ShiftLeftSame(a.raw, count); }
TK_FN Words operator>>(Words a, int count) { return hn::ShiftRightSame(a.raw, count); }
TK_FN Masks operator==(Words a, Words b) { return {hn::RebindMask(FloatTag(), a.raw == b.raw)}; }
TK_FN Words min(Words a, Words b) { return hn::Min(a.raw, b.raw); }
TK_FN Words shift_left(Words word, Words count) { return word.raw << count.raw; }

TK_FN hn::Vec<IntTag> as_signed(Words word) { return hn::BitCast(IntTag(), word.raw); }

TK_FN Words shift_right(Words word, Words count) {
    return hn::BitCast(WordTag(), as_signed(word) >> as_signed(count));
}

TK_FN Masks is_below(Words a, Words b) {
    return {hn::RebindMask(FloatTag(), as_signed(a) < as_signed(b))};
}

/// No instruction set divides integers in vectors, but doubles hold every quotient closely enough.
TK_FN Words quotient(Words a, Words b) {
    auto lanes = __builtin_bit_cast(std::array<int32_t, lane_count>, a);
    const auto divisors = __builtin_bit_cast(std::array<int32_t, lane_count>, b);
    for (int i = 0; i < lane_count; ++i) {
        lanes[i] = static_cast<int32_t>(static_cast<double>(lanes[i]) / divisors[i]);
    }
    return __builtin_bit_cast(Words, lanes);
}

template <int Count>
TK_FN Words rotate_left(Words word) {
#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
    if constexpr (Count % 8 == 0) {  // one shuffle of bytes, where a rotation takes three steps
        constexpr uint32_t first = 0x03020100u << Count | 0x03020100u >> (32 - Count);
        alignas(16) static constexpr std::array<uint32_t, 4> order{
            first, first + 0x04040404u, first + 0x08080808u, first + 0x0c0c0c0cu};
        return hn::TableLookupBytes(word.raw, hn::LoadDup128(WordTag(), order.data()));
    }
#endif
    return hn::RotateRight<32 - Count>(word.raw);
}

TK_FN Words to_bits(Floats x) { return hn::BitCast(WordTag(), x.raw); }
TK_FN Floats from_bits(Words bits) { return hn::BitCast(FloatTag(), bits.raw); }

/// Highway's own conversion spends four more instructions on overflow, which callers rule out.
TK_FN Words to_word(Floats x) {
    using Ints = int32_t __attribute__((vector_size(sizeof(Floats))));
    using Reals = float __attribute__((vector_size(sizeof(Floats))));
    return __builtin_bit_cast(Words, __builtin_convertvector(__builtin_bit_cast(Reals, x), Ints));
}

TK_FN Floats to_float(Words word) {
    return hn::ConvertTo(FloatTag(), hn::BitCast(IntTag(), word.raw));
}

TK_FN Floats unsigned_to_float(Words word) {
    // Both halves convert exactly, so the sum is the only rounding.
    return exact_product_plus(to_float(word >> 16), 65536.0f, to_float(word & 0xffffu));
}

TK_FN Floats select(Masks mask, Floats yes, Floats no) {
    return hn::IfThenElse(mask.raw, yes.raw, no.raw);
}

TK_FN Words select(Masks mask, Words yes, Words no) {
    return to_bits(select(mask, from_bits(yes), from_bits(no)));
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
// The x86 instructions are defined by the same compare and select as ours.
TK_FN Floats min(Floats a, Floats b) { return hn::Min(a.raw, b.raw); }
TK_FN Floats max(Floats a, Floats b) { return hn::Max(a.raw, b.raw); }
#else
TK_FN Floats min(Floats a, Floats b) { return select(a < b, a, b); }
TK_FN Floats max(Floats a, Floats b) { return select(a > b, a, b); }
#endif

#if HWY_TARGET == HWY_SCALAR
// Highway's own floor there loses the sign of zero.
TK_FN Floats floor(Floats x) { return texkiln::floor(hn::GetLane(x.raw)); }
TK_FN Floats sqrt(Floats x) { return texkiln::sqrt(hn::GetLane(x.raw)); }
#else
TK_FN Floats floor(Floats x) { return hn::Floor(x.raw); }
TK_FN Floats sqrt(Floats x) { return hn::Sqrt(x.raw); }
#endif

TK_FN Floats abs(Floats x) { return from_bits(to_bits(x) & 0x7fffffffu); }
TK_FN float one_lane(Floats x, int lane) {
    return __builtin_bit_cast(std::array<float, lane_count>, x)[lane];
}
TK_FN float least_lane(Floats x) { return hn::GetLane(hn::MinOfLanes(FloatTag(), x.raw)); }
TK_FN float greatest_lane(Floats x) { return hn::GetLane(hn::MaxOfLanes(FloatTag(), x.raw)); }

TK_FN Floats gather(const float* table, Words index) {
    return hn::GatherIndex(FloatTag(), table, hn::BitCast(IntTag(), index.raw));
}

TK_FN Words gather(const uint32_t* table, Words index) {
    return hn::GatherIndex(WordTag(), table, hn::BitCast(IntTag(), index.raw));
}

/// 0, 1, 2, ... across the lanes.
TK_FN Floats lane_numbers() { return hn::Iota(FloatTag(), 0); }

/// The lanes whose bits are set, the first lowest.
TK_FN Masks lanes_of(uint32_t bits) {
    const Words own = shift_left(1u, to_word(lane_numbers()));
    return (own & bits) == own;
}

TK_FN Floats load(const float* from) { return hn::LoadU(FloatTag(), from); }
TK_FN Floats load(const float* from, Floats /*kind*/) { return load(from); }
TK_FN Words load(const uint32_t* from, Words /*kind*/) { return hn::LoadU(WordTag(), from); }
TK_FN void store(Floats x, float* to) { hn::StoreU(x.raw, FloatTag(), to); }
TK_FN void store(Words words, uint32_t* to) { hn::StoreU(words.raw, WordTag(), to); }

TK_FN bool is_run(Words index) {
    return all(index == to_word(lane_numbers()) + hn::GetLane(index.raw));
}
TK_FN Floats gather_run(const float* table, Words index) {
    return load(table + hn::GetLane(index.raw));
}

/// A gather that is quicker where the indices rise by little. The table has a vector to spare.
TK_FN Floats gather_nearby(const float* table, Words index) {
    const uint32_t first = hn::GetLane(index.raw);
    const Words place = index - first;
    if (!all((place & ~uint32_t{lane_count - 1}) == 0u)) {
        return gather(table, index);
    }
    return hn::TableLookupLanes(load(table + first).raw, hn::IndicesFromVec(FloatTag(), place.raw));
}

using ByteTable = std::array<uint8_t, 16>;

/// Replaces each byte, which must be below 16, by the table's entry for it.
TK_FN Words look_up_bytes(const ByteTable& table, Words places) {
#if HWY_TARGET == HWY_SCALAR
    uint32_t bytes = 0;
    for (int shift = 0; shift < 32; shift += 8) {
        bytes |= uint32_t{table[hn::GetLane(places.raw) >> shift & 15]} << shift;
    }
    return bytes;
#else
    return hn::TableLookupBytes(hn::LoadDup128(hn::Repartition<uint8_t, WordTag>(), table.data()),
                                places.raw);
#endif
}

/// One byte of each word, in place of the highest. The others are 0.
template <int Byte>
TK_FN Words byte_to_top(Words word) {
    if constexpr (Byte == 0) {
        return word << 24;
    } else {
        return word << (24 - 8 * Byte) & 0xff000000u;
    }
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
