// Messages and progress on standard error.
#include "cli/console.h"

#include <fmt/core.h>

#include "host/support/system/process.h"
#include "host/support/text.h"

namespace texkiln::cli {

void print_message(std::string_view kind, std::string_view message) noexcept {
    std::fflush(stdout);
    std::fputs(fmt::format("texkiln: {}: {}\n", kind, printable(message)).c_str(), stderr);
}

ProgressBar::ProgressBar() : enabled_(errors_go_to_a_terminal()) {}

void ProgressBar::show(double share_done) {
    constexpr int width = 30;
    const double elapsed = stopwatch_.seconds();
    if (!enabled_ || elapsed < next_draw_) {
        return;
    }
    const auto left = static_cast<int64_t>(std::ceil(elapsed * (1 - share_done) / share_done));
    const auto filled = static_cast<size_t>(share_done * width);
    fmt::print(stderr, "\r[{:-<{}}] {:3.0f}%  {}:{:02} left\033[K", std::string(filled, '#'), width,
               100 * share_done, left / 60, left % 60);
    visible_ = true;
    next_draw_ = elapsed + 0.1;
}

void ProgressBar::clear() {
    if (visible_) {
        std::fputs("\r\033[K", stderr);
        visible_ = false;
    }
}

}  // namespace texkiln::cli
