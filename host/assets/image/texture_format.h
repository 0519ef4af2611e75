// The formats that GPUs sample, and how a texture's images are laid out in them.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/encode/block_codec.h"

namespace texkiln {

struct TextureFormat {
    std::optional<BlockCodec> codec;
    int channels, bits;  ///< Of a texel, before any compression.
    bool is_float, is_srgb;
    uint32_t vulkan, dxgi;  ///< Its numbers in KTX2 and in DDS.

    /// An uncompressed format has blocks of one texel.
    int block_side() const { return codec ? 4 : 1; }
    int block_size() const { return codec ? block_bytes(*codec) : channels * bits / 8; }
};

std::span<const TextureFormat> texture_formats();

/// What the header of a KTX2 or a DDS says. An image is one face or slice of one level.
struct TextureHeader {
    TextureFormat format{};
    int width = 0, height = 0;
    int slices = 0;  ///< 0 unless it is a volume.
    int faces = 1, levels = 1;
    bool has_alpha = false, is_normal_map = false;
    std::map<std::string, std::string> attributes = {};

    int images_in(int level) const;
    uint64_t row_bytes(int level) const;  ///< Of a row of blocks.
    uint64_t image_bytes(int level) const;
    uint64_t level_bytes(int level) const { return image_bytes(level) * images_in(level); }
    /// Throws an InputError if a file's numbers make no sense.
    void check() const;
};

inline constexpr std::array<std::string_view, 6> cube_faces{"px", "nx", "py", "ny", "pz", "nz"};

/// Both headers are made of little-endian words.
class HeaderBytes {
public:
    explicit HeaderBytes(std::string start = {}) : bytes(std::move(start)) {}

    void add(std::initializer_list<uint32_t> words);
    void add_long(uint64_t number) {
        add({static_cast<uint32_t>(number), static_cast<uint32_t>(number >> 32)});
    }
    /// These throw an InputError past the end.
    uint32_t word(size_t offset) const;
    uint64_t long_word(size_t offset) const {
        return word(offset) | uint64_t{word(offset + 4)} << 32;
    }
    int count(size_t offset) const { return static_cast<int>(std::min(word(offset), 1u << 30)); }

    std::string bytes;
};

}  // namespace texkiln
