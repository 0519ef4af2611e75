// Counts bytes, and measures and packs tokens with a Huffman code. An item is a segment.
#pragma once

#include "kernels/encode/lz77.h"

namespace texkiln {

/// Counts every `step`th byte by its value.
struct CountBytes {
    const uint8_t* bytes;
    int size, step;
    TokenCounts* counts;

    TK_FN int items() const { return parts_covering(size, tokens::segment_bytes); }

    template <class Team>
    TK_FN void run(Team team, int segment) const {
        const int first = segment * tokens::segment_bytes;
        const int end = least(first + tokens::segment_bytes, size);
        for (int i = first + team.rank() * step; i < end; i += Team::size * step) {
            team.atomic_add(counts->of[bytes[i]], 1);
        }
    }
};

/// A code for each token. Two of them fit in a word.
struct CodeTable {
    static constexpr int longest = 15;

    std::array<uint16_t, tokens::kinds> codes;  ///< With the first bit lowest.
    std::array<uint8_t, tokens::kinds> lengths;

    TK_FN uint32_t bits_for(const Token* tokens, int first, int end, int step) const {
        uint32_t bits = 0;
        for (int i = first; i < end; i += step) {
            bits += lengths[tokens[i]];
        }
        return bits;
    }
};

struct CodedSegments {
    const Token* all_tokens;
    SegmentSummary* segments;
    int segment_count;
    const CodeTable* table;

    TK_FN int items() const { return segment_count; }
    TK_FN const Token* tokens_of(int segment) const {
        return all_tokens + segment * tokens::segment_room;
    }
};

struct MeasureCodes : CodedSegments {
    template <class Team>
    TK_FN void run(Team team, int segment) const {
        const int count = static_cast<int>(segments[segment].tokens);
        const uint32_t bits =
            team_sum(team, table->bits_for(tokens_of(segment), team.rank(), count, Team::size));
        if (team.rank() == 0) {
            segments[segment].bits = bits;
        }
    }
};

/// Each thread takes a run of tokens, and adds their codes to words that are 0 at first.
struct PackCodes : CodedSegments {
    const uint32_t* starts;  ///< The bit at which each segment's codes start.
    uint32_t* words;

    template <class Team>
    TK_FN void run(Team team, int segment) const {
        constexpr bool is_alone = Team::size == 1;
        const CodeTable& code = *table;
        const Token* const own = tokens_of(segment);
        const int total = static_cast<int>(segments[segment].tokens);
        const int share = parts_covering(total, Team::size);
        const int first = least(team.rank() * share, total);
        const int end = least(first + share, total);
        const uint32_t start =
            starts[segment] + team.sum_before(is_alone ? 0 : code.bits_for(own, first, end, 1));
        uint32_t* __restrict out = words + start / 32;
        uint32_t count = start % 32;
        uint64_t pending = is_alone ? *out : 0;
        const auto flush = [&](bool is_due) TK_INLINE {
            if (is_alone) {  // its later stores mend an unfinished word, so it needs no branch
                *out = static_cast<uint32_t>(pending);
            } else if (is_due) {
                team.atomic_add(*out, static_cast<uint32_t>(pending));
            }
        };
        const auto put = [&](uint32_t bits, uint32_t length) TK_INLINE {
            pending |= uint64_t{bits} << count;
            count += length;
            flush(count >= 32);
            out += count / 32;
            pending >>= count & 32;
            count %= 32;
        };
        for (int i = first; i + 1 < end; i += 2) {
            const uint32_t length = code.lengths[own[i]];
            put(code.codes[own[i]] | code.codes[own[i + 1]] << length,
                length + code.lengths[own[i + 1]]);
        }
        if ((end - first) % 2 == 1) {
            put(code.codes[own[end - 1]], code.lengths[own[end - 1]]);
        }
        flush(true);
    }
};

}  // namespace texkiln
