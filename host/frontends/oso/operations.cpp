// Writes one instruction, or one constant, as an expression of OSL.
#include "host/frontends/oso/operations.h"

#include <fmt/args.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/support/text.h"

namespace texkiln::oso {
namespace {

struct Form {
    size_t count;
    const char* text;
};

/// Any other instruction is a call of the function of its name. A form that uses {0} is a
/// statement.
const std::map<std::string, Form>& forms() {
    static const std::map<std::string, Form> all{{"assign", {2, "{1}"}},
                                                 {"arraycopy", {2, "{1}"}},
                                                 {"add", {3, "{1} + {2}"}},
                                                 {"sub", {3, "{1} - {2}"}},
                                                 {"mul", {3, "{1} * {2}"}},
                                                 {"div", {3, "{1} / {2}"}},
                                                 {"mod", {3, "{1} % {2}"}},
                                                 {"eq", {3, "{1} == {2}"}},
                                                 {"neq", {3, "{1} != {2}"}},
                                                 {"lt", {3, "{1} < {2}"}},
                                                 {"le", {3, "{1} <= {2}"}},
                                                 {"gt", {3, "{1} > {2}"}},
                                                 {"ge", {3, "{1} >= {2}"}},
                                                 {"and", {3, "{1} && {2}"}},
                                                 {"or", {3, "{1} || {2}"}},
                                                 {"bitand", {3, "{1} & {2}"}},
                                                 {"bitor", {3, "{1} | {2}"}},
                                                 {"xor", {3, "{1} ^ {2}"}},
                                                 {"shl", {3, "{1} << {2}"}},
                                                 {"shr", {3, "{1} >> {2}"}},
                                                 {"neg", {2, "- {1}"}},
                                                 {"compl", {2, "~{1}"}},
                                                 {"aref", {3, "{1}[{2}]"}},
                                                 {"compref", {3, "{1}[{2}]"}},
                                                 {"mxcompref", {4, "{1}[{2}][{3}]"}},
                                                 {"aassign", {3, "{0}[{1}] = {2}"}},
                                                 {"compassign", {3, "{0}[{1}] = {2}"}},
                                                 {"mxcompassign", {4, "{0}[{1}][{2}] = {3}"}}};
    return all;
}

Operation call_of(const Object& object, const Instruction& instruction,
                  std::vector<std::string> arguments) {
    static const std::set<std::string> without_result{"printf", "fprintf",    "error", "warning",
                                                      "sincos", "setmessage", "exit"};
    std::string name = instruction.name;
    if (without_result.contains(name)) {
        return {fmt::format("{}({})", name, join(arguments)), false};
    }
    if (arguments.empty()) {
        object.refuse(instruction.line, quote(name) + " is not an instruction");
    }
    if (name == "closure") {
        // Every other closure bakes alike, as its weight.
        const bool is_layer = arguments.size() == 4 && arguments[1] == "\"layer\"";
        return {is_layer ? fmt::format("layer({}, {})", arguments[2], arguments[3]) : "diffuse()",
                true};
    }
    if (name == "transform" || name == "transformv" || name == "transformn") {
        const char* const type = name == "transform"    ? "point"
                                 : name == "transformv" ? "vector"
                                                        : "normal";
        arguments.back() = fmt::format("{}({})", type, arguments.back());
        name = "transform";
    }
    return {fmt::format("{}({})", name, join({arguments.begin() + 1, arguments.end()})), true};
}

}  // namespace

Operation operation_of(const Object& object, const Instruction& instruction,
                       const std::vector<std::string>& arguments) {
    const auto form = forms().find(instruction.name);
    if (form == forms().end()) {
        return call_of(object, instruction, arguments);
    }
    const auto [count, text] = form->second;
    if (arguments.size() != count) {
        object.refuse(instruction.line,
                      fmt::format("{} takes {} arguments", instruction.name, count));
    }
    const auto type = [&](int i) { return object.symbols[instruction.arguments[i]].type; };
    if (instruction.name == "assign" && type(0) == "int" && type(1) == "float") {
        return {fmt::format("int({})", arguments[1]), true};
    }
    if (instruction.name == "add" && type(0) == "int" && arguments[0] == arguments[1] &&
        arguments[2] == "1") {
        return {"++" + arguments[0], false};  // which tells how long a loop is
    }
    fmt::dynamic_format_arg_store<fmt::format_context> store;
    for (const std::string& argument : arguments) {
        store.push_back(argument);
    }
    return {fmt::vformat(text, store), !std::string_view(text).starts_with("{0}")};
}

std::string value_of(const Object& object, const Symbol& symbol) {
    const std::string& type = symbol.type;
    if (type == "closure color") {
        return symbol.length == 0 ? "0" : "{0}";
    }
    const size_t size = type == "matrix"                                       ? 16
                        : type == "int" || type == "float" || type == "string" ? 1
                                                                               : 3;
    const size_t count = symbol.length < 0 ? std::max<size_t>(symbol.values.size() / size, 1)
                                           : std::max(symbol.length, 1);
    if (symbol.values.size() > size * count) {
        object.refuse(symbol.line, "there are too many values for the symbol's type");
    }
    std::vector<std::string> scalars = symbol.values;
    scalars.resize(size * count, type == "string" ? "\"\"" : type == "int" ? "0" : "0.0");
    std::vector<std::string> items;
    for (auto first = scalars.begin(); first != scalars.end();
         first += static_cast<ptrdiff_t>(size)) {
        items.push_back(
            size == 1
                ? *first
                : fmt::format("{}({})", type, join({first, first + static_cast<ptrdiff_t>(size)})));
    }
    return symbol.length == 0 ? items[0] : "{" + join(items) + "}";
}

}  // namespace texkiln::oso
