// Watches a pass's values for what a user would want to be told of.
#include "host/bake/health.h"

#include <Imath/half.h>
#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <span>

#include "host/support/text.h"
#include "host/support/vectorised.h"

namespace texkiln {
namespace {

using Summary = Health::Summary;

float value_of(int16_t bits) { return imath_half_to_float(static_cast<uint16_t>(bits)); }
float value_of(int32_t bits) { return from_bits(static_cast<uint32_t>(bits)); }

/// The slow way, for the rare tile that has a NaN or an infinity.
template <class Bits>
void scan_carefully(const Tile& tile, Summary& summary) {
    summary.least = summary.greatest = 0;
    for (int y = 0; y < tile.rect.height; ++y) {
        for (int x = 0; x < tile.rect.width; ++x) {
            const float value = value_of(tile.row<Bits>(0, y)[x]);
            if (std::isfinite(value)) {
                summary.least = std::min(summary.least, value);
                summary.greatest = std::max(summary.greatest, value);
            } else if (!summary.first_non_finite) {
                summary.first_non_finite = {tile.rect.y + y, tile.rect.x + x};
            }
        }
    }
}

/// Floats of one sign sort as their bits do, so integer maxima, which vectorise, find both
/// extremes.
template <class Bits>
TK_VECTORISED Summary scan(const Tile& tile) {
    constexpr Bits sign = std::numeric_limits<Bits>::min();
    const Bits first = tile.row<Bits>(0, 0)[0];
    Bits positive = 0;
    Bits negative = 0;
    Bits changed = 0;
    for (int y = 0; y < tile.rect.height; ++y) {
        for (const Bits bits : std::span(tile.row<Bits>(0, y), tile.rect.width)) {
            positive = std::max(positive, bits);
            negative = std::max(negative, static_cast<Bits>(bits ^ sign));
            changed |= static_cast<Bits>(bits ^ first);
        }
    }
    Summary summary{value_of(first),
                    changed != 0 && (positive != 0 || negative != 0),
                    -value_of(negative),
                    value_of(positive),
                    {}};
    if (!std::isfinite(summary.least) || !std::isfinite(summary.greatest)) {
        scan_carefully<Bits>(tile, summary);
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

}  // namespace

Health::Health(const Pass& pass, Storage storage)
    : layers_(pass.compiled.layers),
      storage_(storage),
      expects_variety_(!pass.settings.is_derived && !pass.settings.is_at_points),
      channels_(layers_.empty() ? 0 : layers_.back().first_channel + layers_.back().channel_count) {
}

Commit Health::inspect(const Tile& tile) {
    std::vector<Summary> found;
    for (int channel = 0; channel < std::ssize(channels_); ++channel) {
        const Tile plane = tile.from_channel(channel);
        found.push_back(tile.format == ValueFormat::half ? scan<int16_t>(plane)
                                                         : scan<int32_t>(plane));
    }
    return [this, rect = tile.rect, summaries = std::move(found)] {
        for (size_t i = 0; i < summaries.size(); ++i) {
            channels_[i] = texels_ == 0 ? summaries[i] : merged(channels_[i], summaries[i]);
            const bool same_start = channels_[i].first == summaries[i].first;
            channels_[i].varies = channels_[i].varies || !same_start;
        }
        texels_ += static_cast<uint64_t>(rect.width) * rect.height;
    };
}

std::vector<std::string> Health::warnings() const {
    std::vector<std::string> found;
    for (const Layer& layer : layers_) {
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
        } else if (!whole.varies && texels_ > 1 && expects_variety_) {
            found.push_back(
                fmt::format("{} is constant: every texel is {}", subject, join(firsts)));
        }
        if (storage_ == Storage::halves && std::max(whole.greatest, -whole.least) >= largest_half) {
            found.push_back(subject +
                            " has values past half's range, which were clamped to 65504; "
                            "use --depth float to keep them");
        }
        if (storage_ == Storage::unit_range && (whole.least < -0.002f || whole.greatest > 1.002f)) {
            found.push_back(fmt::format(
                "{} reaches {:.4g}, and a PNG clamps it to 0..1; bake an EXR to keep it", subject,
                whole.greatest - 1 > -whole.least ? whole.greatest : whole.least));
        }
    }
    return found;
}

}  // namespace texkiln
