// Chooses how to look for repeats, and runs the kernels that make a deflate block.
#include "host/bake/writers/deflate.h"

#include <numbers>
#include <numeric>

#include "host/bake/writers/huffman.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

/// About what these symbols would take: their entropy, but no Huffman code is under one bit. The
/// logarithm is our own, so that every machine makes the same choice.
float coded_bits(std::span<const uint32_t> counts) {
    const auto total = static_cast<float>(std::accumulate(counts.begin(), counts.end(), 0u));
    float bits = 0;
    for (const uint32_t count : counts) {
        if (const auto times = static_cast<float>(count); count > 0) {
            bits += times * std::max(log(total / times) * std::numbers::log2e_v<float>, 1.0f);
        }
    }
    return bits;
}

float bits_per_byte(const TokenCounts& counts, int bytes) {
    const std::span all(counts.of);
    return (coded_bits(all.first(tokens::first_distance)) +
            coded_bits(all.subspan(tokens::first_distance)) +
            static_cast<float>(counts.extra_bits)) /
           static_cast<float>(bytes);
}

uint32_t adler_checksum(std::span<const SegmentSummary> segments, int size) {
    constexpr uint64_t prime = 65521;
    uint64_t low = 1;
    uint64_t high = 0;
    for (const SegmentSummary& segment : segments) {
        high = (high + low * std::min(size, tokens::segment_bytes) + segment.weighted_sum) % prime;
        low = (low + segment.plain_sum) % prime;
        size -= tokens::segment_bytes;
    }
    return static_cast<uint32_t>(high << 16 | low);
}

/// Ends a block whose last byte has `bits` in use. An empty stored block brings it to a whole byte.
std::vector<uint8_t> block_ending(const CodeTable& table, size_t bits) {
    std::vector<uint8_t> bytes;
    BitWriter writer{bytes, bits};
    writer.put(table.codes[tokens::end_of_block], table.lengths[tokens::end_of_block]);
    writer.put(0, 3);
    writer.put(0, (8 - writer.place % 8) % 8);
    writer.put(0xffff0000, 32);
    return bytes;
}

}  // namespace

/// A noisy texture has few matches that are worth their bits, and coding its bytes one by one is
/// then both smaller and several times quicker. Matches of three bytes pay for some colours, and
/// elsewhere they hide longer ones. A sample from the middle decides.
Deflater::Choice Deflater::choose(const uint8_t* bytes, int size) {
    constexpr int shortest_sample = 8 << 10;
    constexpr int step = 13;  // which shares no factor with any texel's size
    if (size < shortest_sample) {
        return {3};
    }
    const int length = std::clamp(size / 16, shortest_sample, HashChains::window);
    const uint8_t* const sample = bytes + (size - length) / 2;
    TokenCounts* const on_device = counts_.filled(4, 0);
    queue_.launch(CountBytes{bytes, size, step, on_device});
    queue_.launch(CountBytes{sample, length, 1, on_device + 1});
    tokenise(sample, length, 3, on_device + 2);
    tokenise(sample, length, 4, on_device + 3);
    const TokenCounts* const counts = counts_.download(on_device, 4);

    const float overall = bits_per_byte(counts[0], size / step);
    const float plain = bits_per_byte(counts[1], length);
    const float by_three = bits_per_byte(counts[2], length);
    const float by_four = bits_per_byte(counts[3], length);
    const bool is_typical = plain < 1.25f * overall + 0.5f;
    if (is_typical && plain < std::min(by_three, by_four)) {
        Choice choice{0, counts[0]};
        for (uint32_t& count : std::span(choice.literals.of).first(tokens::end_of_block)) {
            count = std::max(count, 1u);  // it may be among the bytes that were not counted
        }
        return choice;
    }
    return {by_three < by_four ? 3 : 4};
}

FindMatches Deflater::tokenise(const uint8_t* bytes, int size, int key_bytes, TokenCounts* counts) {
    HashChains chains{bytes, size, key_bytes, nullptr, nullptr};
    if (key_bytes > 0) {
        chains.links = links_.reserve(size);
        chains.heads = heads_.filled(LinkRepeats{chains}.items() << HashChains::hash_bits, 0);
        queue_.launch(LinkRepeats{chains});
    }
    const size_t segments = parts_covering(size, tokens::segment_bytes);
    const FindMatches find{chains, tokens_.reserve(segments * tokens::segment_room),
                           segments_.reserve(segments), counts};
    queue_.launch(find);
    return find;
}

Deflater::Piece Deflater::pack(const FindMatches& found, const CodeTable& table,
                               Buffer<uint32_t>& room) {
    const CodedSegments coded{found.all_tokens, found.segments, found.items(),
                              table_.upload({&table, 1})};
    queue_.launch(MeasureCodes{coded});
    const std::span segments(segments_.download(found.segments, found.items()), found.items());

    std::vector<uint8_t> head;
    BitWriter header{head};
    write_block_header(table, header);
    std::vector<uint32_t> starts{static_cast<uint32_t>(header.place)};
    for (const SegmentSummary& segment : segments) {
        starts.push_back(starts.back() + segment.bits);
    }
    const std::vector<uint8_t> tail = block_ending(table, starts.back() % 8);
    const size_t size = starts.back() / 8 + tail.size();
    const size_t used = size / 4 + 1;
    const size_t most = std::max<size_t>(used, found.size / 4);  // so that it seldom grows
    uint32_t* const words = room.reserve(most);
    queue_.fill(words, 0, used * sizeof(uint32_t));
    queue_.launch(PackCodes{coded, starts_.upload(starts), words});

    // The kernel left zeros for the two ends.
    auto* const bytes = reinterpret_cast<uint8_t*>(room.download(words, most, 0, used));
    uint8_t* const ending = bytes + starts.back() / 8;
    std::transform(head.begin(), head.end(), bytes, bytes, std::bit_or());
    std::transform(tail.begin(), tail.end(), ending, ending, std::bit_or());
    return {{bytes, size}, adler_checksum(segments, found.size)};
}

Deflater::Piece Deflater::deflate(const uint8_t* bytes, int size, Buffer<uint32_t>& room) {
    auto [key_bytes, counts] = choose(bytes, size);
    const FindMatches found = tokenise(bytes, size, key_bytes, counts_.filled(1, 0));
    if (key_bytes > 0) {
        counts = *counts_.download(found.counts, 1);
    }
    counts.of[tokens::end_of_block] = 1;
    return pack(found, fit_codes(counts), room);
}

}  // namespace texkiln
