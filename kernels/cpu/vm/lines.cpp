// Runs a program over a block of texels: the hoisted steps, whose results other blocks share.
#include <algorithm>

#include "kernels/cpu/vm/block_interpreter.h"

namespace texkiln {

/// As one number if that will do, and otherwise as a line with real values in its idle places.
BlockValue BlockInterpreter::as_line(const BlockValue& value, Varies form, int length) {
    if (value.field == nullptr) {
        return value;
    }
    std::array<float, block_side> line;
    const BlockView view = value.view();
    bool is_one_number = true;
    for (int i = 0; i < block_side; ++i) {
        const int place = i < length ? i : 0;
        line[i] = form == varies_by_row ? view.at(0, place) : view.at(place, 0);
        is_one_number &= to_bits(line[i]) == to_bits(line[0]);
    }
    if (is_one_number) {
        return {nullptr, line[0]};
    }
    Field* const field = pool_.make_with_data(form, 0);
    std::ranges::copy(line, field->data);
    return {field};
}

/// They run for the block's first row, or its first column.
void BlockInterpreter::compute_lines(Varies form, KeptLines& kept) {
    const HoistedSteps& steps = plan_.hoisted[form];
    const int length = kept.key.length;
    const LaneMask lanes =
        form == varies_by_row ? LaneMask::rectangle(1, length) : LaneMask::rectangle(length, 1);
    load_coordinates();
    const Scope outer = scope_;
    enter(lanes);
    run_steps(steps.first, steps.end);
    leave(outer);
    kept.values.resize(steps.outputs.size());
    for (size_t i = 0; i < kept.values.size(); ++i) {
        pool_.release(kept.values[i]);
        kept.values[i] = as_line(values_[steps.outputs[i]], form, length);
        pool_.release(values_[steps.outputs[i]]);
    }
}

void BlockInterpreter::load_lines(Varies form, KeptLines::Key key) {
    const std::vector<ValueId>& outputs = plan_.hoisted[form].outputs;
    if (outputs.empty()) {
        return;
    }
    const size_t samples = program_.sample_offsets.size();
    std::vector<KeptLines>& all = kept_lines_[form];
    const size_t room = form == varies_by_column
                            ? std::max(costs::hoisting::most_lines / outputs.size(), samples)
                            : costs::hoisting::blocks_down * samples;
    const size_t place = (static_cast<unsigned>(key.start) / block_side * samples + key.sample) &
                         (std::bit_ceil(room) - 1);
    all.resize(std::max(all.size(), place + 1));
    KeptLines& kept = all[place];
    if (std::exchange(kept.key, key) != key) {
        compute_lines(form, kept);
    }
    for (size_t i = 0; i < outputs.size(); ++i) {
        values_[outputs[i]] = FieldPool::hold(kept.values[i]);
    }
}

}  // namespace texkiln
