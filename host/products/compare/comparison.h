// Measures the difference between two images, a run of texels at a time.
#pragma once

#include <functional>
#include <optional>

#include "host/products/compare/preview.h"
#include "host/products/compare/verdict.h"

namespace texkiln {

class Comparison {
public:
    /// Reads one channel of the run from both images.
    using RowSource = std::function<void(int channel, double* first, double* second)>;

    Comparison(int width, int height, const std::vector<std::string>& channels,
               const Tolerance& tolerance);

    /// Gives each texel's largest error over the channels, or -1 where it agrees.
    std::span<const double> add_run(int x, int y, int count, const RowSource& read);

    ImageDifference difference;
    std::optional<Preview> preview;

private:
    void add_channel(ChannelDifference& channel, int x, int y);

    Tolerance tolerance_;
    std::vector<double> first_, second_, errors_;
};

}  // namespace texkiln
