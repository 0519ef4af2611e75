// The files of a texture that has one for each UDIM tile.
#include "host/assets/image/udim_files.h"

#include <fmt/core.h>

#include <set>

#include "host/support/file_watch.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

/// Each format takes the tile's number, its u and v from 0, and its u and v from 1.
constexpr std::array<std::array<std::string_view, 2>, 10> marks{{{"<UDIM>", "{0}"},
                                                                 {"<udim>", "{0}"},
                                                                 {"%(UDIM)d", "{0}"},
                                                                 {"<u>", "u{1}"},
                                                                 {"<v>", "v{2}"},
                                                                 {"<U>", "u{3}"},
                                                                 {"<V>", "v{4}"},
                                                                 {"<uvtile>", "u{1}_v{2}"},
                                                                 {"<UVTILE>", "u{3}_v{4}"},
                                                                 {"_u##v##", "_u{1:02}v{2:02}"}}};

}  // namespace

std::map<int, std::filesystem::path> udim_files(const std::filesystem::path& pattern) {
    const std::string plain = replace_all(replace_all(pattern.filename(), "{", "{{"), "}", "}}");
    std::string format = plain;
    for (const auto& [mark, field] : marks) {
        format = replace_all(format, mark, field);
    }
    std::map<int, std::filesystem::path> tiles;
    std::error_code ignored;
    if (format == plain || std::filesystem::exists(pattern, ignored)) {
        return tiles;
    }
    const std::filesystem::path folder = pattern.has_parent_path() ? pattern.parent_path() : ".";
    FileWatch::note(folder);
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
        names.insert(entry.path().filename());
    }
    for (int tile = 1001; tile <= 9999; ++tile) {
        const int u = (tile - 1001) % 10;
        const int v = (tile - 1001) / 10;
        if (const std::string name = fmt::format(fmt::runtime(format), tile, u, v, u + 1, v + 1);
            names.contains(name)) {
            tiles[tile] = pattern.parent_path() / name;
        }
    }
    return tiles;
}

}  // namespace texkiln
