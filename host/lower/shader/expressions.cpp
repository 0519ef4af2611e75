// Evaluates expressions and calls.
#include <algorithm>
#include <utility>

#include "host/frontends/osl/overloads.h"
#include "host/lower/shader/intrinsics.h"
#include "host/support/limits.h"

namespace texkiln::osl {
namespace {

bool always_returns(const Statement* statement) {
    const std::vector<Statement*>& body = statement->body;
    switch (statement->kind) {
        case Statement::Kind::leave_function: return true;
        case Statement::Kind::block: return std::any_of(body.begin(), body.end(), always_returns);
        case Statement::Kind::branch:
            return body.size() == 2 && std::all_of(body.begin(), body.end(), always_returns);
        default: return false;
    }
}

}  // namespace

using Kind = Expression::Kind;

ShaderValue Machine::evaluate(const Expression& expression, const Type& type) {
    return convert(graph, evaluate(expression), type);
}

ShaderValue Machine::evaluate(const Expression& expression) {
    const Nesting nesting(depth_, site, 2 * limits::shader_depth);
    spend(1);
    return expression.function != nullptr ? call(expression) : evaluate_kind(expression);
}

ShaderValue Machine::evaluate_kind(const Expression& expression) {
    switch (expression.kind) {
        case Kind::literal: return literal(expression);
        case Kind::unary:
            return apply_unary(graph, expression.text, evaluate(*expression.operands[0]));
        case Kind::binary: return binary(expression);
        case Kind::choice: return choice(expression);
        case Kind::sequence:
            for (size_t i = 0; i + 1 < expression.operands.size(); ++i) {
                evaluate(*expression.operands[i]);
            }
            return evaluate(*expression.operands.back());
        case Kind::assignment: return assignment(expression);
        case Kind::construction:
        case Kind::list: return compose(expression);
        default: return load(locate(expression));
    }
}

ShaderValue Machine::literal(const Expression& expression) {
    const Type& type = expression.type;
    return {type,
            {type == float_type
                 ? graph.constant(static_cast<float>(expression.number))
                 : graph.integer(type == int_type ? static_cast<int32_t>(expression.number)
                                                  : scene.strings->number(expression.text))}};
}

TermId Machine::test(const Expression& condition, bool* is_bounded) {
    const bool needs_both = condition.text == "&&";
    if (condition.kind != Kind::binary || (!needs_both && condition.text != "||")) {
        const TermId truth = truth_of(graph, evaluate(condition));
        if (is_bounded != nullptr && graph[truth].settled()) {
            *is_bounded = true;
        }
        return truth;
    }
    bool* const inner = needs_both ? is_bounded : nullptr;
    const TermId first = test(*condition.operands[0], inner);
    TermId second = first;
    branch(
        needs_both ? first : graph.negation(first),
        [&] { second = test(*condition.operands[1], inner); }, nullptr);
    if (const std::optional<float> known = graph[second].settled()) {
        second = graph.constant(*known);
    }
    return needs_both ? graph.both(first, second) : graph.either(first, second);
}

ShaderValue Machine::binary(const Expression& expression) {
    if (expression.text == "&&" || expression.text == "||") {
        return int_of_truth(graph, test(expression));
    }
    // As in OSL, a plain variable is read only once the other operand has been evaluated.
    const Expression& first = *expression.operands[0];
    const bool is_late = first.kind == Kind::name || first.kind == Kind::replaced;
    ShaderValue left = is_late ? ShaderValue{} : evaluate(first);
    const ShaderValue right = evaluate(*expression.operands[1]);
    if (is_late) {
        left = evaluate(first);
    }
    return apply_binary(graph, expression.text, left, right, expression.type);
}

ShaderValue Machine::choice(const Expression& expression) {
    const TermId condition = test(*expression.operands[0]);
    const Reference chosen =
        temporary({expression.type, std::vector<TermId>(expression.type.size(), no_term)});
    const auto side = [&](int which) {
        return
            [&, which] { assign(chosen, evaluate(*expression.operands[which], expression.type)); };
    };
    branch(condition, side(1), side(2));
    return load(chosen);
}

ShaderValue Machine::assignment(const Expression& expression) {
    const Reference target = locate(*expression.operands[0]);
    const ShaderValue before = expression.is_postfix ? load(target) : ShaderValue{};
    replaced_.push_back(target);
    ShaderValue value = evaluate(*expression.operands[1]);
    replaced_.pop_back();
    assign(target, target.type.is_array() ? value : value = convert(graph, value, target.type));
    return expression.is_postfix ? before : target.type.is_array() ? load(target) : value;
}

ShaderValue Machine::compose(const Expression& expression) {
    const Type& type = expression.type;
    std::vector<ShaderValue> parts;
    for (const Expression* const operand : expression.operands) {
        parts.push_back(evaluate(*operand));
    }
    if (expression.kind == Kind::construction) {
        // Every space is the same space, so its name changes nothing.
        std::erase_if(parts, [&](const ShaderValue& part) {
            return part.type == string_type && type != string_type;
        });
        if (parts.size() <= 1) {
            return convert(graph,
                           parts.empty() ? ShaderValue{float_type, {graph.constant(1)}} : parts[0],
                           type);
        }
    }
    ShaderValue whole{type};
    for (size_t i = 0; i < parts.size(); ++i) {
        const ShaderValue part = convert(graph, std::move(parts[i]), item_type(type, i));
        whole.terms.insert(whole.terms.end(), part.terms.begin(), part.terms.end());
    }
    whole.terms.resize(type.size(), graph.constant(0));
    return whole;
}

/// Arguments go by reference. One that cannot is copied in, and if it is written, out again.
ShaderValue Machine::call(const Expression& expression) {
    const Function& function = *expression.function;
    const int top = store_.top();
    std::vector<Reference> arguments;
    for (const Expression* const operand : expression.operands) {
        arguments.push_back(locate(*operand));
    }
    std::vector<std::pair<Reference, Reference>> copied;
    for (size_t i = 0; i < function.parameters.size(); ++i) {
        const Variable& parameter = *function.parameters[i];
        Reference& argument = arguments[i];
        if (parameter.type.base == Base::any) {
            continue;
        }
        if (is_equivalent(parameter.type, argument.type) &&
            (argument.indices.empty() || function.body == nullptr)) {
            argument.type.base = parameter.type.base;
            continue;
        }
        const Reference original =
            std::exchange(argument, temporary(convert(graph, load(argument), parameter.type)));
        if (parameter.is_written && original.type.size() == argument.type.size()) {
            copied.emplace_back(original, argument);
        }
    }
    site = expression.place.is_users() ? expression.place : site;
    const Place caller = site;
    ShaderValue result = function.body != nullptr ? run_function(function, arguments)
                                                  : run_intrinsic({*this, function, arguments});
    site = caller;
    scene.credit(site);
    for (const auto& [original, copy] : copied) {
        assign(original, convert(graph, load(copy), original.type));
    }
    store_.release(top);
    return result;
}

ShaderValue Machine::run_function(const Function& function,
                                  const std::vector<Reference>& arguments) {
    const size_t count = function.parameters.size();
    for (size_t i = 0; i < count; ++i) {
        bindings_[function.parameters[i]->number] = arguments[i];
    }
    std::vector<Reference> extras(arguments.begin() + static_cast<ptrdiff_t>(count),
                                  arguments.end());
    const auto swap_options = [&] {
        if (function.is_variadic) {
            options.swap(extras);
        }
    };
    // A texel that runs off the end gets 0. If none can, the last return needs no select.
    const TermId unset = always_returns(function.body) ? no_term : graph.constant(0);
    const Reference outer = std::exchange(
        result_, temporary({function.result, std::vector<TermId>(function.result.size(), unset)}));
    swap_options();
    execute(*function.body);
    swap_options();
    rejoin(left_function);
    ShaderValue result = load(std::exchange(result_, outer));
    std::replace(result.terms.begin(), result.terms.end(), no_term, graph.constant(0));
    for (const Variable* const parameter : function.parameters) {
        bindings_[parameter->number] = {};
    }
    return result;
}

}  // namespace texkiln::osl
