// The types that OSL's own operators take and give.
#include "host/frontends/osl/operators.h"

#include <map>

namespace texkiln::osl {
namespace {

std::optional<Type> only_if(bool is_allowed, const Type& type) {
    return is_allowed ? std::optional(type) : std::nullopt;
}

std::optional<Type> closure_result(std::string_view symbol, const Type& left, const Type& right) {
    const Type& other = left.is(Base::closure) ? right : left;
    return only_if(
        symbol == "+" ? left == right : symbol == "*" && (other.is_number() || other.is_triple()),
        {Base::closure});
}

}  // namespace

std::optional<Type> common_type(const Type& a, const Type& b) {
    return is_assignable(a, b) ? a : only_if(is_assignable(b, a), b);
}

bool has_truth(const Type& type) {
    return type.is_numeric() || type.is(Base::string) || type.is(Base::closure);
}

std::optional<Type> unary_result(std::string_view symbol, const Type& operand) {
    if (symbol == "!") {
        return only_if(has_truth(operand), int_type);
    }
    return only_if(
        symbol == "~" ? operand == int_type : operand.is_numeric() || operand.is(Base::closure),
        operand);
}

std::optional<Type> binary_result(std::string_view symbol, const Type& left, const Type& right) {
    const std::optional<Type> common = common_type(left, right);
    if (symbol == "&&" || symbol == "||") {
        return only_if(has_truth(left) && has_truth(right), int_type);
    }
    if (left.is(Base::closure) || right.is(Base::closure)) {
        return closure_result(symbol, left, right);
    }
    if (!common) {
        return std::nullopt;
    }
    if (symbol == "==" || symbol == "!=") {
        return only_if(has_truth(*common), int_type);
    }
    if (symbol == "<" || symbol == "<=" || symbol == ">" || symbol == ">=") {
        return only_if(common->is_number(), int_type);
    }
    if (symbol == "+" || symbol == "-") {
        if (left.is_triple() && right.is_triple() &&
            (left.is(Base::point) || right.is(Base::point))) {
            return Type{symbol == "-" && left == right ? Base::vector : Base::point};
        }
        return only_if(common->is_number() || common->is_triple(), *common);
    }
    return only_if(symbol == "*" || symbol == "/" ? common->is_numeric() : *common == int_type,
                   *common);
}

std::string overload_name(std::string_view symbol, bool is_unary) {
    static const std::map<std::string_view, std::string> unary{
        {"-", "neg"}, {"+", "pos"}, {"!", "not"}, {"~", "compl"}};
    static const std::map<std::string_view, std::string> binary{
        {"+", "add"},   {"-", "sub"}, {"*", "mul"},  {"/", "div"}, {"%", "mod"}, {"==", "eq"},
        {"!=", "ne"},   {"<", "lt"},  {"<=", "le"},  {">", "gt"},  {">=", "ge"}, {"&", "bitand"},
        {"|", "bitor"}, {"^", "xor"}, {"<<", "shl"}, {">>", "shr"}};
    const auto& names = is_unary ? unary : binary;
    const auto found = names.find(symbol);
    return found != names.end() ? "__operator__" + found->second + "__" : "";
}

}  // namespace texkiln::osl
