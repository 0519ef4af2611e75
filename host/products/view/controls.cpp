// What the page lets a user change of a source.
#include "host/products/view/controls.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/image/srgb.h"
#include "host/frontends/shaders.h"
#include "host/lower/nodes/shader_info.h"
#include "host/lower/nodes/shader_ports.h"
#include "host/lower/recipe/source.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using enum Control::Kind;

bool is_hex_color(std::string_view text) {
    return text.size() == 7 && text[0] == '#' &&
           text.find_first_not_of("0123456789abcdefABCDEF", 1) == std::string_view::npos;
}

/// The numbers in `1`, `1, 2, 3` or `color(1, 2, 3)`. None if there is more to it.
std::vector<double> numbers_in(std::string_view text) {
    const size_t open = text.find('(');
    const std::vector<std::string> makers{"rgb", "vec", "color", "point", "vector", "normal"};
    if (text.ends_with(')') && std::count(makers.begin(), makers.end(), text.substr(0, open)) > 0) {
        text = text.substr(open + 1, text.size() - open - 2);
    }
    std::vector<double> numbers;
    for (const std::string& item : split(text, ',')) {
        const std::optional<double> found = parse_number(item);
        if (!found || !std::isfinite(*found)) {
            return {};
        }
        numbers.push_back(*found);
    }
    return numbers;
}

/// A shader's option may be LABEL:VALUE.
std::string chosen_text(const std::string& option) { return option.substr(option.rfind(':') + 1); }

/// Fills in the control's kind and value. `type` is as a shader would name it, if that is known.
Control with_value(Control control, const std::string& text, const std::string& type) {
    std::vector<double> numbers = numbers_in(text);
    const bool is_color = type == "color" || text.starts_with("rgb(");
    if (numbers.size() == 1 &&
        (is_color || type == "point" || type == "vector" || type == "normal")) {
        numbers.resize(3, numbers[0]);
    }
    const auto chosen =
        std::find_if(control.choices.begin(), control.choices.end(),
                     [&](const std::string& each) { return chosen_text(each) == text; });
    const auto level = [&](int i) {
        return std::lround(linear_to_srgb(static_cast<float>(numbers[i])) * 255);
    };
    const auto set = [&](Control::Kind kind, Json value) {
        control.kind = kind;
        control.value = std::move(value);
        return control;
    };
    if (chosen != control.choices.end()) {
        return set(choice, chosen - control.choices.begin());
    }
    if (type == "string" || (numbers.size() != 1 && numbers.size() != 3 && !is_hex_color(text))) {
        return set(fixed, text);
    }
    if (numbers.size() == 1) {
        return set(type == "int" ? whole : number, numbers[0]);
    }
    if (numbers.empty()) {
        return set(color, text);
    }
    return is_color && *std::max_element(numbers.begin(), numbers.end()) <= 1
               ? set(color, fmt::format("#{:02x}{:02x}{:02x}", level(0), level(1), level(2)))
               : set(vector, numbers);
}

Control of_parameter(const Parameter& parameter, const Entry* given) {
    Control control{parameter.name, parameter.help, fixed, {}, {}, parameter.choices};
    if (const std::optional<Range>& range =
            parameter.soft_range ? parameter.soft_range : parameter.range) {
        control.range = {range->low, range->high};
    }
    using Type = Parameter::Type;
    return with_value(control, given != nullptr ? given->value.flattened() : parameter.default_text,
                      parameter.type == Type::integer ? "int"
                      : parameter.type == Type::color ? "color"
                      : parameter.type == Type::text  ? "string"
                                                      : parameter.own_type);
}

}  // namespace

Json Control::json() const {
    constexpr std::array kinds{"number", "whole", "choice", "color", "vector", "fixed"};
    return {{"name", name},
            {"help", help},
            {"kind", kinds[static_cast<int>(kind)]},
            {"value", value},
            {"range", range ? Json(*range) : Json()},
            {"choices", choices}};
}

std::string Control::text_of(const Json& given) const {
    const auto is_number = [](const Json& item) { return item.is_number(); };
    if ((kind == number || kind == whole) && given.is_number()) {
        return number_text(given);
    }
    if (kind == choice && given.is_number_unsigned() && given < choices.size()) {
        return chosen_text(choices[given]);
    }
    if (kind == color && given.is_string() && is_hex_color(given.get<std::string>())) {
        return given;
    }
    if (kind == vector && given.is_array() && given.size() == 3 &&
        std::all_of(given.begin(), given.end(), is_number)) {
        return join({number_text(given[0]), number_text(given[1]), number_text(given[2])}, ",");
    }
    throw InputError(quote(name) + " cannot be set to that from the page");
}

std::vector<Control> list_controls(const Request& request, const Recipe& recipe) {
    std::vector<Control> controls;
    if (const std::optional<osl::ShaderChoice> shader = chosen_shader(request)) {
        for (const Parameter& parameter : shader_info(*read_any_shader(*shader)).parameters) {
            controls.push_back(of_parameter(
                parameter, find_named(recipe.nodes[0].entries, shader_key(parameter.name))));
        }
        return controls;
    }
    if (recipe.is_bare_pattern) {
        const NodeSpec& node = recipe.nodes[0];
        for (const Parameter& parameter : find_named(node_types(), node.type.text)->parameters) {
            controls.push_back(of_parameter(parameter, find_named(node.entries, parameter.name)));
        }
    }
    for (const Entry& entry : recipe.values) {
        controls.push_back(
            with_value({entry.name, entry.help, fixed, {}, entry.range, entry.choices},
                       entry.value.flattened(), entry.is_whole ? "int" : ""));
    }
    std::erase_if(controls, [](const Control& control) { return control.kind == fixed; });
    return controls;
}

}  // namespace texkiln
