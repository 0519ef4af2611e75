// Decides which regions to compile, from what the interpreter spends and what code has gained.
#pragma once

#include <algorithm>
#include <utility>

#include "kernels/cpu/jit/region_analysis.h"
#include "kernels/driver/stopwatch.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {

/// Some runs of a region in the interpreter. All times here are in nanoseconds.
struct Runs {
    int64_t count = 0, groups = 0, time = 0;
};

/// Leaves out the slowest run, since the system may have interrupted it.
class RunTally {
public:
    const Runs& total() const { return total_; }

    void add(Runs more) {
        if (more.time * slowest_.count >= slowest_.time * more.count) {
            std::swap(more, slowest_);
        }
        total_ = {total_.count + more.count, total_.groups + more.groups, total_.time + more.time};
    }

private:
    Runs total_, slowest_;
};

class CodeBudget {
public:
    /// By generated code, and on studying regions, compiling them and trying their code.
    int64_t saved = 0, spent = 0;
    /// A region around the one in hand has no code yet, but code seems quicker there too.
    bool may_compile_outer = false;

    /// `left` is the share of the bake that no thread has done yet.
    void note_progress(double left) {
        using namespace costs::generating;
        ahead_ = std::min(foresight * left / (1 - left + 1e-9), farthest_ahead);
    }

    /// Later guesses are corrected by how these two compare.
    void note_first_trial(double guessed, int64_t found) {
        guessed_ += guessed;
        found_ += static_cast<double>(found);
    }

    bool is_worth_studying(const Region& region, const Runs& runs) const {
        using namespace costs::generating;
        return static_cast<double>(runs.time) * ahead_ >=
               fixed_time + least_time_per_step * (region.end - region.first);
    }

    /// What code would have saved on some runs.
    double saving(const CodeEstimate& estimate, const Runs& runs) const {
        return static_cast<double>(runs.time) -
               estimate.time_for(runs.count, runs.groups) * found_ / guessed_;
    }

    /// The code must seem likely to pay for itself. In case it does not, what has been lost on code
    /// so far may be only a share of the bake.
    bool is_worth_compiling(const CodeEstimate& estimate, const Runs& runs) const {
        const double margin = may_compile_outer ? costs::generating::inner_margin : 1;
        return saving(estimate, runs) * ahead_ > margin * estimate.compiling &&
               static_cast<double>(spent - saved) + estimate.compiling <
                   costs::generating::most_risked * 1e9 * lifetime_.seconds() * (1 + ahead_);
    }

private:
    Stopwatch lifetime_;
    /// The work that is likely to be left to this thread, over what it has done.
    double ahead_ = 0;
    double guessed_ = costs::generating::first_trust, found_ = guessed_;
};

}  // namespace texkiln
