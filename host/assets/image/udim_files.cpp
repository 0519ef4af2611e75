// The files of a texture whose name has <UDIM> in it.
#include "host/assets/image/udim_files.h"

#include <algorithm>

#include "host/support/file_watch.h"
#include "host/support/text.h"

namespace texkiln {

std::vector<int> udim_files(const std::filesystem::path& pattern) {
    const std::string name = pattern.filename();
    const size_t start = name.find("<UDIM>");
    std::vector<int> tiles;
    if (start == std::string::npos) {
        return tiles;
    }
    const std::filesystem::path folder = pattern.has_parent_path() ? pattern.parent_path() : ".";
    FileWatch::note(folder);
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
        const std::string own = entry.path().filename();
        const std::string digits = own.substr(std::min(start, own.size()), 4);
        if (digits.size() == 4 && std::all_of(digits.begin(), digits.end(), is_digit) &&
            digits > "1000" && own == replace_all(name, "<UDIM>", digits)) {
            tiles.push_back(std::stoi(digits));
        }
    }
    std::sort(tiles.begin(), tiles.end());
    return tiles;
}

}  // namespace texkiln
