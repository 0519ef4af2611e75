// What `info` says of a node, a shader, a recipe or a baked file.
#include "host/products/report/description.h"

#include <fmt/core.h>

#include "host/assets/image/reader.h"
#include "host/frontends/shaders.h"
#include "host/lower/expressions/functions.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/nodes/shader_info.h"
#include "host/lower/recipe/source.h"
#include "host/lower/recipe/translators.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

Json parameter_json(const Parameter& parameter) {
    const std::optional<double> number = parse_number(parameter.default_text);
    Json json{{"name", parameter.name},
              {"type", parameter.type_text()},
              {"default", number                           ? Json(*number)
                          : parameter.default_text.empty() ? Json()
                                                           : Json(parameter.default_text)},
              {"help", parameter.help}};
    if (parameter.range) {
        json["range"] = {parameter.range->low, parameter.range->high};
    }
    if (parameter.soft_range) {
        json["soft_range"] = {parameter.soft_range->low, parameter.soft_range->high};
    }
    if (!parameter.choices.empty()) {
        json["choices"] = parameter.choices;
    }
    return json;
}

Description describe_node(const NodeType& type) {
    Json json{{"name", type.name},
              {"summary", type.summary},
              {"parameters", Json::array()},
              {"outputs", Json::array()}};
    std::vector<std::vector<std::string>> parameters;
    for (const Parameter& parameter : type.parameters) {
        json["parameters"].push_back(parameter_json(parameter));
        const std::string allowed = parameter.allowed_text();
        parameters.push_back({parameter.name,
                              parameter.default_text.empty() ? "(none)" : parameter.default_text,
                              fmt::format("{} ({}{}{})", parameter.help, parameter.type_text(),
                                          allowed.empty() ? "" : ": ", allowed)});
    }
    std::vector<std::vector<std::string>> outputs;
    for (const NodeType::Output& output : type.outputs) {
        json["outputs"].push_back({{"name", output.name}, {"help", output.help}});
        outputs.push_back({output.name, output.help});
    }
    return {fmt::format("{}: {}\n\nParameters, with their defaults:\n{}\nOutputs:\n{}", type.name,
                        type.summary, text_table(parameters, "  "), text_table(outputs, "  ")),
            json};
}

/// All of them, if `name` is empty.
Description describe_functions(const std::string& name) {
    Json list = Json::array();
    std::vector<std::vector<std::string>> rows;
    for (const Function& function : functions()) {
        if (!function.help.empty() && (name.empty() || function.name == name)) {
            list.push_back({{"signature", function.signature()}, {"help", function.help}});
            rows.push_back({function.signature(), function.help});
        }
    }
    return {text_table(rows, ""), {{"functions", list}}};
}

std::string recipe_text(const Request& request) {
    const std::string& name = request.source;
    if (const std::optional<Translation> made = translate(request)) {
        return made->recipe;
    }
    if (!request.text.empty()) {
        return request.text;
    }
    const auto shipped_ones = shipped_recipes();
    if (const ShippedRecipe* const shipped = find_named(shipped_ones, name);
        shipped != nullptr && !prefers_file(name)) {
        return std::string(shipped->text);
    }
    if (has_image_extension(name)) {
        const std::optional<std::string> recipe =
            open_image(typed_path(name))->attribute("texkiln:recipe");
        if (!recipe) {
            throw InputError(quote(name) + " holds no recipe; it was not baked by texkiln");
        }
        return *recipe;
    }
    return read_text_file(load_source(request).recipe.file, "recipe", limits::recipe_bytes);
}

}  // namespace

Description description_of(const Request& request) {
    const std::string& name = request.source;
    if (const std::optional<osl::ShaderChoice> shader = chosen_shader(request)) {
        return describe_node(shader_info(*read_any_shader(*shader)));
    }
    if (const NodeType* const type = find_named(node_types(), name);
        type != nullptr && !prefers_file(name)) {
        return describe_node(*type);
    }
    const auto shipped = shipped_recipes();
    if (name == "functions" || (find_named(functions(), name) != nullptr && is_name(name) &&
                                !prefers_file(name) && find_named(shipped, name) == nullptr)) {
        return describe_functions(name == "functions" ? "" : name);
    }
    const std::string text = printable(recipe_text(request));
    if (has_image_extension(name)) {
        return {text, {{"name", name}, {"recipe", text}}};
    }
    const Recipe recipe = parse_recipe(text, name);
    Json outputs = Json::array();
    for (const Entry& entry : recipe.outputs) {
        outputs.push_back({{"name", entry.name}, {"help", entry.help}});
    }
    Json values = Json::array();
    for (const Entry& entry : recipe.values) {
        const bool is_number = entry.value.type == Literal::Type::number;
        values.push_back(
            {{"name", entry.name},
             {"default", is_number ? Json(entry.value.number) : Json(entry.value.flattened())},
             {"help", entry.help}});
        if (!entry.choices.empty()) {
            values.back()["choices"] = entry.choices;
        }
        if (entry.range) {
            values.back()["range"] = {entry.range->first, entry.range->second};
        }
    }
    return {text, {{"name", name}, {"recipe", text}, {"values", values}, {"outputs", outputs}}};
}

}  // namespace texkiln
