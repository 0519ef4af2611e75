// A recipe's values: numbers, vectors and colours, with arithmetic that adds to the graph. Every
// component is a float. A shader has other types, and so has `ShaderValue`.
#pragma once

#include <string>

#include "host/graph/graph.h"

namespace texkiln {

/// What a value means, which decides how a file stores it.
enum class ValueKind {
    number,
    vector,
    packed,  ///< Unrelated data in R, G, B and perhaps A.
    normal,  ///< A unit vector, mapped to 0..1.
    color,   ///< Linear Rec.709, perhaps with alpha.
};

struct Value {
    Graph* graph = nullptr;
    ValueKind kind = ValueKind::number;
    std::vector<TermId> terms;

    static Value constant(Graph& graph, double number);
    static Value of_term(Graph& graph, TermId term) { return {&graph, ValueKind::number, {term}}; }
    /// Joins the components of the parts.
    static Value compose(ValueKind kind, const std::vector<Value>& parts);

    int size() const { return static_cast<int>(terms.size()); }
    /// A number stands for each of its would-be components.
    TermId term(int component) const { return terms[size() == 1 ? 0 : component]; }
    Value operator[](int component) const { return of_term(*graph, term(component)); }
    Value as(ValueKind other) const { return {graph, other, terms}; }

    /// The value of a number that is the same at every texel.
    std::optional<float> known() const;
    /// "a number", "a vector" and so on.
    std::string description() const;

    /// Each throws a type mismatch unless the value has that shape. `role` names it there.
    const Value& require_number(std::string_view role) const;
    const Value& require_triple(std::string_view role) const;
};

struct NamedValue {
    std::string name;
    Value value;
};

using NamedValues = std::vector<NamedValue>;

/// A value, or a literal in the graph of the value that it meets.
struct Factor {
    Factor(Value given) : value(std::move(given)) {}
    Factor(double given) : literal(given) {}

    Value value;
    double literal = 0;
};

/// Applies the operation to each component. At least one argument must be a Value.
Value apply(Op op, const std::vector<Factor>& arguments);

Value operator+(const Factor& a, const Factor& b);
Value operator-(const Factor& a, const Factor& b);
Value operator*(const Factor& a, const Factor& b);
Value operator/(const Factor& a, const Factor& b);

}  // namespace texkiln
