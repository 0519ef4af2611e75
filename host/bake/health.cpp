// Watches a pass's values for what a user would want to be told of.
#include "host/bake/health.h"

#include <Imath/half.h>
#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "host/support/text.h"
#include "kernels/encode/summary.h"

namespace texkiln {
namespace {

using Summary = Health::Summary;

/// Half a step of 8 bits.
constexpr float slack = 0.002f;

Summary decoded(const ChannelSummary& bits, const Tile& tile) {
    const auto value_of = [&](uint32_t own) {
        return tile.format == ValueFormat::half ? imath_half_to_float(static_cast<uint16_t>(own))
                                                : from_bits(own);
    };
    // The two zeros count as one value.
    Summary summary{value_of(bits.first),
                    bits.changed != 0 && (bits.positive != 0 || bits.negative != 0),
                    -value_of(bits.negative),
                    value_of(bits.positive),
                    {}};
    if (const auto texel = static_cast<int>(~bits.fault); bits.fault != 0) {
        summary.first_non_finite = {tile.rect.y + texel / tile.rect.width,
                                    tile.rect.x + texel % tile.rect.width};
    }
    return summary;
}

/// The extremes and the first fault of both.
Summary merged(Summary a, const Summary& b) {
    a.varies = a.varies || b.varies;
    a.least = std::min(a.least, b.least);
    a.greatest = std::max(a.greatest, b.greatest);
    if (b.first_non_finite && (!a.first_non_finite || *b.first_non_finite < *a.first_non_finite)) {
        a.first_non_finite = b.first_non_finite;
    }
    return a;
}

/// Polished stone has no occlusion, and most materials have no metal.
bool is_neutral(const std::string& map, const Summary& constant) {
    return constant.least == 0 && ((map == "occlusion" && constant.greatest == 1) ||
                                   (map == "metalness" && constant.greatest == 0));
}

}  // namespace

Health::Health(const Pass& pass, const std::vector<Storage>& storages)
    : layers_(pass.compiled.layers),
      expects_variety_(!pass.settings.is_derived && !pass.settings.is_at_points),
      channels_(layers_.empty() ? 0 : layers_.back().first_channel + layers_.back().channel_count) {
    for (size_t i = 0; i < layers_.size(); ++i) {
        storages_[layers_[i].name] = storages[i];
    }
}

bool Health::passes_one(const Layer& layer) const {
    return std::ranges::any_of(
        std::span(channels_).subspan(layer.first_channel, layer.channel_count),
        [](const Summary& channel) { return channel.greatest > 1 + slack; });
}

TileConsumer Health::make_inspector(Queue& queue) {
    return [this,
            buffer = std::make_shared<Buffer<ChannelSummary>>(queue)](const Tile& tile) -> Commit {
        const size_t count = channels_.size();
        ChannelSummary* const on_device = buffer->filled(count, 0);
        buffer->queue().launch(Summarise{tile, static_cast<int>(count), on_device});
        std::vector<Summary> found;
        for (const ChannelSummary& bits : std::span(buffer->download(on_device, count), count)) {
            found.push_back(decoded(bits, tile));
        }
        return [this, rect = tile.rect, summaries = std::move(found)] { record(rect, summaries); };
    };
}

void Health::record(const Rect& tile, const std::vector<Summary>& summaries) {
    for (size_t i = 0; i < summaries.size(); ++i) {
        channels_[i] = texels_ == 0 ? summaries[i] : merged(channels_[i], summaries[i]);
        const bool same_start = channels_[i].first == summaries[i].first;
        channels_[i].varies = channels_[i].varies || !same_start;
    }
    texels_ += static_cast<uint64_t>(tile.width) * tile.height;
}

std::vector<std::string> Health::warnings() const {
    std::vector<std::string> found;
    for (const Layer& layer : layers_) {
        if (!storages_.contains(layer.name)) {
            continue;
        }
        const Storage storage = storages_.at(layer.name);
        Summary whole;
        std::vector<std::string> firsts;
        for (const Summary& channel :
             std::span(channels_).subspan(layer.first_channel, layer.channel_count)) {
            whole = merged(whole, channel);
            firsts.push_back(fmt::format("{:g}", channel.first));
        }
        const std::string subject = fmt::format("output '{}'", layer.name);
        if (const auto at = whole.first_non_finite) {
            found.push_back(
                fmt::format("{0} has NaN or infinite values, first at texel {1},{2}; "
                            "see why with texkiln probe --at {1},{2}",
                            subject, at->second, at->first));
        } else if (!whole.varies && texels_ > 1 && expects_variety_ &&
                   !is_neutral(layer.name, whole)) {
            found.push_back(
                fmt::format("{} is constant: every texel is {}", subject, join(firsts)));
        }
        if (storage == Storage::halves && std::max(whole.greatest, -whole.least) >= largest_half) {
            found.push_back(subject +
                            " has values past half's range, which were clamped to 65504; "
                            "use --depth float to keep them");
        }
        if (storage >= Storage::unit_range &&
            (whole.least < -slack || whole.greatest > 1 + slack)) {
            found.push_back(
                fmt::format("{} reaches {:.4g}, and {} to keep it", subject,
                            whole.greatest - 1 > -whole.least ? whole.greatest : whole.least,
                            storage == Storage::unit_range
                                ? "a PNG clamps it to 0..1; bake an EXR"
                                : "this format clamps it to 0..1; use --depth half"));
        }
    }
    return found;
}

}  // namespace texkiln
