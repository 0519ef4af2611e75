// Tells the user what happens during a bake.
#include "cli/narrator.h"

#include <fmt/core.h>

#include "host/products/report/json.h"
#include "host/support/text.h"

namespace texkiln::cli {

void Narrator::finished(const BakedFile& file) {
    bar_.clear();
    if (!prints_files_) {
        return;
    }
    const double megabytes = static_cast<double>(file.bytes) / 1e6;
    if (file.skipped) {
        fmt::print("{}: skipped, as it is up to date\n", printable(file.path));
    } else if (file.channels.empty()) {
        fmt::print("{}: {:.2f} MB\n", printable(file.path), megabytes);
    } else {
        fmt::print("{}: {}x{}, {} channel{}, {:.2f} MB, in {:.2f} s on {} ({})\n",
                   printable(file.path), file.width, file.height, file.channels.size(),
                   file.channels.size() == 1 ? "" : "s", megabytes, file.seconds, file.backend,
                   file.device);
    }
    std::fflush(stdout);
}

std::string Narrator::summary(const std::vector<BakedFile>& files) const {
    Json list = Json::array();
    for (const BakedFile& file : files) {
        list.push_back({{"path", file.path},
                        {"width", file.width},
                        {"height", file.height},
                        {"channels", file.channels},
                        {"skipped", file.skipped},
                        {"bytes", file.bytes},
                        {"seconds", file.seconds},
                        {"backend", file.backend},
                        {"device", file.device}});
    }
    return json_text({{"files", list}, {"warnings", warnings_}, {"notes", notes_}});
}

void Narrator::say(std::string_view kind, const std::string& message,
                   std::vector<std::string>& record) {
    bar_.clear();
    print_message(kind, message);
    record.push_back(message);
}

}  // namespace texkiln::cli
