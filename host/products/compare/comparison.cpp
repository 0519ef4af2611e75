// Measures the difference between two images, a run of texels at a time.
#include "host/products/compare/comparison.h"

#include <algorithm>
#include <limits>

namespace texkiln {
namespace {

/// Two NaNs agree, and so do two infinities of one sign.
double error_between(double a, double b) {
    if (a == b || (std::isnan(a) && std::isnan(b))) {
        return 0;
    }
    return std::isnan(a) || std::isnan(b) ? std::numeric_limits<double>::infinity()
                                          : std::abs(a - b);
}

}  // namespace

Comparison::Comparison(int width, int height, const std::vector<std::string>& channels,
                       const Tolerance& tolerance)
    : difference{"", width, height, 0, {}}, tolerance_(tolerance) {
    for (const std::string& name : channels) {
        difference.channels.push_back({name});
    }
}

void Comparison::add_channel(ChannelDifference& channel, int x, int y) {
    for (size_t i = 0; i < errors_.size(); ++i) {
        const double a = first_[i];
        const double b = second_[i];
        channel.peak = std::isfinite(a) ? std::max(channel.peak, std::abs(a)) : channel.peak;
        if (std::bit_cast<uint64_t>(a) == std::bit_cast<uint64_t>(b)) {
            continue;
        }
        const double error = error_between(a, b);
        const bool differs = error > tolerance_.error || tolerance_.by_bits;
        channel.squared_errors += std::isfinite(error) ? error * error : 0;
        if (error > channel.largest ||
            (differs && channel.differing == 0 && channel.largest == 0)) {
            channel.largest = error;
            channel.x = x + static_cast<int>(i);
            channel.y = y;
            channel.first_value = a;
            channel.second_value = b;
        }
        if (differs) {
            ++channel.differing;
            errors_[i] = std::max(errors_[i], error);
        }
    }
}

std::span<const double> Comparison::add_run(int x, int y, int count, const RowSource& read) {
    first_.resize(count);
    second_.resize(count);
    errors_.assign(count, -1);
    for (int channel = 0; channel < std::ssize(difference.channels); ++channel) {
        read(channel, first_.data(), second_.data());
        add_channel(difference.channels[channel], x, y);
        if (preview) {
            preview->add_values(channel, x, y, first_, second_);
        }
    }
    difference.differing_texels +=
        std::count_if(errors_.begin(), errors_.end(), [](double error) { return error >= 0; });
    if (preview) {
        preview->add_errors(x, y, errors_);
    }
    return errors_;
}

}  // namespace texkiln
