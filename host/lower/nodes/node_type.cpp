// What a recipe's nodes can be.
#include "host/lower/nodes/node_type.h"

#include "host/support/text.h"

namespace texkiln {

std::string Parameter::type_text() const {
    if (!own_type.empty()) {
        return own_type;
    }
    constexpr std::array<const char*, 10> names{"number",
                                                "integer",
                                                "choice",
                                                "text",
                                                "stops",
                                                "number per texel",
                                                "vector per texel",
                                                "number or vector per texel",
                                                "colour per texel",
                                                "any value per texel"};
    return names[static_cast<int>(type)];
}

std::string Parameter::allowed_text() const {
    const std::string usually = soft_range ? ", usually " + range_text(*soft_range) : "";
    return range && choices.empty() ? range_text(*range) + usually : join(choices);
}

Parameter position_parameter() {
    return {"position", Parameter::Type::vector, "position", "Where the node is evaluated"};
}

Parameter flat_position_parameter() {
    Parameter parameter = position_parameter();
    parameter.default_text = "vec(u, v, 0)";
    return parameter;
}

Parameter deferred(Parameter parameter) {
    parameter.is_deferred = true;
    return parameter;
}

const std::vector<NodeType>& node_types() {
    static const std::vector<NodeType> types = [] {
        std::vector<NodeType> all = kernel_node_types();
        all.push_back(image_node_type());
        all.push_back(seamless_node_type());
        all.push_back(osl_node_type());
        all.push_back(mdl_node_type());
        all.push_back(
            {.name = "recipe",
             .summary = "Another recipe. Its values are keys too, and its outputs are the node's.",
             .takes_any_key = true,
             .parameters = {position_parameter(),
                            {"path", Parameter::Type::text, "",
                             "Any source: a file, relative to the recipe, or a built-in name. It "
                             "may also be the name of a value that holds one"},
                            {"time", Parameter::Type::scalar, "time",
                             "The time that the recipe sees"}},
             .outputs = {},
             .expand = {}});
        all.push_back(scatter_node_type());
        all.push_back(normal_node_type());
        all.push_back(surface_node_type());
        for (const auto group : {arithmetic_node_types, recipe_node_types, outline_node_types,
                                 filter_node_types, solver_node_types, material_node_types}) {
            for (NodeType& type : group()) {
                all.push_back(std::move(type));
            }
        }
        return all;
    }();
    return types;
}

std::vector<std::string> pattern_names() {
    std::vector<std::string> names;
    for (const NodeType& type : node_types()) {
        if (type.is_pattern) {
            names.push_back(type.name);
        }
    }
    return names;
}

}  // namespace texkiln
