// Deflate's Huffman codes (RFC 1951, sections 3.2.2 and 3.2.7).
#include "host/bake/writers/huffman.h"

#include <algorithm>
#include <numeric>
#include <span>

namespace texkiln {
namespace {

constexpr int most_symbols = tokens::first_distance;

struct Leaf {
    uint32_t count;
    int symbol;
};

/// Huffman's algorithm, with one queue for the sorted leaves and one for the joins (van Leeuwen,
/// 1976). A leaf weighs at least `least`. Gives the longest length.
int optimal_lengths(std::span<const Leaf> leaves, uint32_t least, std::span<uint8_t> lengths) {
    const int count = static_cast<int>(leaves.size());
    const int nodes = 2 * count - 1;
    std::array<uint32_t, 2 * most_symbols> weights{};
    std::array<uint16_t, 2 * most_symbols> parents{};
    for (int leaf = 0; leaf < count; ++leaf) {
        weights[leaf] = std::max(leaves[leaf].count, least);
    }
    for (int leaf = 0, join = count, made = count; made < nodes; ++made) {
        for (int child = 0; child < 2; ++child) {
            const bool takes_leaf =
                leaf < count && (join == made || weights[leaf] <= weights[join]);
            const int lightest = takes_leaf ? leaf++ : join++;
            parents[lightest] = made;
            weights[made] += weights[lightest];
        }
    }
    std::array<uint8_t, 2 * most_symbols> depths{};
    for (int node = nodes - 2; node >= 0; --node) {
        depths[node] = depths[parents[node]] + 1;
        if (node < count) {
            lengths[leaves[node].symbol] = depths[node];
        }
    }
    return depths[0];
}

/// Rare symbols count as more common until no code is too long. Decoders expect two codes or more.
void limited_lengths(std::span<const uint32_t> counts, int longest, std::span<uint8_t> lengths) {
    std::vector<Leaf> leaves;
    leaves.reserve(counts.size());
    const auto used = std::ranges::count_if(counts, [](uint32_t count) { return count > 0; });
    for (int symbol = 0; symbol < std::ssize(counts); ++symbol) {
        if (counts[symbol] > 0 || (used < 2 && symbol < 2)) {
            leaves.push_back({counts[symbol], symbol});
        }
    }
    std::ranges::sort(leaves, {},
                      [](Leaf leaf) { return uint64_t{leaf.count} << 32 | leaf.symbol; });
    uint32_t least = (std::accumulate(counts.begin(), counts.end(), 0u) >> longest) + 1;
    while (optimal_lengths(leaves, least, lengths) > longest) {
        least += least / 2 + 1;
    }
}

uint16_t reversed(unsigned code, int length) {
    code = (code & 0x5555) << 1 | (code >> 1 & 0x5555);
    code = (code & 0x3333) << 2 | (code >> 2 & 0x3333);
    code = (code & 0x0f0f) << 4 | (code >> 4 & 0x0f0f);
    return static_cast<uint16_t>(code << 8 | code >> 8) >> (16 - length);
}

/// Codes of one length count up in the order of their symbols.
void fit_alphabet(std::span<const uint32_t> counts, int longest, std::span<uint8_t> lengths,
                  std::span<uint16_t> codes) {
    limited_lengths(counts, longest, lengths);
    std::array<unsigned, CodeTable::longest + 1> how_many{};
    for (const uint8_t length : lengths.first(counts.size())) {
        ++how_many[length];
    }
    std::array<unsigned, CodeTable::longest + 1> next{};
    for (int length = 2; length <= longest; ++length) {
        next[length] = 2 * (next[length - 1] + how_many[length - 1]);
    }
    for (size_t symbol = 0; symbol < counts.size(); ++symbol) {
        codes[symbol] = reversed(next[lengths[symbol]]++, lengths[symbol]);
    }
}

/// A code's length, or a run of equal lengths, as the header gives it.
struct LengthSymbol {
    int symbol;
    int extra = 0, extra_bits = 0;
};

std::vector<LengthSymbol> shorten_runs(std::span<const uint8_t> lengths) {
    std::vector<LengthSymbol> symbols;
    symbols.reserve(lengths.size());
    for (size_t i = 0; i < lengths.size();) {
        const int length = lengths[i];
        int run = 1;
        while (i + run < lengths.size() && lengths[i + run] == length &&
               run < (length == 0 ? 138 : 6)) {
            ++run;
        }
        if (run < 3 || (length != 0 && (i == 0 || lengths[i - 1] != length))) {
            symbols.push_back({length});
            run = 1;
        } else if (length != 0) {
            symbols.push_back({16, run - 3, 2});
        } else {
            symbols.push_back(run < 11 ? LengthSymbol{17, run - 3, 3}
                                       : LengthSymbol{18, run - 11, 7});
        }
        i += run;
    }
    return symbols;
}

}  // namespace

void BitWriter::put(uint64_t bits, size_t length) {
    while (8 * out.size() < place + length) {
        out.push_back(0);
    }
    bits <<= place % 8;
    for (size_t byte = place / 8; bits != 0; bits >>= 8) {
        out[byte++] |= static_cast<uint8_t>(bits);
    }
    place += length;
}

CodeTable fit_codes(const TokenCounts& counts, int longest) {
    constexpr int split = tokens::first_distance;
    CodeTable table{};
    const std::span all(counts.of);
    fit_alphabet(all.first(split), longest, table.lengths, table.codes);
    fit_alphabet(all.subspan(split), longest, std::span(table.lengths).subspan(split),
                 std::span(table.codes).subspan(split));
    for (int marked = 1; marked < tokens::kinds - tokens::coded; ++marked) {
        table.lengths[tokens::coded + marked] = highest_bit(marked);
        table.codes[tokens::coded + marked] = marked - (1 << highest_bit(marked));
    }
    return table;
}

void write_block_header(const CodeTable& table, BitWriter& writer) {
    constexpr std::array order{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    const std::vector symbols = shorten_runs(std::span(table.lengths).first(tokens::coded));
    std::array<uint32_t, order.size()> counts{};
    for (const LengthSymbol& each : symbols) {
        ++counts[each.symbol];
    }
    std::array<uint8_t, order.size()> lengths{};
    std::array<uint16_t, order.size()> codes{};
    fit_alphabet(counts, 7, lengths, codes);

    writer.put(0b100, 3);  // not the last block, and with its own codes
    writer.put(tokens::first_distance - tokens::first_length, 5);
    writer.put(tokens::coded - tokens::first_distance - 1, 5);
    writer.put(order.size() - 4, 4);
    for (const int symbol : order) {
        writer.put(lengths[symbol], 3);
    }
    for (const auto& [symbol, extra, extra_bits] : symbols) {
        writer.put(codes[symbol] | extra << lengths[symbol], lengths[symbol] + extra_bits);
    }
}

}  // namespace texkiln
