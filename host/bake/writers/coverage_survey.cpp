// Finds how each mip level of a cut-out must change, to cover as much as the full image does.
#include "host/bake/writers/coverage_survey.h"

#include <numeric>

#include "kernels/encode/mip_corrections.h"

namespace texkiln {
namespace {

constexpr int bins = CountAlphas::bins;

/// For each bin, the share of the texels that are in it or above.
std::vector<double> shares_from(const std::vector<double>& histogram) {
    std::vector<double> shares(bins);
    std::partial_sum(histogram.rbegin(), histogram.rend(), shares.rbegin());
    const double total = shares[0];
    for (double& share : shares) {
        share /= total;
    }
    return shares;
}

/// Of the thresholds that come nearest, the one amid the gap, so that rounding moves no texel
/// across it.
float threshold_for(const std::vector<double>& shares, double coverage) {
    const auto miss = [&](double share) { return std::abs(share - coverage); };
    const double best = *std::ranges::min_element(shares.begin() + 1, shares.end(), {}, miss);
    const auto [first, end] =
        std::equal_range(shares.begin() + 1, shares.end(), best, std::greater());
    const auto low = static_cast<float>(first - shares.begin()) / bins;
    const auto high = static_cast<float>(end - 1 - shares.begin()) / bins;
    return low < 0.45f && high > 0.55f ? 0.5f : (low + high) / 2;
}

}  // namespace

CoverageSurvey::CoverageSurvey(ImageSpec spec)
    : spec_(std::move(spec)),
      chain_(spec_, std::bind_front(&CoverageSurvey::make_sink, this)),
      histograms_(spec_.level_count(), std::vector<double>(bins)) {}

MipChain::Sink CoverageSurvey::make_sink(Queue& queue) {
    return [this, buffer = std::make_shared<Buffer<uint32_t>>(queue)](
               const LevelTiles& levels) -> Commit {
        const size_t size = levels.tiles.size() * bins;
        uint32_t* const counts = buffer->filled(size, 0);
        for (size_t i = 0; i < levels.tiles.size(); ++i) {
            buffer->queue().launch(
                CountAlphas{levels.tiles[i].from_channel(spec_.alpha_channel), counts + i * bins});
        }
        return [this, size, first = levels.first_level, found = buffer->download(counts, size)] {
            for (size_t i = 0; i < size; ++i) {
                histograms_[first + i / bins][i % bins] += found[i];
            }
        };
    };
}

std::vector<float> CoverageSurvey::thresholds() const {
    const std::vector<double> full = shares_from(histograms_[0]);
    const double soft = full[bins / 50] - full[bins - bins / 50];
    const double solid = full[bins - bins / 50];
    if (soft > 0.25 || solid == 0) {
        return {};
    }
    std::vector<float> found{0.5f};
    for (size_t level = 1; level < histograms_.size(); ++level) {
        found.push_back(threshold_for(shares_from(histograms_[level]), full[bins / 2]));
    }
    return found;
}

}  // namespace texkiln
