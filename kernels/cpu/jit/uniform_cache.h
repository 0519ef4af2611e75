// Remembers what a region's uniform steps gave, since nearby blocks are often in the same cell.
#pragma once

#include <algorithm>
#include <bit>
#include <utility>

#include "kernels/cpu/block_value.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {

class UniformCache {
public:
    /// What those steps read from outside, and what anything else reads of their results.
    std::vector<ValueId> keys, results;

    /// Sets the results among `values`, by `compute` unless the keys have been seen lately.
    void fill(std::span<BlockValue> values, auto compute) {
        const size_t length = 1 + keys.size() + results.size();
        const size_t count = std::bit_ceil(costs::generating::remembered_words / length + 1);
        words_.resize(count * length);
        uint64_t hash = 0;
        for (const ValueId id : keys) {
            hash = (std::rotl(hash, 32) ^ to_bits(values[id].number)) * 0x9e3779b97f4a7c15;
        }
        uint32_t* const entry = &words_[((hash >> 32) * count >> 32) * length];
        uint32_t* word = entry + 1;
        bool is_known = std::exchange(*entry, 1) != 0;
        for (const ValueId id : keys) {
            const uint32_t bits = to_bits(values[id].number);
            is_known = std::exchange(*word++, bits) == bits && is_known;
        }
        if (!is_known) {
            compute();
            std::ranges::transform(results, word,
                                   [&](ValueId id) { return to_bits(values[id].number); });
        }
        for (const ValueId id : results) {
            values[id].number = from_bits(*word++);
        }
    }

private:
    /// Each entry is a word that says whether it is used, then its keys, and then its results.
    std::vector<uint32_t> words_;
};

}  // namespace texkiln
