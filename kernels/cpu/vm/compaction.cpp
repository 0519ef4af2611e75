// Runs a program over a block of texels: the guards whose few texels are gathered side by side.
#include <algorithm>
#include <bit>

#include "kernels/cpu/vm/block_interpreter.h"

namespace texkiln {
namespace {

/// The last line is filled out with a real texel, since leftovers might be slow subnormals.
int list_texels(const LaneMask& lanes, BlockInterpreter::Texels& texels) {
    int count = 0;
    for (uint64_t rows = lanes.used_rows; rows != 0; rows &= rows - 1) {
        const int y = std::countr_zero(rows);
        for (uint64_t rest = lanes.rows[y]; rest != 0; rest &= rest - 1) {
            texels[count++] = static_cast<uint16_t>(y * block_side + std::countr_zero(rest));
        }
    }
    std::fill_n(texels.begin() + count, -count & (block_side - 1), texels[0]);
    return count;
}

LaneMask first_lanes(int count) {
    LaneMask mask{};
    for (int y = 0; count > 0; ++y, count -= block_side) {
        mask.rows[y] = ~uint64_t{0} >> (block_side - std::min(count, block_side));
    }
    mask.summarise();
    return mask;
}

void gather_texels(BlockView from, std::span<const uint16_t> texels, float* to) {
    const int mask = from.varies == varies_by_column ? block_side - 1 : block_texels - 1;
    const int shift = from.varies == varies_by_row ? std::countr_zero(unsigned{block_side}) : 0;
    std::ranges::transform(texels, to,
                           [&](int texel) { return from.data[(texel & mask) >> shift]; });
}

}  // namespace

/// False if that would not pay. Nothing may be pending.
bool BlockInterpreter::run_compacted(int at, const LaneMask& lanes) {
    const auto pays = [&](size_t moves) {
        return compaction_pays(plan_.steps[at].body, lanes, static_cast<int>(moves), kernels_,
                               regions_.empty() && !is_compacted());
    };
    if (!can_compact(plan_, at) || !pays(2)) {
        return false;
    }
    const auto& [inputs, outputs] = compactions_.try_emplace(at, plan_, at).first->second;
    const auto varying =
        std::ranges::count_if(inputs, [&](ValueId id) { return values_[id].field != nullptr; });
    if (!pays(varying + outputs.size())) {
        return false;
    }

    Texels texels;
    const int count = list_texels(lanes, texels);
    const LaneMask compact = first_lanes(count);
    const Scope outer = scope_;
    enter(compact);
    const size_t first_set_aside = set_aside_.size();
    for (const ValueId id : inputs) {
        if (values_[id].field != nullptr) {
            const BlockValue whole = set_aside_.emplace_back(id, values_[id]).second;
            values_[id].field = pool_.make_with_data(varies_by_texel, scope_.id);
            gather_texels(whole.view(), std::span(texels).first(compact.end_row() * block_side),
                          values_[id].field->data);
        }
    }
    origins_.push_back(&texels);
    run_steps(at + 1, plan_.steps[at].end);
    origins_.pop_back();
    leave(outer);

    for (const ValueId id : outputs) {
        if (values_[id].field != nullptr) {
            Field* const scattered = pool_.make_with_data(varies_by_texel, 0);
            const BlockView made = values_[id].view();
            for (int i = 0; i < count; ++i) {
                scattered->data[texels[i]] = made.at(i % block_side, i / block_side);
            }
            pool_.release(values_[id]);
            values_[id].field = scattered;
        }
    }
    restore_values(first_set_aside);
    return true;
}

void BlockInterpreter::restore_values(size_t first) {
    for (; set_aside_.size() > first; set_aside_.pop_back()) {
        const auto [id, whole] = set_aside_.back();
        pool_.release(values_[id]);
        values_[id] = whole;
    }
}

int BlockInterpreter::first_active_texel() const {
    int texel = active().first_row() * block_side + active().first_column();
    for (auto origin = origins_.rbegin(); origin != origins_.rend(); ++origin) {
        texel = (**origin)[texel];
    }
    return texel;
}

}  // namespace texkiln
