// The maps that make a material, and which of a source's outputs stands for each.
#include "host/lower/nodes/standard_maps.h"

#include <algorithm>

#include "host/graph/shading.h"
#include "host/lower/normal_maps.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using Outputs = std::vector<OutputShape>;

/// Shaders spell them in many ways.
std::optional<size_t> find_by_name(const std::string& map, const Outputs& outputs) {
    static const std::map<std::string, std::vector<std::string>> other_names{
        {"color", {"basecolor", "albedo", "diffuse", "colour"}},
        {"metalness", {"metallic"}},
        {"height", {"displacement", "bump"}},
        {"occlusion", {"ao"}},
        {"emission", {"emissive"}},
        {"alpha", {"opacity"}}};
    std::vector<std::string> names =
        other_names.contains(map) ? other_names.at(map) : std::vector<std::string>();
    names.insert(names.begin(), map);
    for (const std::string& name : names) {
        for (size_t i = 0; i < outputs.size(); ++i) {
            const bool fits = map != "normal" || outputs[i].size >= 3;
            if (fits && lowercase(replace_all(outputs[i].name, "_", "")) == name) {
                return i;
            }
        }
    }
    return std::nullopt;
}

/// With no `color`, the first other colour is shown, or else the first output that is no map.
std::optional<size_t> find_color(const Outputs& outputs) {
    std::vector<size_t> spare;
    for (size_t i = 0; i < outputs.size(); ++i) {
        const auto is_its = [&](const std::string& map) { return find_by_name(map, outputs) == i; };
        if (is_its("color")) {
            return i;
        }
        if (std::ranges::none_of(material_maps(), is_its)) {
            spare.push_back(i);
        }
    }
    std::ranges::stable_partition(spare,
                                  [&](size_t i) { return outputs[i].kind == ValueKind::color; });
    return spare.empty() ? std::nullopt : std::optional(spare[0]);
}

Value default_map(Builder& builder, const std::string& map) {
    if (map == "normal") {
        return flat_normal_map(builder);
    }
    const Value level = builder.constant(map == "metalness" || map == "emission" ? 0
                                         : map == "occlusion" || map == "alpha"  ? 1
                                                                                 : 0.5);
    return map == "color" || map == "emission"
               ? Value::compose(ValueKind::color, {level, level, level})
               : level;
}

}  // namespace

const std::vector<std::string>& material_maps() {
    static const std::vector<std::string> names{"color",  "roughness", "metalness", "height",
                                                "normal", "occlusion", "emission",  "alpha"};
    return names;
}

std::optional<size_t> find_map(const std::string& map, const Outputs& outputs) {
    if (map == "color") {
        return find_color(outputs);
    }
    const std::optional<size_t> named = find_by_name(map, outputs);
    const std::optional<size_t> color =
        map == "alpha" && !named ? find_color(outputs) : std::nullopt;
    return color && outputs[*color].kind == ValueKind::color && outputs[*color].size == 4 ? color
                                                                                          : named;
}

Value standard_map(Builder& builder, const std::string& map, const NamedValues& outputs) {
    Outputs shapes;
    for (const auto& [name, value] : outputs) {
        shapes.push_back({name, value.kind, value.size()});
    }
    const std::optional<size_t> found = find_map(map, shapes);
    if (!found) {
        return default_map(builder, map);
    }
    const Value& own = outputs[*found].value;
    const Value color = Value::compose(ValueKind::color, {own[0], own[1], own[2]});
    if (map == "color" || map == "emission") {
        return color;
    }
    if (map == "alpha" && !find_by_name(map, shapes)) {
        return own[3];
    }
    if (map != "normal") {
        return own.size() == 1 ? own : shading::luminance(color);
    }
    return own.kind == ValueKind::normal
               ? own
               : encode_normal(builder, own.kind == ValueKind::vector ? own : color * 2 - 1);
}

}  // namespace texkiln
