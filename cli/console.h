// Messages and progress on standard error.
#pragma once

#include <string_view>

#include "host/texkiln.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln::cli {

/// `kind` is "error", "warning" or "note".
void print_message(std::string_view kind, std::string_view message) noexcept;

/// Draws itself only on a terminal.
class ProgressBar {
public:
    ProgressBar();
    ~ProgressBar() { clear(); }

    void show(double share_done);
    /// Makes room for a line of text.
    void clear();

private:
    bool enabled_;
    bool visible_ = false;
    Stopwatch stopwatch_;
    double next_draw_ = 0;
};

}  // namespace texkiln::cli
