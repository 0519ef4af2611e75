// MDL's operators, and the constructors of its scalars, vectors and matrices.
#include "host/frontends/mdl/operators.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Kind = Emitter::Kind;

[[noreturn]] void refuse(const Place& place, const std::string& symbol, const Values& operands) {
    fail(place, fmt::format("{} cannot take ({})", quote(symbol), types_of(operands)));
}

Base arithmetic_base(const Type& a, const Type& b) {
    return a.base == Base::real || b.base == Base::real ? Base::real : Base::integer;
}

/// Shifts with the sign, and then clears the bits that came in.
Value shift_in_zeros(Emitter& emit, const Place& place, const Values& operands) {
    return emit.shared(operands, [&](const Values& names) {
        const auto apply = [&](const Value& a, const char* symbol, const Value& b) {
            return emit.make(Kind::binary, place, int_type, {a, b}, symbol);
        };
        const Value sign = apply(emit.number(place, int_type, INT32_MIN), ">>", names[1]);
        const Value entered = apply(sign, "<<", emit.number(place, int_type, 1));
        return apply(apply(names[0], ">>", names[1]), "&",
                     apply(entered, "^", emit.number(place, int_type, -1)));
    });
}

Value on_scalars(Emitter& emit, const Place& place, const std::string& symbol,
                 const Values& operands) {
    const Type& left = operands[0].type;
    const Type& right = operands[1].type;
    if (symbol == "&&" || symbol == "||" || symbol == "<" || symbol == ">" ||
        symbol.ends_with('=')) {
        return emit.make(Kind::binary, place, bool_type, operands, symbol);
    }
    if (std::string_view("+-*/").find(symbol) != std::string_view::npos) {
        return emit.make(Kind::binary, place, {arithmetic_base(left, right)}, operands, symbol);
    }
    const Values whole{emit.coerce(operands[0], int_type), emit.coerce(operands[1], int_type)};
    const bool is_logical = left == bool_type && right == bool_type && symbol.size() == 1;
    return symbol == ">>>"
               ? shift_in_zeros(emit, place, whole)
               : emit.make(Kind::binary, place, is_logical ? bool_type : int_type, whole, symbol);
}

Value folded(Emitter& emit, const Place& place, const std::string& symbol, const Values& scalars) {
    Value total = scalars[0];
    for (size_t i = 1; i < scalars.size(); ++i) {
        total = on_scalars(emit, place, symbol, {total, scalars[i]});
    }
    return total;
}

/// A vector is a row on the left, and a column on the right.
Value matrix_product(Emitter& emit, const Place& place, const Values& operands) {
    const Type& left = operands[0].type;
    const Type& right = operands[1].type;
    const int rows = left.is_matrix() ? left.rows : 1;
    const int inner = left.components() / rows;
    if (inner != right.rows) {
        refuse(place, "*", operands);
    }
    return emit.shared(operands, [&](const Values& names) {
        const Values a = emit.components(names[0]);
        const Values b = emit.components(names[1]);
        Values sums;
        for (int i = 0; i < rows * right.columns; ++i) {
            Values products;
            for (int k = 0; k < inner; ++k) {
                products.push_back(on_scalars(emit, place, "*",
                                              {a[k * rows + i % rows], b[i / rows * inner + k]}));
            }
            sums.push_back(folded(emit, place, "+", products));
        }
        return emit.make(
            Kind::list, place,
            rows == 1 ? Type{Base::real, right.columns} : Type{Base::real, rows, right.columns},
            sums);
    });
}

}  // namespace

Value apply_unary(Emitter& emit, const Place& place, const std::string& symbol,
                  const Value& operand) {
    if (!operand.type.is_numeric() || (symbol == "~" && operand.type.base == Base::real)) {
        refuse(place, symbol, {operand});
    }
    return emit.elementwise(place, {operand}, [&](const Values& scalars) {
        const Base base = symbol == "!" ? Base::boolean : arithmetic_base(operand.type, int_type);
        return emit.make(Kind::unary, place, {base}, scalars, symbol);
    });
}

Value apply_binary(Emitter& emit, const Place& place, const std::string& symbol, const Value& left,
                   const Value& right) {
    const Values operands{left, right};
    const bool is_equality = symbol == "==" || symbol == "!=";
    if (is_equality && left.type == string_type && right.type == string_type) {
        return on_scalars(emit, place, symbol, operands);
    }
    if (!left.type.is_numeric() || !right.type.is_numeric()) {
        refuse(place, symbol, operands);
    }
    if (symbol == "*" && (left.type.is_matrix() || right.type.is_matrix()) &&
        !left.type.is_scalar() && !right.type.is_scalar()) {
        return matrix_product(emit, place, operands);
    }
    const Value each = emit.elementwise(place, operands, [&](const Values& scalars) {
        return on_scalars(emit, place, symbol, scalars);
    });
    if (!is_equality || each.type.is_scalar()) {
        return each;
    }
    return emit.shared({each}, [&](const Values& names) {
        return folded(emit, place, symbol == "==" ? "&" : "|", emit.components(names[0]));
    });
}

Value choose(Emitter& emit, const Place& place, const Value& condition, const Value& yes,
             const Value& no) {
    const std::optional<int> to_yes = conversion_cost(no.type, yes.type);
    const std::optional<int> to_no = conversion_cost(yes.type, no.type);
    if (!to_yes && !to_no) {
        refuse(place, "?:", {condition, yes, no});
    }
    const Type type = to_yes.value_or(INT32_MAX) <= to_no.value_or(INT32_MAX) ? yes.type : no.type;
    return emit.make(Kind::choice, place, type,
                     {condition, emit.coerce(yes, type), emit.coerce(no, type)});
}

Value transposed(Emitter& emit, const Value& matrix) {
    const Type type{Base::real, matrix.type.columns, matrix.type.rows};
    if (!matrix.type.is_matrix()) {
        refuse(matrix.place(), "transpose", {matrix});
    }
    return emit.shared({matrix}, [&](const Values& names) {
        Values parts;
        for (int i = 0; i < type.components(); ++i) {
            parts.push_back(
                emit.part(names[0], float_type, i % type.rows * type.columns + i / type.rows));
        }
        return emit.make(Kind::list, matrix.place(), type, parts);
    });
}

Value construct_numeric(Emitter& emit, const Place& place, const Type& type, const Values& parts) {
    if (parts.size() == 1 && conversion_cost(parts[0].type, type)) {
        return emit.convert(parts[0], type);
    }
    int count = 0;
    for (const Value& part : parts) {
        count += part.type.is_numeric() ? part.type.components() : type.components() + 1;
    }
    if (count != type.components() || type.is_scalar()) {
        fail(place, fmt::format("cannot make a {} of ({})", type.text(), types_of(parts)));
    }
    const auto gather = [&](const Values& names) {
        Values scalars;
        for (const Value& name : names) {
            for (const Value& component : emit.components(name)) {
                scalars.push_back(emit.convert(component, type.component()));
            }
        }
        return emit.make(Kind::list, place, type, scalars);
    };
    return count == std::ssize(parts) ? gather(parts) : emit.shared(parts, gather);
}

}  // namespace texkiln::mdl
