// Runs a program for one texel, with real branches. It judges the other backends, so it takes no
// shortcut.
#pragma once

#include "kernels/driver/host_memory.h"

namespace texkiln {

class TexelInterpreter {
public:
    /// The program's tables must be in the host's memory.
    explicit TexelInterpreter(const Program& program);

    /// Runs every sample of a tile's texel. Throws an InputError if a loop does not end.
    void run(const BoundJob& job, int column, int row);

    /// Each channel's mean.
    const std::vector<float>& means() const { return sums_; }
    bool is_flagged() const { return is_flagged_; }
    /// The first of the values that the texel's `record` operations logged.
    const std::vector<float>& log() const { return log_; }

private:
    void run(int first, int end);
    void operate(const Instruction& instruction);
    void call(const Instruction& instruction);
    void repeat(int at);

    const Program& program_;
    const Call* calls_ = nullptr;
    std::vector<float> values_, sums_, log_;
    std::vector<float> carried_;
    bool is_flagged_ = false;
    int64_t spent_ = 0;
};

}  // namespace texkiln
