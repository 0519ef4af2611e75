// Chooses among functions of one name, as oslc does.
#include "host/frontends/osl/overloads.h"

#include <tuple>

namespace texkiln::osl {
namespace {

bool has_room(const Type& type, const std::vector<Expression*>& items) {
    const auto count = std::ssize(items);
    if (type.is_array()) {
        return count > 0 && (type.length == Type::unsized || count == type.length);
    }
    return type.record != nullptr ? count == std::ssize(type.record->fields)
                                  : type.is_numeric() && (count == 1 || count == type.size());
}

int argument_score(const Type& wanted, const Expression& given) {
    if (!given.type.is(Base::list)) {
        return match_score(wanted, given.type);
    }
    bool fits = has_room(wanted, given.operands);
    for (size_t i = 0; fits && i < given.operands.size(); ++i) {
        fits = argument_score(item_type(wanted, i), *given.operands[i]) > 0;
    }
    return fits ? match_score(wanted, wanted) : 0;
}

/// -1 if it cannot take them.
int call_score(const Function& function, const std::vector<Expression*>& arguments) {
    const size_t fixed = function.parameters.size();
    // A closure may be given options of a renderer's own, each after its name.
    const bool takes_more =
        function.is_variadic || (function.result.is(Base::closure) && function.body == nullptr);
    if (arguments.size() < fixed || (arguments.size() > fixed && !takes_more)) {
        return -1;
    }
    int total = 0;
    for (size_t i = 0; i < arguments.size(); ++i) {
        const int score = argument_score(i < fixed ? function.parameters[i]->type : Type{Base::any},
                                         *arguments[i]);
        if (score == 0) {
            return -1;
        }
        total += score;
    }
    return total;
}

}  // namespace

Type item_type(const Type& type, size_t i) {
    return type.is_array()          ? type.element()
           : type.record != nullptr ? type.record->fields[i].type
                                    : float_type;
}

Function* best_overload(const std::vector<Function*>& candidates,
                        const std::vector<Expression*>& arguments, const Type& expected) {
    Function* best = nullptr;
    std::tuple<int, int, int> highest;
    for (Function* const candidate : candidates) {
        const Base result = candidate->result.base;
        const int rank =
            result == Base::real ? 0 : static_cast<int>(result == Base::none ? Base::list : result);
        const std::tuple score{
            call_score(*candidate, arguments),
            expected.is(Base::none) ? 0 : match_score(expected, candidate->result), -rank};
        if (std::get<0>(score) >= 0 && (best == nullptr || score > highest)) {
            best = candidate;
            highest = score;
        }
    }
    return best;
}

}  // namespace texkiln::osl
