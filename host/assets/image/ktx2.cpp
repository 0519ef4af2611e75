// The header of Khronos's KTX 2.0 files.
#include "host/assets/image/ktx2.h"

#include <algorithm>

#include "kernels/errors.h"

namespace texkiln {
namespace {

constexpr std::string_view identifier = "\xabKTX 20\xbb\r\n\x1a\n";
constexpr uint32_t zstd_scheme = 2, index_start = 80, index_entry = 24;
constexpr const char* normal_key = "texkiln:normal";

/// The basic block of a Khronos data format descriptor.
std::string format_descriptor(const TextureHeader& header) {
    constexpr uint32_t alpha = 15, linear = 0x10, is_signed = 0x40, is_float = 0x80,
                       one = 0x3f800000;
    const TextureFormat& format = header.format;
    using enum BlockCodec;
    const uint32_t alpha_kind = alpha | (format.is_srgb ? linear : 0);
    std::vector<uint32_t> kinds{0, 1, 2, alpha_kind};
    kinds.resize(!format.codec || format.codec == bc5 ? format.channels : 1);
    if (format.codec == bc3) {
        kinds = {alpha_kind, 0};
    } else if (format.codec == bc1 && format.channels == 4) {
        kinds = {1};
    }
    const auto samples = static_cast<uint32_t>(kinds.size());
    const uint32_t bits = 8 * format.block_size() / samples;
    const uint32_t model = !format.codec         ? 1
                           : format.codec == bc1 ? 128
                                                 : 129 + static_cast<uint32_t>(*format.codec);
    // Colours that were converted to another space leave their primaries unsaid.
    const uint32_t primaries = header.attributes.contains("texkiln:colorspace") ? 0 : 1;
    HeaderBytes out;
    out.add({28 + 16 * samples, 0, 2 | (24 + 16 * samples) << 16,
             model | primaries << 8 | (format.is_srgb ? 2u : 1u) << 16, format.codec ? 0x0303u : 0,
             static_cast<uint32_t>(format.block_size()), 0});
    for (uint32_t i = 0; i < samples; ++i) {
        const bool may_be_negative = format.is_float && !format.codec;
        const uint32_t kind =
            kinds[i] | (format.is_float ? is_float : 0) | (may_be_negative ? is_signed : 0);
        out.add({i * bits | (bits - 1) << 16 | kind << 24, 0, may_be_negative ? one | 1u << 31 : 0,
                 format.is_float ? one
                 : format.codec  ? ~0u
                                 : (1u << bits) - 1});
    }
    return out.bytes;
}

std::string keys_and_values(const TextureHeader& header) {
    std::map<std::string, std::string> entries = header.attributes;
    entries["KTXwriter"] = "texkiln " + entries["texkiln:version"];
    entries["KTXorientation"] = header.slices > 0 ? "rdi" : "rd";
    if (header.format.channels == 4 && !header.has_alpha) {
        entries["KTXswizzle"] = "rgb1";
    }
    if (header.is_normal_map) {
        entries[normal_key] = "true";
    }
    HeaderBytes out;
    for (const auto& [key, value] : entries) {
        out.add({static_cast<uint32_t>(key.size() + value.size() + 2)});
        out.bytes.append(key).append(1, '\0').append(value).append(1, '\0');
        out.bytes.resize((out.bytes.size() + 3) / 4 * 4);
    }
    return out.bytes;
}

}  // namespace

std::string write_ktx2_header(const Ktx2Header& header) {
    const auto word = [](uint64_t number) { return static_cast<uint32_t>(number); };
    const std::string descriptor = format_descriptor(header);
    const std::string attributes = keys_and_values(header);
    const uint32_t descriptor_start = index_start + index_entry * header.levels;
    HeaderBytes out{std::string(identifier)};
    out.add({header.format.vulkan, word(header.format.codec ? 1 : header.format.bits / 8),
             word(header.width), word(header.height), word(header.slices), 0, word(header.faces),
             word(header.levels), header.uses_zstd ? zstd_scheme : 0, descriptor_start,
             word(descriptor.size()), word(descriptor_start + descriptor.size()),
             word(attributes.size()), 0, 0, 0, 0});
    for (int level = 0; level < header.levels; ++level) {
        out.add_long(header.spans[level].start);
        out.add_long(header.spans[level].bytes);
        out.add_long(header.level_bytes(level));
    }
    return out.bytes + descriptor + attributes;
}

uint64_t ktx2_header_size(const HeaderBytes& start) {
    return std::max(uint64_t{start.word(56)} + start.word(60), uint64_t{start.word(48)});
}

Ktx2Header read_ktx2_header(const HeaderBytes& start) {
    const auto format =
        std::ranges::find(texture_formats(), start.word(12), &TextureFormat::vulkan);
    if (!start.bytes.starts_with(identifier) || format == texture_formats().end() ||
        start.word(32) > 1 || (start.word(44) != 0 && start.word(44) != zstd_scheme)) {
        throw InputError(
            "it is a KTX 1, an array, a Basis texture, or in another format that texkiln does not "
            "write");
    }
    Ktx2Header header{{*format, start.count(20), std::max(start.count(24), 1), start.count(28),
                       start.count(36), std::max(start.count(40), 1)}};
    header.uses_zstd = start.word(44) == zstd_scheme;
    header.check();
    for (size_t level = 0; std::ssize(header.spans) < header.levels; ++level) {
        const size_t entry = index_start + index_entry * level;
        header.spans.push_back({start.long_word(entry), start.long_word(entry + 8)});
    }
    for (uint64_t at = start.word(56); at < uint64_t{start.word(56)} + start.word(60);) {
        const uint64_t length = start.word(at);
        const std::string entry = start.bytes.substr(at + 4, length);
        const std::string key = entry.substr(0, entry.find('\0'));
        const std::string value = entry.substr(std::min(key.size() + 1, entry.size()));
        header.attributes[key] = value.substr(0, value.find('\0'));
        at += 4 + (length + 3) / 4 * 4;
    }
    const auto swizzle = header.attributes.find("KTXswizzle");
    header.has_alpha =
        format->channels == 4 && (swizzle == header.attributes.end() || swizzle->second != "rgb1");
    header.is_normal_map = header.attributes.contains(normal_key);
    return header;
}

}  // namespace texkiln
