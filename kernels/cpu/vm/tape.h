// Puts off the operations that vary by texel, so that those never needed cost nothing, and the
// rest run together a strip at a time, in the first-level cache.
#pragma once

#include <span>

#include "kernels/cpu/block_value.h"

namespace texkiln {

class Tape {
public:
    Tape(const SimdKernels& kernels, FieldPool& pool);

    /// Takes a field whose operation and arguments are set.
    void defer(Field* field, const LaneMask& active);

    /// Computes the first lines of a field at once. The arguments are numbers, or vary as it does.
    void compute_now(Field& field, Op op, std::span<BlockValue> arguments, int lines);

    /// Computes every pending field that is still held. This must happen before `active` changes.
    void flush(const LaneMask& active) {
        if (!pending_.empty()) {
            run(active);
        }
    }

private:
    void run(const LaneMask& active);
    void drop_unheld();
    void add_steps(Field& field, bool is_packed);
    VectorStep& next_step();
    void pack_arguments(Field& field);
    int list_groups(const LaneMask& active);

    StepFunction step_for(Op op, unsigned scalars) const {
        return functions_[static_cast<int>(op)][scalars % forms];
    }

    static constexpr unsigned forms = 8;

    const SimdKernels& kernels_;
    FieldPool& pool_;
    std::array<std::array<StepFunction, forms>, op_count> functions_{};
    std::vector<Field*> pending_;
    std::vector<VectorStep> steps_;
    size_t step_count_ = 0;
    BufferPool strips_;
    std::array<uint8_t, block_side * groups_in_row + groups_in_row> groups_{};
};

}  // namespace texkiln
