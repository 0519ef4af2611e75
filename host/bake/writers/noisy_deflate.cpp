// Deflates eight bytes at a time, either as literals or as part of a run.
#include "host/bake/writers/noisy_deflate.h"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "host/bake/writers/huffman.h"
#include "host/support/vectorised.h"

namespace texkiln {
namespace {

constexpr int word_bytes = sizeof(uint64_t);
constexpr int longest_run = 256;
/// Four codes and the seven bits of an unfinished byte fit in a word.
constexpr int longest_code = 14;

uint64_t word_at(const uint8_t* bytes) {
    uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return word;
}

/// The bytes from `at` on that repeat the one before, in whole words.
int run_at(const uint8_t* at, const uint8_t* end) {
    const uint64_t repeated = at[-1] * uint64_t{0x0101010101010101};
    int length = 0;
    while (length < longest_run && at + length < end && word_at(at + length) == repeated) {
        length += word_bytes;
    }
    return length;
}

/// A length's symbol, and the bits that follow it (RFC 1951, section 3.2.5).
struct RunCode {
    int extra_bits, symbol, extra;

    explicit RunCode(int length)
        : extra_bits(highest_bit(length - 3) - 2),
          symbol(tokens::first_length + 4 * extra_bits + ((length - 3) >> extra_bits)),
          extra((length - 3) & ((1 << extra_bits) - 1)) {}
};

/// From a sample, so every token that could occur is counted at least once.
TokenCounts estimate_counts(std::span<const uint8_t> bytes) {
    // One stretch is taken in every seven, and a word more, so as to reach every channel.
    constexpr int stretch = 64;
    constexpr int weight = 7;
    TokenCounts counts{};
    std::fill_n(counts.of.begin(), tokens::longest_length, 1);
    counts.of[tokens::first_distance] = 1;
    const uint8_t* const end = bytes.data() + bytes.size();
    for (size_t first = word_bytes; first < bytes.size(); first += weight * stretch + word_bytes) {
        const uint8_t* const last = bytes.data() + std::min(first + stretch, bytes.size());
        for (const uint8_t* at = &bytes[first]; at < last;) {
            const int run = run_at(at, end);
            if (run > 0) {
                counts.of[RunCode(run).symbol] += weight;
            } else {
                std::for_each(at, at + word_bytes,
                              [&](uint8_t byte) { counts.of[byte] += weight; });
            }
            at += std::max(run, word_bytes);
        }
    }
    return counts;
}

/// There must be room for two bytes of output for each of input. Gives the new place, in bits.
TK_VECTORISED size_t put_tokens(std::span<const uint8_t> bytes, const CodeTable& table,
                                uint8_t* __restrict out, size_t place) {
    uint8_t* next = out + place / 8;
    uint64_t bits = *next;
    unsigned count = place % 8;
    const auto put = [&](uint64_t code, unsigned length) {
        bits |= code << count;
        count += length;
    };
    const auto put_symbol = [&](int symbol) { put(table.codes[symbol], table.lengths[symbol]); };
    const auto flush = [&] {
        std::memcpy(next, &bits, sizeof bits);
        next += count / 8;
        bits >>= count & ~7u;
        count %= 8;
    };
    const uint8_t* const end = bytes.data() + bytes.size();
    for (const uint8_t* at = bytes.data(); at < end;) {
        if (const int run = at > bytes.data() ? run_at(at, end) : 0; run > 0) {
            const RunCode code(run);
            put_symbol(code.symbol);
            put(code.extra, code.extra_bits);
            put_symbol(tokens::first_distance);
            flush();
            at += run;
            continue;
        }
        for (int half = 0; half < 2; ++half) {
            // Joining the codes apart from `bits` keeps the chain of dependencies short.
            uint64_t joined = 0;
            unsigned length = 0;
            for (int i = 0; i < word_bytes / 2; ++i, ++at) {
                joined |= uint64_t{table.codes[*at]} << length;
                length += table.lengths[*at];
            }
            put(joined, length);
            flush();
        }
    }
    put_symbol(tokens::end_of_block);
    flush();
    return 8 * (next - out) + count;
}

}  // namespace

/// It looks among the first low bytes for words that repeat, other than in runs.
bool is_noisy(std::span<const uint8_t> chunk) {
    constexpr size_t shortest = 16 << 10;  // with less, fitting the codes takes too long
    constexpr size_t sample = 24 << 10;
    constexpr int words_per_repeat = 24;  // with more repeats, a search saves over 1%
    constexpr int hash_bits = 12;
    if (chunk.size() < shortest || chunk.size() % (2 * word_bytes) != 0) {
        return false;
    }
    std::array<uint16_t, 1 << hash_bits> seen{};
    int words = 0;
    int repeats = 0;
    const size_t end = std::min(sample, chunk.size() / 2);
    for (size_t at = word_bytes; at < end; at += word_bytes) {
        const uint64_t word = word_at(&chunk[at]);
        const uint64_t hash = word * 0x9e3779b97f4a7c15;
        const auto check = static_cast<uint16_t>(hash >> 32);
        const bool is_literal = word != word_at(&chunk[at - 1]);
        words += is_literal ? 1 : 0;
        repeats +=
            std::exchange(seen[hash >> (64 - hash_bits)], check) == check && is_literal ? 1 : 0;
    }
    return 2 * word_bytes * words > static_cast<int>(end) && words_per_repeat * repeats < words;
}

std::vector<uint8_t> deflate_noisy(std::span<const uint8_t> chunk) {
    thread_local std::vector<uint8_t> room;
    room.resize(std::max(room.size(), 2 * chunk.size()));
    std::vector<uint8_t> out{0x78, 0x01};
    out.reserve(chunk.size());
    BitWriter writer{out};
    for (const auto half : {chunk.first(chunk.size() / 2), chunk.last(chunk.size() / 2)}) {
        const CodeTable table = fit_codes(estimate_counts(half), longest_code);
        write_block_header(table, writer);
        room[0] = writer.place % 8 != 0 ? out.back() : 0;
        out.resize(writer.place / 8);
        const size_t bits = put_tokens(half, table, room.data(), writer.place % 8);
        writer.place = 8 * out.size() + bits;
        out.insert(out.end(), room.data(), room.data() + (bits + 7) / 8);
    }
    writer.put(0b011, 10);  // a last block, with the fixed codes and only its end
    const uint32_t checksum = isal_adler32(1, chunk.data(), chunk.size());
    for (int shift = 24; shift >= 0; shift -= 8) {
        out.push_back(static_cast<uint8_t>(checksum >> shift));
    }
    return out;
}

}  // namespace texkiln
