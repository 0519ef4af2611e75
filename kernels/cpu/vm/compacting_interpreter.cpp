// Runs a guard's body for a few texels, gathered side by side.
#include "kernels/cpu/vm/compacting_interpreter.h"

#include <algorithm>

namespace texkiln {
namespace {

using Lanes = CompactedCode::Lanes;
using Move = CompactedCode::Move;

int lines_for(size_t count) { return static_cast<int>((count + block_side - 1) / block_side); }

/// The last line is filled out with real values, since leftovers might be slow subnormals.
void pad(float* lanes, size_t count) {
    std::fill(lanes + count, lanes + lines_for(count) * block_side, lanes[count - 1]);
}

float lane_of(const Stream& stream, size_t lane) {
    return stream.data[stream.is_scalar ? 0 : lane];
}

/// It may work in place, as the lanes are in order.
void gather_lanes(const Stream& from, const Lanes& lanes, float* to) {
    const size_t step = from.is_scalar ? 0 : 1;
    for (size_t i = 0; i < lanes.size(); ++i) {
        to[i] = from.data[lanes[i] * step];
    }
    pad(to, lanes.size());
}

void copy_lanes(const Stream& from, size_t count, float* to) {
    if (from.is_scalar) {
        std::fill_n(to, lines_for(count) * block_side, *from.data);
    } else {
        std::copy_n(from.data, lines_for(count) * block_side, to);
    }
}

void select_lanes(const Lanes& from, const Lanes& lanes, Lanes& to) {
    to.resize(std::max(to.size(), lanes.size()));
    std::transform(lanes.begin(), lanes.end(), to.begin(),
                   [&](uint16_t lane) { return from[lane]; });
    to.resize(lanes.size());
}

/// Lists the first `count` lanes whose bit, after it is flipped, is set.
void list_lanes(const RowBits& bits, uint64_t flip, size_t count, Lanes& lanes) {
    lanes.clear();
    for (size_t first = 0; first < count; first += block_side) {
        uint64_t rest = (bits[first / block_side] ^ flip) &
                        ~uint64_t{0} >> (block_side - std::min<size_t>(count - first, block_side));
        for (; rest != 0; rest &= rest - 1) {
            lanes.push_back(static_cast<uint16_t>(first + std::countr_zero(rest)));
        }
    }
}

}  // namespace

void CompactingInterpreter::run(CompactedCode& code, const std::vector<BlockValue>& values,
                                const LaneMask& lanes) {
    Lanes all;
    list_lanes(lanes.rows, 0, block_texels, all);
    const size_t rounds = (all.size() + CompactedCode::capacity - 1) / CompactedCode::capacity;
    const size_t share = lines_for((all.size() + rounds - 1) / rounds) * block_side;
    for (size_t first = 0; first < all.size(); first += share) {
        Lanes& texels = code.body.texels;
        texels.assign(all.data() + first, all.data() + std::min(first + share, all.size()));
        for (const ValueId id : code.inputs) {
            const BlockView view = values[id].view();
            const int mask = ((view.varies & varies_by_column) != 0 ? block_side - 1 : 0) |
                             ((view.varies & varies_by_row) != 0 ? block_texels - block_side : 0);
            const int shift =
                view.varies == varies_by_row ? std::countr_zero(unsigned{block_side}) : 0;
            float* const to = code.places.at(id);
            std::transform(texels.begin(), texels.end(), to,
                           [&](int texel) { return view.data[(texel & mask) >> shift]; });
            pad(to, texels.size());
        }
        run_body(code.body);
        for (const ValueId id : code.outputs) {
            const float* from = code.places.at(id);
            for (const uint16_t texel : texels) {
                values[id].field->data[texel] = *from++;
            }
        }
    }
}

RowBits CompactingInterpreter::false_lanes(const Stream& condition, size_t count) const {
    RowBits bits;
    if (condition.is_scalar) {
        bits.fill(*condition.data == 0 ? ~uint64_t{0} : 0);
        return bits;
    }
    LaneMask lines{};
    std::fill_n(lines.rows.begin(), lines_for(count), 1);
    kernels_.match({condition.data, varies_by_texel}, 0, lines, bits);
    return bits;
}

bool CompactingInterpreter::gather(Section& section, const Lanes& texels) const {
    list_lanes(false_lanes(section.condition, texels.size()),
               section.step->kind == Instruction::Kind::unless ? 0 : ~uint64_t{0}, texels.size(),
               section.origins);
    if (section.origins.empty()) {
        return false;
    }
    select_lanes(texels, section.origins, section.body.texels);
    for (const auto* const moves : {&section.body.inputs, &section.initials}) {
        for (const Move& move : *moves) {
            gather_lanes(move.from, section.origins, move.to);
        }
    }
    return true;
}

void CompactingInterpreter::run_body(CompactedCode::Body& body) {
    const Strip strip{0, lines_for(body.texels.size()), nullptr};
    for (Section& section : body.sections) {
        for (const VectorStep& operation : section.operations) {
            operation.run(operation, strip);
        }
        for (const Move& move : section.defaults) {
            copy_lanes(move.from, body.texels.size(), move.to);
        }
        if (section.step == nullptr || !gather(section, body.texels)) {
            continue;
        }
        if (section.step->kind == Instruction::Kind::loop) {
            repeat(section);
            continue;
        }
        run_body(section.body);
        for (const Move& move : section.outputs) {
            for (size_t i = 0; i < section.origins.size(); ++i) {
                move.to[section.origins[i]] = move.from.data[i];
            }
        }
    }
}

/// Lanes that have left go round with the rest for a while, unless they could start an inner loop.
void CompactingInterpreter::repeat(Section& section) {
    const int64_t spent_before = watch_.spent();
    Lanes& texels = section.body.texels;
    RowBits gone{};
    for (size_t staying = texels.size();;) {
        run_body(section.body);
        RowBits leaving = false_lanes(section.again, texels.size());
        for (int line = 0; line < lines_for(texels.size()); ++line) {
            leaving[line] &= ~gone[line];
            gone[line] |= leaving[line];
        }
        list_lanes(leaving, 0, texels.size(), kept_);
        for (const Move& move : section.outputs) {
            for (const uint16_t lane : kept_) {
                move.to[section.origins[lane]] = lane_of(move.from, lane);
            }
        }
        staying -= kept_.size();
        if (staying == 0) {
            return;
        }
        const bool closes_up =
            staying < texels.size() && (section.has_inner_loop || 3 * staying < 2 * texels.size());
        if (closes_up) {
            list_lanes(gone, ~uint64_t{0}, texels.size(), kept_);
            select_lanes(texels, kept_, texels);
            select_lanes(section.origins, kept_, section.origins);
            gone = {};
        }
        for (const Move& move : section.staged) {
            closes_up ? gather_lanes(move.from, kept_, move.to)
                      : copy_lanes(move.from, texels.size(), move.to);
        }
        for (const Move& move : section.nexts) {
            copy_lanes(move.from, texels.size(), move.to);
        }
        for (size_t i = 0; closes_up && i < section.body.inputs.size(); ++i) {
            float* const input = section.body.inputs[i].to;
            gather_lanes({input, block_side, 0, false}, kept_, input);
        }
        const auto line =
            std::find_if(gone.begin(), gone.end(), [](uint64_t bits) { return ~bits != 0; });
        watch_.note_round(section.step->index, spent_before,
                          texels[(line - gone.begin()) * block_side + std::countr_one(*line)]);
    }
}

}  // namespace texkiln
