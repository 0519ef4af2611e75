// Describes a shader as a node type is described, from its declarations and their metadata.
#include "host/lower/nodes/shader_info.h"

#include <fmt/core.h>

#include "host/lower/nodes/shader_ports.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using osl::Expression;

std::string spelling(const Expression& expression, bool is_operand = false) {
    using enum Expression::Kind;
    std::vector<std::string> parts;
    parts.reserve(expression.operands.size());
    for (const Expression* const operand : expression.operands) {
        parts.push_back(spelling(*operand, expression.kind <= choice));
    }
    const auto grouped = [&](const std::string& text) {
        return is_operand ? "(" + text + ")" : text;
    };
    switch (expression.kind) {
        case literal:
            return expression.type == osl::string_type ? '"' + expression.text + '"'
                                                       : number_text(expression.number);
        case name: return expression.text;
        case index: return parts[0] + "[" + parts[1] + "]";
        case member: return parts[0] + "." + expression.text;
        case unary: return expression.text + parts[0];
        case choice: return grouped(parts[0] + " ? " + parts[1] + " : " + parts[2]);
        case call:
            return (expression.text == "__to_rgb" ? "color" : expression.text) + "(" + join(parts) +
                   ")";
        case construction: return expression.type.text() + "(" + join(parts) + ")";
        case list: return "{" + join(parts) + "}";
        default: return grouped(join(parts, " " + expression.text + " "));
    }
}

std::string plain(const Expression& value) {
    return printable(value.kind == Expression::Kind::literal && value.type == osl::string_type
                         ? value.text
                         : spelling(value));
}

std::string datum(const std::vector<osl::Metadatum>& metadata, std::string_view name) {
    const osl::Metadatum* const found = find_named(metadata, name);
    return found != nullptr ? plain(*found->value) : "";
}

std::string help(const std::vector<osl::Metadatum>& metadata) {
    const std::string text = datum(metadata, "help");
    return replace_all(text.empty() ? datum(metadata, "label") : text, "\n", " ");
}

std::string type_text(const osl::Variable& variable) {
    return variable.type_spelling.empty() ? variable.type.text() : variable.type_spelling;
}

Parameter describe(const osl::Variable& variable) {
    Parameter parameter{variable.name, Parameter::Type::scalar,
                        !variable.type_spelling.empty() ? printable(variable.default_spelling)
                        : variable.initial != nullptr   ? plain(*variable.initial)
                                                        : "",
                        help(variable.metadata)};
    parameter.own_type = type_text(variable);
    parameter.range = variable.hard_range ? variable.hard_range : variable.soft_range;
    parameter.soft_range = variable.hard_range ? variable.soft_range : std::nullopt;
    parameter.choices = names_of(variable.choices);
    const std::optional<double> low = parse_number(datum(variable.metadata, "min"));
    const std::optional<double> high = parse_number(datum(variable.metadata, "max"));
    if (low || high) {
        parameter.range = Range{low.value_or(-1e30), high.value_or(1e30)};
    }
    if (const std::string options = datum(variable.metadata, "options"); !options.empty()) {
        parameter.choices = split(options, '|');
    }
    return parameter;
}

}  // namespace

NodeType shader_info(const osl::Shader& shader) {
    NodeType type;
    type.name = shader.main->name;
    type.summary = help(shader.main->metadata);
    type.summary = type.summary.empty()
                       ? (shader.is_material                                ? "An MDL material."
                          : shader.main->place.file->name.ends_with(".mdl") ? "An MDL function."
                                                                            : "An OSL shader.")
                       : type.summary;
    for (const osl::Variable* const parameter : shader.main->parameters) {
        if (!parameter->is_output) {
            type.parameters.push_back(describe(*parameter));
        }
    }
    for (const osl::Variable* const output : output_variables(shader)) {
        type.outputs.push_back(
            {output->name, std::string(trimmed(fmt::format("{} ({})", help(output->metadata),
                                                           type_text(*output))))});
    }
    return type;
}

}  // namespace texkiln
