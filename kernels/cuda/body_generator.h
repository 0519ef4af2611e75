// Writes the PTX for one sample: a program's operations, calls, guards and loops.
#pragma once

#include "kernels/cuda/ptx_writer.h"

namespace texkiln {

class BodyGenerator {
public:
    /// Writes what must come before the first sample. The shelf's first places are taken already.
    BodyGenerator(const Program& program, PtxWriter& out, int shelved);

    /// Every thread of the block must arrive here together.
    void write() { write(0, static_cast<int>(program_.instructions.size()), true); }

    size_t shared_bytes() const { return shared_bytes_; }

private:
    /// The threads that must run some code together, if they are to share its work.
    enum class Cooperation { none, warp, block };

    void share_out_memory();
    std::vector<std::string> live_across(int at) const;
    void write(int first, int end, bool is_together);
    void write_operation(const Instruction& instruction);
    void write_call(const Instruction& instruction, bool is_together, bool is_crowded);
    void write_guard(int at, bool is_together);
    void write_loop(int at, bool is_together);
    void write_budget_check(int index, const std::string& start, const std::string& done);
    void carry(const Loop& loop, ValueId Loop::Variable::*to, ValueId Loop::Variable::*from);
    void branch_if_false(ValueId condition, const std::string& label);
    Cooperation cooperation_of(int at) const;
    static Cooperation cooperation_of(const Call& call);

    const Program& program_;
    PtxWriter& out_;
    std::vector<int> last_uses_;
    std::vector<int> definitions_;  ///< For each value, its instruction, or -1.
    int first_place_, places_ = 0;  ///< On the shelf, for values that wait during a call.
    std::string spent_, patience_;
    size_t shared_bytes_ = 0;
    std::map<ParamBytes, size_t> kept_offsets_;
};

}  // namespace texkiln
