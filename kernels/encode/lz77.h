// Finds repeats in bytes, and writes the bytes as deflate's symbols (RFC 1951, section 3.2.5).
//
// The search is a greedy one along hash chains, as in zlib. It is split into two kernels so that a
// warp can share each part, and its result does not depend on how many threads share it.
#pragma once

#include <bit>
#include <cstddef>

#include "kernels/team.h"

namespace texkiln {

/// A literal byte, a match's length or distance, or a few of the extra bits that follow those.
using Token = uint16_t;

namespace tokens {

inline constexpr int end_of_block = 256, first_length = 257, longest_length = 285;
inline constexpr int first_distance = 286;
/// The tokens below this get Huffman codes. The others hold up to seven bits, under a leading 1.
inline constexpr int coded = 316;
inline constexpr int most_extra_bits = 7;
inline constexpr int kinds = coded + (2 << most_extra_bits);

/// Bytes become tokens a segment at a time. It is short enough that Adler's sums cannot overflow.
inline constexpr int segment_bytes = 4096;
/// A match of three bytes can take four tokens.
inline constexpr int segment_room = segment_bytes / 3 * 4 + 4;

}  // namespace tokens

struct TokenCounts {
    std::array<uint32_t, tokens::coded> of;
    uint32_t extra_bits;
};

struct SegmentSummary {
    uint32_t tokens, bits;
    /// The terms of zlib's checksum: the sum of the bytes, and of each byte times its distance from
    /// the end.
    uint32_t plain_sum, weighted_sum;
};

/// For each byte, the last place at which the few bytes that start there had the same hash.
struct HashChains {
    static constexpr int window = 1 << 15;
    static constexpr int hash_bits = 14;

    const uint8_t* bytes;
    int size;
    int key_bytes;  ///< How many are hashed: 3 or 4. With 0, nothing is matched.
    /// For each byte, the distance back to that place, or 0 if it is not in the same window.
    uint16_t* links;
    /// For each window and hash, one more than the last place in the window. All are 0 at first.
    uint16_t* heads;

    TK_FN bool has_key(int place) const { return place + 4 <= size; }

    TK_FN uint32_t hash_at(int place) const {
        uint32_t word = 0;
        __builtin_memcpy(&word, bytes + place, 4);
        return word * (0x9e3779b1u << (32 - 8 * key_bytes)) >> (32 - hash_bits);
    }

    TK_FN uint16_t* heads_of(int window_number) const {
        return heads + (window_number << hash_bits);
    }

    /// The next place in a chain, or a negative number at its end.
    TK_FN int before(int place) const {
        if (links[place] != 0) {
            return place - links[place];
        }
        const int earlier = place / window - 1;
        const int head = earlier < 0 ? 0 : heads_of(earlier)[hash_at(place)];
        return head == 0 ? -1 : earlier * window + head - 1;
    }
};

/// Makes the chains. An item is a window.
struct LinkRepeats : HashChains {
    static constexpr int group = 32;

    TK_FN int items() const { return parts_covering(size, window); }

    template <class Team>
    TK_FN void run(Team team, int item) const {
        const int start = item * window;
        for (int first = start; first < least(start + window, size); first += group) {
            if (is_within_run(team, first)) {
                for (int i = team.rank(); i < group; i += Team::size) {
                    links[first + i] = 1;
                }
            } else {
                link_group(team, first, start, heads_of(item));
            }
        }
    }

private:
    /// A run of one value needs no hashes, and sparse pictures are mostly such runs.
    template <class Team>
    TK_FN bool is_within_run(Team team, int first) const {
        if (first == 0 || !has_key(first + group)) {
            return false;
        }
        uint8_t changes = 0;
        for (ptrdiff_t i = team.rank(); i < group; i += Team::size) {
            changes |= bytes[first + i] ^ bytes[first + i - 1];
        }
        return team_max(team, changes) == 0;
    }

    template <class Team>
    TK_FN void link_group(Team team, int first, int start, uint16_t* own_heads) const {
        for (int i = team.rank(); i < group; i += Team::size) {
            const int place = first + i;
            const bool counts = has_key(place);
            const uint32_t hash = counts ? hash_at(place) : ~0u;
            const uint32_t alike = team.threads_with(hash);
            const uint32_t alike_before = alike & ((1u << team.rank()) - 1);
            const int head = counts ? own_heads[hash] : 0;
            team.synchronise();
            if (counts) {
                links[place] = alike_before != 0 ? team.rank() - highest_bit(alike_before)
                               : head != 0       ? place - start + 1 - head
                                                 : 0;
                if (alike >> team.rank() == 1) {
                    own_heads[hash] = place - start + 1;
                }
            }
            team.synchronise();
        }
    }
};

/// Writes tokens. It counts them too, unless all are literals. An item is a segment.
struct FindMatches : HashChains {
    static constexpr int longest = 258;

    Token* all_tokens;
    SegmentSummary* segments;
    TokenCounts* counts;

    TK_FN int items() const { return parts_covering(size, tokens::segment_bytes); }

    template <class Team>
    TK_FN void run(Team team, int segment) const {
        const int first = segment * tokens::segment_bytes;
        const int length = least(tokens::segment_bytes, size - first);
        const uint8_t* __restrict const own = bytes + first;
        Token* __restrict const out = all_tokens + segment * tokens::segment_room;
        uint32_t plain = 0;
        uint32_t weighted = 0;
        for (int i = team.rank(); i < length; i += Team::size) {
            plain += own[i];
            weighted += own[i] * static_cast<int16_t>(length - i);
            out[i] = own[i];
        }
        team.synchronise();
        const uint32_t count = key_bytes == 0 ? length : parse(team, first, first + length, out);
        const SegmentSummary result{count, 0, team_sum(team, plain), team_sum(team, weighted)};
        if (team.rank() == 0) {
            segments[segment] = result;
        }
    }

private:
    struct Match {
        int length = 0, distance = 0;
    };

    /// Each thread tries one of the next places. The first match is taken, and the places before it
    /// become literals.
    template <class Team>
    TK_FN int parse(Team team, int first, int end, Token* out) const {
        int count = 0;
        for (int next = first; next < end;) {
            const int place = next + team.rank();
            const Match match = place < end && has_key(place) ? best_match(place, end) : Match();
            const bool stops = match.length >= 3 || place >= end;
            const int literals = team_min(team, stops ? team.rank() : Team::size);
            if (team.rank() < literals) {
                put_coded(team, bytes[place], out[count + team.rank()]);
            }
            count += literals;
            next += literals;
            if (literals < Team::size && next < end) {
                const bool is_first = team.rank() == literals;
                count += team_max(team, is_first ? put_match(team, match, out + count) : 0);
                next += team_max(team, is_first ? match.length : 0);
            }
        }
        return count;
    }

    TK_FN Match best_match(int place, int end) const {
        const int limit = least(longest, end - place);
        // Short keys are for noisy colours, where a longer search finds little.
        const int probes = key_bytes == 3 ? 2 : 4;
        Match best;
        int earlier = place;
        for (int probe = 0; probe < probes && limit > best.length; ++probe) {
            earlier = before(earlier);
            if (earlier < greatest(place - window, 0)) {
                break;
            }
            const int length = common_length(bytes + earlier, bytes + place, limit);
            best = length > best.length ? Match{length, place - earlier} : best;
        }
        return best;
    }

    TK_FN static int common_length(const uint8_t* a, const uint8_t* b, int limit) {
        int length = 0;
#ifndef __CUDA_ARCH__  // a GPU cannot load a word from just any address
        for (; length + 8 <= limit; length += 8) {
            uint64_t ours = 0;
            uint64_t theirs = 0;
            __builtin_memcpy(&ours, a + length, 8);
            __builtin_memcpy(&theirs, b + length, 8);
            if (ours != theirs) {
                return length + std::countr_zero(ours ^ theirs) / 8;
            }
        }
#endif
        while (length < limit && a[length] == b[length]) {
            ++length;
        }
        return length;
    }

    TK_FN void put_coded(auto team, int token, Token& out) const {
        out = static_cast<Token>(token);
        team.atomic_add(counts->of[token], 1);
    }

    /// Gives the number of tokens.
    TK_FN int put_match(auto team, Match match, Token* out) const {
        int count = 0;
        const auto put_bits = [&](int value, int bits) TK_INLINE {
            if (bits > 0) {
                out[count++] = tokens::coded + (1 << bits | (value & ((1 << bits) - 1)));
            }
        };
        const bool is_longest = match.length == longest;
        const int length = match.length - 3;
        const int length_bits = is_longest ? 0 : highest_bit(length | 4) - 2;
        const int length_token = tokens::first_length + 4 * length_bits + (length >> length_bits);
        put_coded(team, is_longest ? tokens::longest_length : length_token, out[count++]);
        put_bits(length, length_bits);

        const int distance = match.distance - 1;
        const int bits = highest_bit(distance | 2) - 1;
        put_coded(team, tokens::first_distance + 2 * bits + (distance >> bits), out[count++]);
        put_bits(distance, least(bits, tokens::most_extra_bits));
        put_bits(distance >> tokens::most_extra_bits, bits - tokens::most_extra_bits);
        team.atomic_add(counts->extra_bits, length_bits + bits);
        return count;
    }
};

}  // namespace texkiln
