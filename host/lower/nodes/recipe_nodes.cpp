// Makes a node type of each recipe in library/. Its values that have help are the node's keys.
#include "host/lower/nodes/node_type.h"
#include "kernels/driver/embedded_file.h"

namespace texkiln {

std::span<const EmbeddedFile> node_library();

namespace {

Parameter parameter_of(const Entry& entry) {
    using enum Parameter::Type;
    Parameter parameter{entry.name,
                        !entry.choices.empty() ? choice
                        : entry.is_whole       ? integer
                                               : scalar,
                        entry.value.flattened(),
                        entry.help,
                        {},
                        entry.choices};
    if (entry.range) {
        parameter.range = Range{entry.range->first, entry.range->second};
    }
    return parameter;
}

NodeType type_of(const EmbeddedFile& file) {
    NodeType type;
    type.name = file.name.substr(0, file.name.find('.'));
    type.summary = file.text.substr(2, file.text.find('\n') - 2);
    type.is_pattern = true;
    Recipe recipe = parse_recipe(file.text, "the built-in " + type.name);
    recipe.name = type.name;
    type.parameters.push_back(flat_position_parameter());
    for (const Entry& entry : recipe.values) {
        if (!entry.help.empty()) {
            type.parameters.push_back(parameter_of(entry));
        }
    }
    for (const Entry& entry : recipe.outputs) {
        type.outputs.push_back({entry.name, entry.help});
    }
    type.definition = std::make_shared<const Recipe>(std::move(recipe));
    return type;
}

}  // namespace

std::vector<NodeType> recipe_node_types() {
    std::vector<NodeType> types;
    for (const EmbeddedFile& file : node_library()) {
        types.push_back(type_of(file));
    }
    return types;
}

}  // namespace texkiln
