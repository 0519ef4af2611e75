// Fills in the text of a preset's document.
#include "host/products/export/template.h"

#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

template <class Map>
const auto& look_up(const Map& known, std::string_view kind, std::string_view name) {
    const auto found = known.find(std::string(name));
    if (found == known.end()) {
        std::vector<std::string> names;
        names.reserve(known.size());
        for (const auto& entry : known) {
            names.push_back(entry.first);
        }
        throw InputError(unknown_name(kind, name, names));
    }
    return found->second;
}

}  // namespace

std::string Template::fill(std::string_view text) const {
    std::vector<std::string> kept;
    for (std::string_view line : lines_of(text)) {
        bool is_kept = true;
        while (line.starts_with('?')) {
            const size_t end = std::min(line.find(' '), line.size());
            is_kept = look_up(facts, "condition", line.substr(1, end - 1)) && is_kept;
            line.remove_prefix(std::min(end + 1, line.size()));
        }
        if (!is_kept) {
            continue;
        }
        const std::string new_line =
            "\n" + std::string(line.substr(0, line.find_first_not_of(' ')));
        std::string& filled = kept.emplace_back();
        for (size_t i = 0; i < line.size(); ++i) {
            const size_t close = line[i] == '{' ? line.find('}', i) : std::string_view::npos;
            if (close != std::string_view::npos && is_name(line.substr(i + 1, close - i - 1))) {
                const auto& token = look_up(tokens, "token", line.substr(i + 1, close - i - 1));
                filled += replace_all(token(), "\n", new_line);
                i = close;
            } else {
                filled += line[i];
            }
        }
    }
    return join(kept, "\n");
}

}  // namespace texkiln
