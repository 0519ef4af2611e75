// Pictures for people to look at, in 8-bit sRGB.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "kernels/math/vec.h"

namespace texkiln {

struct Photo {
    int width = 0, height = 0;
    std::vector<uint8_t> rgb;

    std::string png() const;
};

/// A square picture. `pixel` gives linear colours, and is called from many threads.
Photo develop(int side, const std::function<Vec3<float>(int x, int y)>& pixel);
/// Makes a square picture a row at a time.
Photo develop_rows(int side, const std::function<std::vector<Vec3<float>>(int y)>& row);

/// Photos of one size in a grid, each over its label.
Photo contact_sheet(const std::vector<Photo>& photos, const std::vector<std::string>& labels);

}  // namespace texkiln
