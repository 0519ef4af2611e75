// Decides the format of a KTX2 or a DDS, and what its mip levels do.
#include "host/bake/texture_plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/text.h"

namespace texkiln {
namespace {

using enum Compression;

Compression suited_to(const ImageSpec& spec, const Settings& settings, const Layer& main) {
    return settings.depth != Depth::eight || main.kind == ValueKind::vector ? none
           : settings.bright_outputs.contains(main.name)                    ? bc6h
           : spec.channels.size() == 1                                      ? bc4
           : main.kind == ValueKind::normal && spec.channels.size() == 3    ? bc5
                                                                            : bc7;
}

/// Fails if the codec would leave out a channel that cannot be worked out again.
void check_room(Compression codec, const ImageSpec& spec, const Layer& main) {
    const size_t needed = spec.channels.back() == "A"      ? 4
                          : main.kind == ValueKind::normal ? 2
                                                           : spec.channels.size();
    const size_t room = codec == bc4 ? 1 : codec == bc5 ? 2 : codec == bc6h ? 3 : 4;
    if (needed > room) {
        throw InputError(fmt::format(
            "{} has no room for the {} channels of {}; use bc7, or leave the choice to texkiln",
            name_of(codec), spec.channels.size(), quote(main.name)));
    }
}

TextureFormat format_for(const ImageSpec& spec, const Settings& settings, const Layer& main) {
    const Compression chosen =
        settings.compression == automatic ? suited_to(spec, settings, main) : settings.compression;
    check_room(chosen, spec, main);
    // A vector may be negative, so by default it is kept in halves.
    const bool needs_sign = settings.compression == automatic && main.kind == ValueKind::vector;
    const Depth depth = needs_sign ? Depth::half : settings.depth.value_or(Depth::eight);
    const int bits = depth == Depth::eight ? 8 : depth == Depth::single ? 32 : 16;
    const auto fits = [&](const TextureFormat& format) {
        const bool has_curve = format.is_srgb == (spec.is_color && format.bits == 8);
        if (chosen == none) {
            return !format.codec && has_curve && format.bits == bits &&
                   format.is_float == (depth <= Depth::single) &&
                   format.channels == (spec.channels.size() == 1 ? 1 : 4);
        }
        return format.codec ==
                   static_cast<BlockCodec>(static_cast<int>(chosen) - static_cast<int>(bc1)) &&
               has_curve &&
               (chosen != bc1 || format.channels == (spec.channels.back() == "A" ? 4 : 3));
    };
    return *std::ranges::find_if(texture_formats(), fits);
}

}  // namespace

void fit_settings_to_texture(Settings& settings, FileFormat format) {
    const auto is_flag = [&](Key key) { return settings.from_flags.contains(key); };
    if (settings.compression != none && settings.compression < bc1) {
        if (is_flag(Key::compression)) {
            throw InputError(
                "--compression must be none, bc1, bc3, bc4, bc5, bc6h or bc7 for a KTX2 or a DDS");
        }
        settings.compression = is_flag(Key::depth) ? none : automatic;
    }
    const Depth own = settings.compression == bc6h ? Depth::half : Depth::eight;
    if (settings.compression != none && is_flag(Key::depth) && settings.depth != own) {
        throw InputError("--depth is for --compression none; a block codec has a depth of its own");
    }
    if (settings.compression != none || !settings.depth) {
        settings.depth = own;
    }
    if (format == FileFormat::dds && settings.zstd == true && is_flag(Key::zstd)) {
        throw InputError("--zstd is for KTX2 files");
    }
}

void describe_texture(ImageSpec& spec, const Settings& settings, const std::vector<Layer>& layers) {
    const Layer& main = layers.front();
    const Layer& last = layers.back();
    spec.texture = format_for(spec, settings, main);
    spec.bits = spec.texture.bits;
    spec.is_color = spec.texture.is_srgb;
    spec.uses_zstd =
        spec.format == FileFormat::ktx2 && settings.zstd.value_or(spec.texture.codec.has_value());
    if (last.has_mip_normal) {
        spec.roughness = settings.roughnesses.at(main.name);
        if (settings.roughnesses.at(main.name).channel >= main.channel_count) {
            throw InputError(quote(main.name) +
                             " lacks the channel that is said to hold its roughness");
        }
    }
    const int last_channel = static_cast<int>(spec.channels.size()) - 1;
    spec.weight_channel = last.has_mip_weight ? spec.planes() : -1;
    spec.unweighted_channel =
        main.name == "coverage" || (spec.channels.back() == "A" && main.kind == ValueKind::color)
            ? last_channel
            : -1;
    spec.alpha_channel = settings.mipmap && last.is_varying_alpha ? last_channel : -1;
}

bool could_be_brighter(const ImageSpec& spec) {
    return spec.compression == automatic && spec.texture.codec == BlockCodec::bc7 &&
           spec.is_color && spec.channels.size() == 3;
}

}  // namespace texkiln
