// The header of Microsoft's DirectDraw Surface files.
#include "host/assets/image/dds.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/input_file.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

constexpr uint32_t code(std::string_view letters) {
    return letters[0] | letters[1] << 8 | letters[2] << 16 | letters[3] << 24;
}

constexpr uint32_t has_levels = 0x20000, is_volume = 0x200000, is_cube = 0xfe00;
constexpr uint32_t with_alpha = 1, with_code = 4, rgb = 0x40, luminance = 0x20000,
                   normal_map = 1u << 31;
constexpr uint32_t straight_alpha = 1, opaque_alpha = 3;
/// The reserved words hold our mark, these flags, and the fingerprint.
constexpr uint32_t own_mark = code("TKLN"), own_srgb = 1, own_alpha = 2;

struct OldFormat {
    uint32_t dxgi, flags, code, bits;
    std::array<uint32_t, 4> masks = {};
};

/// Direct3D 9's names, which say nothing of sRGB. Many readers know the first few by no other.
constexpr int written_old_formats = 7;
constexpr std::array<OldFormat, 14> old_formats{{
    {71, with_code, code("DXT1"), 0},
    {77, with_code, code("DXT5"), 0},
    {80, with_code, code("ATI1"), 0},
    {83, with_code, code("ATI2"), 0},
    {28, rgb | with_alpha, 0, 32, {0xff, 0xff00, 0xff0000, 0xff000000}},
    {61, luminance, 0, 8, {0xff}},
    {56, luminance, 0, 16, {0xffff}},
    {11, with_code, 36, 0},
    {54, with_code, 111, 0},
    {10, with_code, 113, 0},
    {41, with_code, 114, 0},
    {2, with_code, 116, 0},
    {80, with_code, code("BC4U"), 0},
    {83, with_code, code("BC5U"), 0},
}};

uint32_t old_format_in(const HeaderBytes& start) {
    const bool has_code = (start.word(80) & with_code) != 0;
    for (const OldFormat& old : old_formats) {
        if (has_code ? old.code == start.word(84)
                     : old.bits == start.word(88) && old.masks[0] == start.word(92)) {
            return old.dxgi;
        }
    }
    return 0;
}

}  // namespace

uint64_t DdsHeader::image_start(int level, int image) const {
    uint64_t start = size;
    for (int other = 0; other < levels; ++other) {
        const int before = other < level ? (slices > 0 ? images_in(other) : image + 1)
                           : other == level || slices == 0 ? image
                                                           : 0;
        start += before * image_bytes(other);
    }
    return start;
}

std::string dds_fingerprint(const std::map<std::string, std::string>& attributes) {
    uint64_t print = 0;
    for (const auto& [name, value] : attributes) {
        print =
            fingerprint(value.data(), value.size(), fingerprint(name.data(), name.size(), print));
    }
    return fmt::format("{:016x}", print);
}

std::string write_dds_header(const TextureHeader& header) {
    const TextureFormat& format = header.format;
    const auto* const known =
        std::ranges::find(old_formats, format.dxgi - (format.is_srgb ? 1 : 0), &OldFormat::dxgi);
    const OldFormat old = known < old_formats.begin() + written_old_formats
                              ? *known
                              : OldFormat{0, with_code, code("DX10"), 0};
    const auto word = [](uint64_t number) { return static_cast<uint32_t>(number); };
    const auto flag = [](bool is_set, uint32_t bits) { return is_set ? bits : 0; };
    const bool is_complex = header.levels > 1 || header.images_in(0) > 1;
    HeaderBytes out("DDS ");
    out.add({124,
             0x1007 | (format.codec ? 0x80000u : 0x8u) | flag(header.levels > 1, has_levels) |
                 flag(header.slices > 0, 0x800000),
             word(header.height), word(header.width),
             word(format.codec ? header.image_bytes(0) : header.row_bytes(0)), word(header.slices),
             word(header.levels)});
    out.add({own_mark, flag(format.is_srgb, own_srgb) | flag(header.has_alpha, own_alpha)});
    out.bytes += dds_fingerprint(header.attributes);
    out.bytes.resize(76);
    out.add({32,
             old.flags | flag(header.is_normal_map && format.codec == BlockCodec::bc5, normal_map),
             old.code, old.bits, old.masks[0], old.masks[1], old.masks[2], old.masks[3]});
    out.add({0x1000 | flag(is_complex, 0x8) | flag(header.levels > 1, 0x400000),
             flag(header.faces == 6, is_cube) | flag(header.slices > 0, is_volume), 0, 0, 0});
    if (old.dxgi == 0) {
        out.add({format.dxgi, header.slices > 0 ? 4u : 3u, flag(header.faces == 6, 4), 1,
                 header.has_alpha ? straight_alpha : opaque_alpha});
    }
    return out.bytes;
}

DdsHeader read_dds_header(const HeaderBytes& start) {
    const bool is_new = (start.word(80) & with_code) != 0 && start.word(84) == code("DX10");
    const bool is_ours = start.word(32) == own_mark;
    const uint32_t dxgi =
        is_new ? start.word(128) : old_format_in(start) + (is_ours ? start.word(36) & own_srgb : 0);
    const auto format = std::ranges::find(texture_formats(), dxgi, &TextureFormat::dxgi);
    if (format == texture_formats().end() || (is_new && start.word(140) > 1)) {
        throw InputError(
            "it is an array, or its texels are in a format that texkiln does not write");
    }
    const uint32_t shape = start.word(112);
    DdsHeader header{{*format, start.count(16), start.count(12),
                      (shape & is_volume) != 0 ? start.count(24) : 0,
                      (shape & is_cube) == is_cube ? 6 : 1, std::max(start.count(28), 1)}};
    header.size = is_new ? 148 : 128;
    header.has_alpha =
        format->channels == 4 && (is_ours ? (start.word(36) & own_alpha) != 0
                                          : !is_new || (start.word(144) & 7) != opaque_alpha);
    header.is_normal_map = (start.word(80) & normal_map) != 0;
    if (is_ours) {
        header.attributes[dds_attribute] = start.bytes.substr(40, 16);
    }
    header.check();
    return header;
}

}  // namespace texkiln
