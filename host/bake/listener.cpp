// Finds the first texels that have something to say, and runs them again to hear it.
#include "host/bake/listener.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "host/bake/loaded_plan.h"
#include "host/support/text.h"
#include "kernels/driver/host_memory.h"
#include "kernels/reference/texel_interpreter.h"

namespace texkiln {
namespace {

constexpr size_t most_lines = 8;

class Tracer {
public:
    /// For texels of the region.
    Tracer(const Pass& pass, const Rect& region)
        : print_calls_(pass.compiled.print_calls),
          program_(pass.compiled.trace.schedule.program),
          plan_(*backend_, std::make_shared<StagePlan>(pass, pass.compiled.trace, region)) {
        prepare_tables_on_host(program_, /*exhaustive=*/false);
    }

    std::vector<std::string> lines(int x, int y) {
        const Rect texel{x, y, 1, 1};
        Workspace workspace(*queue_);
        const LoadedPlan::Inputs inputs = plan_.image_inputs(texel, {0, 0}, workspace);
        TexelInterpreter interpreter(program_);
        interpreter.run(
            {program_,
             {texel, ValueFormat::single, nullptr, inputs.surface.planes, inputs.sheets.views}},
            0, 0);
        return lines_of(interpreter.log());
    }

private:
    std::vector<std::string> lines_of(std::span<const float> log) const {
        constexpr size_t longest = 1 << 20;
        std::string text;
        while (!log.empty() && text.size() < longest) {
            const PrintCall& print_call = print_calls_.at(std::bit_cast<uint32_t>(log[0]));
            if (log.size() <= print_call.values) {
                break;  // the log is full
            }
            const std::string said = print_call.text(log.subspan(1, print_call.values));
            text += print_call.is_stream
                        ? said
                        : (text.empty() || text.ends_with('\n') ? "" : "\n") + said + "\n";
            log = log.subspan(1 + print_call.values);
        }
        std::vector<std::string> lines;
        for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
            end = std::min(text.find('\n', start), text.size());
            lines.push_back(printable(text.substr(start, end - start)));
        }
        return lines;
    }

    const std::vector<PrintCall>& print_calls_;
    Program program_;
    std::unique_ptr<Backend> backend_ = open_cpu_backend();
    std::unique_ptr<Queue> queue_ = backend_->make_queue();
    LoadedPlan plan_;
};

}  // namespace

std::vector<std::string> lines_at(const Pass& pass, int x, int y) {
    return pass.compiled.print_calls.empty() ? std::vector<std::string>()
                                             : Tracer(pass, {x, y, 1, 1}).lines(x, y);
}

void Listener::note(const Rect& tile, const uint8_t* flags) {
    std::vector<std::pair<int, int>> found;
    for (int row = 0; row < tile.height && found.size() <= most_lines; ++row) {
        const uint8_t* const bytes = flags + tile.index(0, 0, row) / 8;
        const bool is_quiet =
            bytes[0] == 0 && std::memcmp(bytes, bytes + 1, (tile.width - 1) / 8) == 0;
        for (int column = 0; !is_quiet && column < tile.width && found.size() <= most_lines;
             ++column) {
            if ((bytes[column / 8] >> column % 8 & 1) != 0) {
                found.emplace_back(tile.y + row, tile.x + column);
            }
        }
    }
    const std::scoped_lock lock(mutex_);
    first_.insert(found.begin(), found.end());
    while (first_.size() > most_lines + 1) {
        first_.erase(std::prev(first_.end()));
    }
}

std::vector<std::string> Listener::lines(const Pass& pass, const Rect& region) const {
    std::vector<std::string> shown;
    if (first_.empty()) {
        return shown;
    }
    Tracer tracer(pass, region);
    std::set<std::pair<std::string, bool>> clamps;
    for (const auto& [y, x] : first_) {
        for (const std::string& line : tracer.lines(x, y)) {
            if (shown.size() == most_lines) {
                shown.emplace_back(
                    "the shader says more; to see all that one texel says, use probe --at X,Y");
                return shown;
            }
            // An index that is clamped at one texel is usually clamped at most of them.
            const size_t clamp = line.find(": the index ");
            const bool is_low = line.find(": the index -") != std::string::npos;
            if (!line.empty() && (clamp == std::string::npos ||
                                  clamps.emplace(line.substr(0, clamp), is_low).second)) {
                shown.push_back(fmt::format("at texel {},{}: {}", x, y, line));
            }
        }
    }
    return shown;
}

}  // namespace texkiln
