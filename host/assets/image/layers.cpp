// Finds the channels of a file that make up one picture.
#include "host/assets/image/layers.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// A layer's channels, by the lower-case last part of their names.
using Members = std::map<std::string, int>;

std::optional<LayerChannels> arrange(LayerChannels layer, const Members& members) {
    for (const char* const form : {"r g b", "red green blue", "x y z", "u v w", "y"}) {
        const std::vector<std::string> names = split(form, ' ');
        if (std::all_of(names.begin(), names.end(),
                        [&](const std::string& name) { return members.contains(name); })) {
            for (const std::string& name : names) {
                layer.channels.push_back(members.at(name));
            }
            layer.is_color = form[0] == 'r';
            break;
        }
    }
    if (members.size() == 1) {
        layer.channels = {members.begin()->second};
        return layer;
    }
    if (layer.channels.empty()) {
        return std::nullopt;
    }
    layer.has_chroma = !layer.is_color && members.contains("ry") && members.contains("by");
    for (const char* const alpha : {"a", "alpha"}) {
        if (members.contains(alpha) && layer.channels.size() % 2 == 1) {
            layer.channels.push_back(members.at(alpha));
        }
    }
    return layer;
}

std::vector<LayerChannels> list_layers(const std::vector<Subimage>& subimages) {
    std::vector<LayerChannels> layers;
    for (int index = 0; index < std::ssize(subimages); ++index) {
        const Subimage& image = subimages[index];
        std::map<std::string, Members> groups;
        for (int i = 0; image.level_x + image.level_y == 0 && i < std::ssize(image.channels); ++i) {
            const size_t dot = image.channels[i].rfind('.');
            groups[dot == std::string::npos ? "" : image.channels[i].substr(0, dot)]
                  [lowercase(image.channels[i].substr(dot + 1))] = i;
        }
        for (const auto& [name, members] : groups) {
            if (const std::optional<LayerChannels> layer = arrange({index, name}, members)) {
                layers.push_back(*layer);
            }
        }
    }
    return layers;
}

}  // namespace

LayerChannels find_layer(const std::vector<Subimage>& subimages, const std::string& wanted) {
    const std::vector<LayerChannels> layers = list_layers(subimages);
    std::vector<std::string> known;
    for (const LayerChannels& layer : layers) {
        const std::string& part = subimages[layer.subimage].part;
        // We write the output `color` with no layer's name. A lone A beside layers is not the
        // image.
        const bool is_main =
            layer.name.empty() && subimages[layer.subimage].channels[layer.channels[0]] != "A";
        if (wanted.empty() ? is_main || layers.size() == 1
                           : wanted == layer.name || wanted == part + "." + layer.name) {
            return layer;
        }
        known.push_back(!layer.name.empty() ? layer.name
                        : !part.empty()     ? part
                        : is_main           ? "color"
                                            : "alpha");
    }
    for (size_t i = 0; i < layers.size() && !wanted.empty(); ++i) {
        if (wanted == known[i] || wanted == subimages[layers[i].subimage].part ||
            known[i].ends_with("." + wanted)) {
            return layers[i];
        }
    }
    for (int index = 0; index < std::ssize(subimages); ++index) {
        const std::vector<std::string>& names = subimages[index].channels;
        if (const auto found =
                std::find(names.begin(), names.end(), wanted == "alpha" ? "A" : wanted);
            found != names.end()) {
            return {index, wanted, {static_cast<int>(found - names.begin())}};
        }
    }
    known = known.empty() ? subimages[0].channels : known;
    throw InputError(!wanted.empty()
                         ? unknown_name("layer", wanted, known)
                         : fmt::format("it has no one obvious layer; set layer to one of {}",
                                       quote(join(known))));
}

}  // namespace texkiln
