// Finds the channels of a file that make up one picture.
#pragma once

#include "host/assets/image/reader.h"

namespace texkiln {

struct LayerChannels {
    int subimage;
    std::string name;
    std::vector<int> channels = {};  ///< Of Y or RGB, and then of A if it has one.
    bool is_color = false;           ///< Named as red, green and blue.
    bool has_chroma = false;         ///< The layer has RY and BY channels beside its Y.
};

/// `wanted` is a layer, a part or a channel. If it is empty, the file must leave no doubt.
LayerChannels find_layer(const std::vector<Subimage>& subimages, const std::string& wanted);

}  // namespace texkiln
