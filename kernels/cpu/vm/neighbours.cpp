// Runs a program over a block of texels: takes a reuse's results from the neighbouring texels.
#include <algorithm>

#include "kernels/cpu/vm/block_interpreter.h"

namespace texkiln {

/// `count` is the number of texels along the reuse's axis.
bool BlockInterpreter::can_reuse(const Step& step, int count) const {
    const bool is_ahead = plan_.reuses[step.index].is_ahead;
    const Field* const own = values_[step.arguments[0]].field;
    const Field* const original = values_[step.arguments[1]].field;
    const auto is_costly = [&](ValueId id) { return values_[id].varies() == varies_by_texel; };
    // Rounding may have moved the coordinates apart.
    return own != nullptr && original != nullptr && own->varies != varies_by_texel &&
           original->varies == own->varies &&
           std::all_of(step.arguments.begin() + 2, step.arguments.begin() + step.arity,
                       is_costly) &&
           std::memcmp(own->data + (is_ahead ? 0 : 1), original->data + (is_ahead ? 1 : 0),
                       (count - 1) * sizeof(float)) == 0;
}

/// The body runs only for the edge whose neighbours are outside the block. With the coordinate one
/// number, its values are lines.
void BlockInterpreter::reuse(int at) {
    const Step& step = plan_.steps[at];
    const Reuse& planned = plan_.reuses[step.index];
    const int height = active().end_row();
    const int width = std::popcount(active().used_columns);
    const int count = planned.is_vertical ? height : width;
    if (!can_reuse(step, count)) {
        run_steps(at + 1, step.end);
        return;
    }
    const int edge = planned.is_ahead ? count - 1 : 0;
    BlockValue& coordinate = values_[step.arguments[0]];
    const BlockValue line = coordinate;
    coordinate = {nullptr, line.field->data[edge]};
    run_steps(at + 1, step.end);
    coordinate = line;
    tape_.flush(active());

    const int apart = planned.is_vertical ? block_side : 1;
    for (size_t i = 0; i < planned.outputs.size(); ++i) {
        Field* const field = pool_.make_with_data(varies_by_texel, scope_.id);
        const float* const twin = values_[step.arguments[i + 2]].field->data;
        std::copy_n(twin + (planned.is_ahead ? apart : 0), height * block_side - apart,
                    field->data + (planned.is_ahead ? 0 : apart));
        BlockValue& output = values_[planned.outputs[i]];
        for (int along = 0; along < (planned.is_vertical ? width : height); ++along) {
            const int x = planned.is_vertical ? along : edge;
            const int y = planned.is_vertical ? edge : along;
            field->data[y * block_side + x] = output.view().at(x, y);
        }
        pool_.release(output);
        output.field = field;
    }
}

}  // namespace texkiln
