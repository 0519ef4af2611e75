// Bakes part of a pass into memory.
#pragma once

#include "host/bake/job.h"
#include "host/bake/machine.h"

namespace texkiln {

/// Every channel of the program, probed ones included, but only the layers' have names.
Texture bake_region(
    const Pass& pass, const Devices& devices, const Rect& region,
    const std::function<void(double)>& progress = [](double /*share*/) {});

/// Where a channel's values go: the first texel's place, and the floats from one to the next.
struct ChannelPlace {
    float* first;
    size_t step;
};

/// Bakes the first channels into their places, and gives the warnings. `progress` hears the share
/// that is done, and may throw.
std::vector<std::string> bake_into(const Pass& pass, const Devices& devices, const Rect& region,
                                   const std::vector<ChannelPlace>& places,
                                   const std::function<void(double)>& progress);

}  // namespace texkiln
