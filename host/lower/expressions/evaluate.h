// Gives meaning to expressions and literals, by adding their terms to the graph.
#pragma once

#include <functional>

#include "host/frontends/recipe/expression.h"
#include "host/lower/builder.h"

namespace texkiln {

/// Finds the value of a reference step, member included.
using Resolver = std::function<Value(const Step& reference)>;

/// Errors point to the place in the literal.
Value evaluate(Builder& builder, const Literal& literal, const Resolver& resolve);

/// Evaluates an expression that we wrote, which may use only the given names.
Value evaluate_formula(Builder& builder, const std::string& formula, const NamedValues& names);

bool is_swizzle(const std::string& name);

/// `value.x`, `value.zyx` and the like, or the value itself if `name` is empty. With two letters,
/// z is 0.
Value pick_component(const Value& value, const std::string& name);

}  // namespace texkiln
