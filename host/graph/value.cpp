// Typed values made of a graph's terms, with arithmetic that adds to the graph.
#include "host/graph/value.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {

Value Value::constant(Graph& graph, double number) {
    return of_term(graph, graph.constant(static_cast<float>(number)));
}

Value Value::compose(ValueKind kind, const std::vector<Value>& parts) {
    Value whole{parts.front().graph, kind, {}};
    for (const Value& part : parts) {
        whole.terms.insert(whole.terms.end(), part.terms.begin(), part.terms.end());
    }
    return whole;
}

std::optional<float> Value::known() const {
    return size() == 1 ? (*graph)[terms[0]].value : std::nullopt;
}

std::string Value::description() const {
    constexpr std::array<const char*, 5> names{"a number", "a vector", "a packed value",
                                               "a normal map", "a colour"};
    return std::string(names[static_cast<int>(kind)]) + (size() == 4 ? " with alpha" : "");
}

const Value& Value::require_number(std::string_view role) const {
    if (size() != 1) {
        throw InputError(
            fmt::format("type mismatch: {} must be a number, but this is {}; take one "
                        "component with .x, or use length() or luminance()",
                        role, description()));
    }
    return *this;
}

const Value& Value::require_triple(std::string_view role) const {
    if (size() != 3) {
        throw InputError(
            fmt::format("type mismatch: {} must be a vector or a colour, but this is {}; "
                        "build one with vec(x, y, z) or rgb(r, g, b)",
                        role, description()));
    }
    return *this;
}

Value apply(Op op, const std::vector<Factor>& arguments) {
    const Value* widest = nullptr;
    ValueKind kind = ValueKind::number;
    for (const Factor& argument : arguments) {
        const Value& value = argument.value;
        if (value.graph == nullptr) {
            continue;
        }
        if (widest != nullptr && widest->size() > 1 && value.size() > 1 &&
            widest->size() != value.size()) {
            throw InputError(fmt::format("type mismatch: cannot combine {} with {}; add alpha last",
                                         widest->description(), value.description()));
        }
        widest = widest == nullptr || value.size() > widest->size() ? &value : widest;
        kind = std::max(kind, value.kind);
    }
    if (widest == nullptr) {
        throw std::logic_error("an operation on literals alone has no graph");
    }
    Graph& graph = *widest->graph;
    // A blend of normal maps is still one, and anything else done to one is plain data.
    const bool decays = kind == ValueKind::normal && op != Op::mix && op != Op::select;
    Value result{&graph, decays ? ValueKind::packed : kind, {}};
    for (int component = 0; component < widest->size(); ++component) {
        std::array<TermId, 3> terms{no_term, no_term, no_term};
        for (size_t i = 0; i < arguments.size(); ++i) {
            const Factor& argument = arguments[i];
            terms[i] = argument.value.graph != nullptr
                           ? argument.value.term(component)
                           : graph.constant(static_cast<float>(argument.literal));
        }
        limits::check("the recipe's number of operations", ++graph.written, limits::operations);
        result.terms.push_back(graph.operation(op, terms[0], terms[1], terms[2]));
    }
    return result;
}

Value operator+(const Factor& a, const Factor& b) { return apply(Op::add, {a, b}); }
Value operator-(const Factor& a, const Factor& b) { return apply(Op::subtract, {a, b}); }
Value operator*(const Factor& a, const Factor& b) { return apply(Op::multiply, {a, b}); }
Value operator/(const Factor& a, const Factor& b) { return apply(Op::divide, {a, b}); }

}  // namespace texkiln
