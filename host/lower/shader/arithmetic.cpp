// OSL's conversions and operators, on terms.
#include "host/lower/shader/arithmetic.h"

#include "host/frontends/osl/operators.h"
#include "host/graph/relaxed_term.h"

namespace texkiln::osl {
namespace {

TermId on_floats(RelaxedTerm a, char symbol, RelaxedTerm b) {
    return (symbol == '+' ? a + b : symbol == '-' ? a - b : symbol == '*' ? a * b : a / b).id;
}

TermId on_integers(Graph& graph, TermId a, char symbol, TermId b) {
    if (symbol == '%') {
        const TermId rest =
            on_integers(graph, a, '-', on_integers(graph, on_integers(graph, a, '/', b), '*', b));
        return graph.operation(Op::select, graph.operation(Op::int_equal, b, graph.integer(0)),
                               graph.integer(0), rest);
    }
    constexpr std::array ops{Op::int_add,    Op::int_subtract, Op::int_multiply,
                             Op::int_divide, Op::int_and,      Op::int_or,
                             Op::int_xor,    Op::shift_left,   Op::shift_right};
    return graph.operation(ops[std::string_view("+-*/&|^<>").find(symbol)], a, b);
}

TermId are_equal(Graph& graph, const ShaderValue& a, const ShaderValue& b) {
    const Op op = a.type == int_type || a.type == string_type ? Op::int_equal : Op::equal;
    TermId all = graph.constant(1);
    for (size_t i = 0; i < a.terms.size(); ++i) {
        all = graph.both(all, graph.operation(op, a.terms[i], b.terms[i]));
    }
    return all;
}

TermId compare(Graph& graph, const ShaderValue& a, std::string_view symbol, const ShaderValue& b) {
    if (symbol == "==" || symbol == "!=") {
        return symbol == "==" ? are_equal(graph, a, b) : graph.negation(are_equal(graph, a, b));
    }
    const TermId low = (symbol[0] == '<' ? a : b).terms[0];
    const TermId high = (symbol[0] == '<' ? b : a).terms[0];
    if (a.type == float_type) {
        return graph.operation(symbol.size() == 1 ? Op::less : Op::less_equal, low, high);
    }
    return symbol.size() == 1 ? graph.operation(Op::int_less, low, high)
                              : graph.negation(graph.operation(Op::int_less, high, low));
}

}  // namespace

ShaderValue zero_of(Graph& graph, const Type& type) {
    return {type, std::vector<TermId>(type.size(), graph.constant(0))};
}

ShaderValue convert(Graph& graph, ShaderValue value, const Type& type) {
    if (type.base == Base::any || type == value.type) {
        return value;
    }
    if (!value.type.is_number()) {
        value.type = {type.base, type.length == Type::unsized ? value.type.length : type.length,
                      type.record};
        value.terms.resize(value.type.size(), graph.constant(0));
        return value;
    }
    const TermId given = value.terms[0];
    const TermId number = type == int_type         ? graph.operation(Op::to_int, given)
                          : value.type == int_type ? graph.operation(Op::to_float, given)
                                                   : given;
    ShaderValue spread = zero_of(graph, type);
    for (size_t i = 0; i < spread.terms.size(); i += type.is(Base::matrix) ? 5 : 1) {
        spread.terms[i] = number;
    }
    return spread;
}

TermId truth_of(Graph& graph, const ShaderValue& value) {
    return graph.negation(are_equal(graph, value, zero_of(graph, value.type)));
}

ShaderValue int_of_truth(Graph& graph, TermId truth) {
    return {int_type, {graph.operation(Op::select, truth, graph.integer(1), graph.integer(0))}};
}

ShaderValue apply_unary(Graph& graph, std::string_view symbol, ShaderValue operand) {
    if (symbol == "!") {
        return int_of_truth(graph, graph.negation(truth_of(graph, operand)));
    }
    for (TermId& term : operand.terms) {
        if (symbol == "~") {
            term = on_integers(graph, term, '^', graph.integer(-1));
        } else if (symbol == "-") {
            term = operand.type == int_type ? on_integers(graph, graph.integer(0), '-', term)
                                            : graph.operation(Op::negate, term);
        }
    }
    return operand;
}

ShaderValue apply_binary(Graph& graph, std::string_view symbol, const ShaderValue& left,
                         const ShaderValue& right, const Type& result) {
    const bool is_comparison = symbol == "<" || symbol == ">" || symbol.ends_with('=');
    if (is_comparison) {
        const Type common = *common_type(left.type, right.type);
        return int_of_truth(graph, compare(graph, convert(graph, left, common), symbol,
                                           convert(graph, right, common)));
    }
    if (result == int_type) {
        return {result, {on_integers(graph, left.terms[0], symbol[0], right.terms[0])}};
    }
    const auto component = [&](const ShaderValue& side, int i) {
        return RelaxedTerm{&graph, side.type == int_type
                                       ? graph.operation(Op::to_float, side.terms[0])
                                       : side.terms[side.type.is_number() ? 0 : i]};
    };
    ShaderValue made = zero_of(graph, result);
    for (int i = 0; i < result.size(); ++i) {
        made.terms[i] = on_floats(component(left, i), symbol[0], component(right, i));
    }
    return made;
}

TermId pick(Graph& graph, std::span<const TermId> terms, TermId index, int first) {
    if (terms.size() == 1) {
        return terms[0];
    }
    const size_t half = terms.size() / 2;
    const int middle = first + static_cast<int>(half);
    const TermId is_low = graph.operation(Op::int_less, index, graph.integer(middle));
    const TermId low = pick(graph, terms.first(half), index, first);
    return graph.operation(Op::select, is_low, low,
                           pick(graph, terms.subspan(half), index, middle));
}

}  // namespace texkiln::osl
