// Finds the first texels that have something to say, and runs them again to hear it.
#include "host/bake/listener.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/bake/points.h"
#include "host/bake/sheet_store.h"
#include "host/support/text.h"
#include "kernels/host_memory.h"
#include "kernels/reference/texel_machine.h"

namespace texkiln {
namespace {

constexpr size_t most_lines = 8;

class Tracer {
public:
    explicit Tracer(const Pass& pass)
        : pass_(pass),
          remarks_(pass.compiled.remarks),
          program_(pass.compiled.trace.schedule.program) {
        prepare_tables_on_host(program_, /*exhaustive=*/false);
        if (program_.planes > 0 && pass.mesh != nullptr) {
            const Settings& settings = pass.settings;
            rasteriser_.emplace(
                *pass.mesh,
                Raster{settings.width, settings.height, settings.window, settings.margin},
                pass.compiled.trace.schedule.planes);
        }
    }

    std::vector<std::string> lines(int x, int y) {
        const Rect texel{x, y, 1, 1};
        TileMemory memory(program_, texel, ValueFormat::single);
        if (rasteriser_) {
            rasteriser_->fill(texel, memory.planes.get());
        } else if (!pass_.points.empty()) {
            fill_points(pass_.points, pass_.compiled.trace.schedule.planes, texel,
                        memory.planes.get());
        }
        if (!pass_.compiled.trace.reads.empty()) {
            SheetStore(*open_cpu_backend(),
                       std::make_shared<StagePlan>(pass_, pass_.compiled.trace, texel))
                .supply(texel, [&](auto shapes) { return memory.lend(shapes); });
        }
        TexelMachine machine(program_);
        machine.run(texel, memory, 0, 0);
        return lines_of(machine.log());
    }

private:
    std::vector<std::string> lines_of(std::span<const float> log) const {
        constexpr size_t longest = 1 << 20;
        std::string text;
        while (!log.empty() && text.size() < longest) {
            const Remark& remark = remarks_.at(std::bit_cast<uint32_t>(log[0]));
            if (log.size() <= remark.values) {
                break;  // the log is full
            }
            const std::string said = remark.text(log.subspan(1, remark.values));
            text += remark.is_stream
                        ? said
                        : (text.empty() || text.ends_with('\n') ? "" : "\n") + said + "\n";
            log = log.subspan(1 + remark.values);
        }
        std::vector<std::string> lines;
        for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
            end = std::min(text.find('\n', start), text.size());
            lines.push_back(printable(text.substr(start, end - start)));
        }
        return lines;
    }

    const Pass& pass_;
    const std::vector<Remark>& remarks_;
    Program program_;
    std::optional<Rasteriser> rasteriser_;
};

}  // namespace

std::vector<std::string> lines_at(const Pass& pass, int x, int y) {
    return pass.compiled.remarks.empty() ? std::vector<std::string>() : Tracer(pass).lines(x, y);
}

void Listener::note(const Rect& tile, const uint8_t* flags) {
    std::vector<std::pair<int, int>> found;
    for (int row = 0; row < tile.height && found.size() <= most_lines; ++row) {
        const uint8_t* const bytes = flags + tile.index(0, 0, row) / 8;
        const bool is_quiet = std::all_of(bytes, bytes + (tile.width + 7) / 8,
                                          [](uint8_t byte) { return byte == 0; });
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

std::vector<std::string> Listener::lines(const Pass& pass) const {
    std::vector<std::string> shown;
    if (first_.empty()) {
        return shown;
    }
    Tracer tracer(pass);
    for (const auto& [y, x] : first_) {
        for (const std::string& line : tracer.lines(x, y)) {
            if (shown.size() == most_lines) {
                shown.emplace_back(
                    "the shader says more; to see all that one texel says, use probe --at X,Y");
                return shown;
            }
            if (!line.empty()) {
                shown.push_back(fmt::format("at texel {},{}: {}", x, y, line));
            }
        }
    }
    return shown;
}

}  // namespace texkiln
