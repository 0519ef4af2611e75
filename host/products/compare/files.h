// Compares two image files, or two folders of them.
#pragma once

#include <filesystem>

#include "host/products/compare/verdict.h"

namespace texkiln {

struct CompareOptions {
    Tolerance tolerance;
    bool previews = false;
    /// A PNG for two files. For two folders, a folder that gets a PNG for each differing file.
    std::filesystem::path heatmap;
};

std::vector<Verdict> compare_paths(const std::filesystem::path& first,
                                   const std::filesystem::path& second,
                                   const CompareOptions& options);

}  // namespace texkiln
