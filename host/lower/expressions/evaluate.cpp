// Gives meaning to expressions and literals, by adding their terms to the graph.
#include "host/lower/expressions/evaluate.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/image/srgb.h"
#include "host/lower/expressions/functions.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

Value hex_color(Builder& builder, const std::string& digits) {
    const size_t width = digits.size() / 3;
    std::vector<Value> channels;
    for (size_t i = 0; i < 3; ++i) {
        const auto level =
            static_cast<float>(std::stoi(digits.substr(i * width, width), nullptr, 16));
        channels.push_back(builder.constant(srgb_to_linear(level / (width == 1 ? 15.0f : 255.0f))));
    }
    return Value::compose(ValueKind::color, channels);
}

Value run_step(Builder& builder, const Step& step, std::vector<Value>& stack,
               const Resolver& resolve) {
    if (step.kind == Step::Kind::number) {
        return builder.constant(step.number);
    }
    if (step.kind == Step::Kind::color) {
        return hex_color(builder, step.name);
    }
    if (step.kind == Step::Kind::reference) {
        return resolve(step);
    }
    const int count = step.kind == Step::Kind::call ? step.count : 1;
    const std::vector<Value> arguments(stack.end() - count, stack.end());
    stack.resize(stack.size() - count);
    return step.kind == Step::Kind::call ? call_function(builder, step.name, arguments)
                                         : pick_component(arguments[0], step.name);
}

/// The start of a part of an expression, with the brackets that it closes and does not open.
std::string balanced(std::string_view text, size_t start, size_t end) {
    const std::string_view part = trimmed(text.substr(start, std::min<size_t>(end - start, 200)));
    const auto missing =
        std::count(part.begin(), part.end(), ')') - std::count(part.begin(), part.end(), '(');
    return std::string(std::max<ptrdiff_t>(missing, 0), '(').append(part);
}

Value evaluate_text(Builder& builder, const Literal& literal, const Resolver& resolve) {
    size_t offset = 0;
    try {
        std::vector<Value> stack;
        std::vector<size_t> starts;
        const int author = builder.graph.author;
        for (const Step& step : parse_expression(literal.text)) {
            offset = step.offset;
            const size_t taken = step.kind == Step::Kind::call        ? step.count
                                 : step.kind == Step::Kind::component ? 1
                                                                      : 0;
            const size_t start =
                taken > 0 ? std::min(starts[starts.size() - taken], offset) : offset;
            starts.resize(starts.size() - taken);
            starts.push_back(start);
            if (builder.settings.repeats() && step.kind == Step::Kind::call) {
                builder.authors.push_back(
                    {builder.authors[author].label, literal.location_at(offset),
                     balanced(literal.text, start, step.end), builder.authors[author].user});
                builder.graph.author = static_cast<int>(builder.authors.size()) - 1;
            }
            stack.push_back(run_step(builder, step, stack, resolve));
            builder.graph.author = author;
        }
        return stack.back();
    } catch (const LocatedError&) {
        throw;
    } catch (const SyntaxError& error) {
        throw LocatedError(literal.location_at(error.offset), error.what());
    } catch (const InputError& error) {
        throw LocatedError(literal.location_at(offset), error.what());
    }
}

}  // namespace

Value evaluate(Builder& builder, const Literal& literal, const Resolver& resolve) {
    if (literal.type == Literal::Type::text) {
        return evaluate_text(builder, literal, resolve);
    }
    return located(literal.location, [&] {
        if (literal.type == Literal::Type::number) {
            return builder.constant(literal.number);
        }
        std::vector<Value> items;
        for (const Literal& item : literal.items) {
            items.push_back(evaluate(builder, item, resolve));
        }
        return call_function(builder, "vec", items);
    });
}

Value evaluate_formula(Builder& builder, const std::string& formula, const NamedValues& names) {
    const Location location = builder.authors[builder.graph.author].location;
    return evaluate(
        builder, Literal::from_text(formula, {location.text()}), [&](const Step& reference) {
            const NamedValue* const found = find_named(names, reference.name);
            const std::optional<double> constant = named_constant(reference.name);
            if (found == nullptr && !constant) {
                throw InputError(unknown_name("name", reference.name, names_of(names)));
            }
            return pick_component(found != nullptr ? found->value : builder.constant(*constant),
                                  reference.member);
        });
}

Value pick_component(const Value& value, const std::string& name) {
    if (name.empty()) {
        return value;
    }
    if (!is_swizzle(name)) {
        throw InputError(fmt::format(
            "unknown component {}; use .x, .y and .z, or .r, .g, .b and .a", quote(name)));
    }
    Value picked{value.graph,
                 name.size() == 1   ? ValueKind::number
                 : name.size() == 2 ? ValueKind::vector
                                    : value.kind,
                 {}};
    for (const char letter : name) {
        const auto component = static_cast<int>(std::string_view("xyzwrgba").find(letter) % 4);
        if (value.size() == 1 || component >= value.size()) {
            throw InputError(
                fmt::format("type mismatch: {} has no component .{}", value.description(), letter));
        }
        picked.terms.push_back(value.term(component));
    }
    if (name.size() == 2) {
        picked.terms.push_back(value.graph->constant(0));
    }
    const bool is_odd =
        picked.kind == ValueKind::normal || (picked.kind == ValueKind::vector && name.size() == 4);
    return is_odd ? picked.as(ValueKind::packed) : picked;
}

bool is_swizzle(const std::string& name) {
    return name.size() <= 4 && name.find_first_not_of("xyzwrgba") == std::string::npos;
}

}  // namespace texkiln
