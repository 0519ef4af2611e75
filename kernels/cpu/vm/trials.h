// Finds whether a region's code is quicker than the interpreter, by now and then timing both.
#pragma once

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {

/// The times are in nanoseconds.
class Trials {
public:
    bool is_due() const { return credit_ <= 0; }
    bool is_first() const { return groups_ == 0; }
    bool favours_code() const { return code_time_ < interpreter_time_; }

    /// About how long the quicker way takes for so many groups of texels.
    int64_t expected_time(int groups) const {
        return 1 + std::min(code_time_, interpreter_time_) * groups / groups_;
    }

    /// What a run of the code that took this long has saved.
    int64_t saving(int64_t time) const {
        return time * (interpreter_time_ - code_time_) / code_time_;
    }

    void spend(int64_t time) { credit_ -= time; }

    /// Earlier trials count for less and less.
    void note(int groups, int64_t interpreter_time, int64_t code_time) {
        groups_ = groups_ * 3 / 4 + groups;
        interpreter_time_ = interpreter_time_ * 3 / 4 + interpreter_time;
        code_time_ = code_time_ * 3 / 4 + code_time + 1;
        // The further one way is ahead, the less likely the next trial is to change anything.
        const auto [quicker, slower] = std::minmax(interpreter_time, code_time);
        const int64_t lead_in_percent = 100 * slower / std::max(quicker, slower / 4 + 1);
        credit_ = patience_ * slower * lead_in_percent / 100;
        patience_ = std::min(2 * patience_, costs::generating::most_patience);
    }

private:
    int64_t credit_ = 0, groups_ = 0, interpreter_time_ = 0, code_time_ = 0;
    int patience_ = costs::generating::first_patience;
};

}  // namespace texkiln
