// Notices a loop that does not end.
//
// A block's loops cost at least as much as any one texel's. Once the block has spent a good part of
// the budget, the reference interpreter runs one texel that is still going, and counts exactly.
#pragma once

#include <optional>

#include "kernels/cpu/lane_mask.h"
#include "kernels/cpu/passes/plan.h"
#include "kernels/reference/texel_interpreter.h"

namespace texkiln {

class LoopWatch {
public:
    explicit LoopWatch(const Plan& plan)
        : plan_(plan), allowances_(plan.program.loops.size(), loop_budget / 32) {}

    void start_block(const BoundJob& job, int left, int top) {
        job_ = &job;
        corner_ = {left, top};
    }

    int64_t spent() const { return spent_; }
    void spend(int64_t cost) { spent_ += cost; }

    /// `texel` is one that goes round again. Throws an InputError if that one is past the budget.
    void note_round(int loop, int64_t spent_before, int texel) {
        spent_ += plan_.most_round_costs[loop];
        if (spent_ - spent_before <= allowances_[loop] || plan_.program.loops[loop].place.empty()) {
            return;
        }
        if (!reference_) {
            reference_.emplace(plan_.program);
        }
        reference_->run(*job_, corner_.x + texel % block_side, corner_.y + texel / block_side);
        allowances_[loop] *= 2;
    }

private:
    const Plan& plan_;
    const BoundJob* job_ = nullptr;
    Vec2<int> corner_{};
    int64_t spent_ = 0;
    std::vector<int64_t> allowances_;  ///< What each loop may spend before the next check.
    std::optional<TexelInterpreter> reference_;
};

}  // namespace texkiln
