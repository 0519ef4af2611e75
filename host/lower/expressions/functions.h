// The functions, operators and constants of expressions.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

struct Function {
    std::string name;
    /// Comma-separated. `n:` before one asks for a number, and `t:` for a vector or colour.
    std::string parameters;
    std::string help;  ///< Empty for an operator.
    Value (*build)(Builder& builder, const std::vector<Value>& arguments);
    std::string formula = {};  ///< In place of `build`.

    /// As a user writes it: "mix(a, b, t)".
    std::string signature() const;
};

/// A name may appear once for each number of arguments.
const std::vector<Function>& functions();

Value call_function(Builder& builder, const std::string& name, const std::vector<Value>& arguments);

std::optional<double> named_constant(std::string_view name);

}  // namespace texkiln
