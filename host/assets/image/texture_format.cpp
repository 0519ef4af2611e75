// The formats that GPUs sample, and how a texture's images are laid out in them.
#include "host/assets/image/texture_format.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "host/support/limits.h"
#include "kernels/encode/mip.h"
#include "kernels/errors.h"

namespace texkiln {

std::span<const TextureFormat> texture_formats() {
    using enum BlockCodec;
    static constexpr std::array<TextureFormat, 21> all{{
        {{}, 1, 8, false, false, 9, 61},    {{}, 4, 8, false, false, 37, 28},
        {{}, 4, 8, false, true, 43, 29},    {{}, 1, 16, false, false, 70, 56},
        {{}, 4, 16, false, false, 91, 11},  {{}, 1, 16, true, false, 76, 54},
        {{}, 4, 16, true, false, 97, 10},   {{}, 1, 32, true, false, 100, 41},
        {{}, 4, 32, true, false, 109, 2},   {bc1, 4, 8, false, false, 133, 71},
        {bc1, 4, 8, false, true, 134, 72},  {bc1, 3, 8, false, false, 131, 71},
        {bc1, 3, 8, false, true, 132, 72},  {bc3, 4, 8, false, false, 137, 77},
        {bc3, 4, 8, false, true, 138, 78},  {bc4, 1, 8, false, false, 139, 80},
        {bc5, 2, 8, false, false, 141, 83}, {bc6h, 3, 16, true, false, 143, 95},
        {bc7, 4, 8, false, false, 145, 98}, {bc7, 4, 8, false, true, 146, 99},
        {{}, 2, 8, false, false, 16, 49},
    }};
    return all;
}

int TextureHeader::images_in(int level) const {
    return slices > 0 ? level_size(slices, level) : faces;
}

uint64_t TextureHeader::row_bytes(int level) const {
    return uint64_t{1} * parts_covering(level_size(width, level), format.block_side()) *
           format.block_size();
}

uint64_t TextureHeader::image_bytes(int level) const {
    return row_bytes(level) * parts_covering(level_size(height, level), format.block_side());
}

void TextureHeader::check() const {
    limits::check("its image side", std::max(width, height), limits::input_side);
    limits::check("its number of slices", slices, limits::slices);
    const auto longest = static_cast<uint32_t>(std::max({width, height, slices}));
    if (width < 1 || height < 1 || levels > static_cast<int>(std::bit_width(longest)) ||
        (faces != 1 && (faces != 6 || slices > 0))) {
        throw InputError("its header is damaged");
    }
}

void HeaderBytes::add(std::initializer_list<uint32_t> words) {
    bytes.append(reinterpret_cast<const char*>(words.begin()), 4 * words.size());
}

uint32_t HeaderBytes::word(size_t offset) const {
    if (offset + 4 > bytes.size()) {
        throw InputError("its header is cut short");
    }
    uint32_t found = 0;
    std::memcpy(&found, &bytes[offset], 4);
    return found;
}

}  // namespace texkiln
