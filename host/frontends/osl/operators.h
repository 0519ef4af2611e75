// The types that OSL's own operators take and give.
#pragma once

#include <optional>

#include "host/frontends/osl/type.h"

namespace texkiln::osl {

/// The type in which two values meet, if there is one.
std::optional<Type> common_type(const Type& a, const Type& b);

std::optional<Type> unary_result(std::string_view symbol, const Type& operand);
std::optional<Type> binary_result(std::string_view symbol, const Type& left, const Type& right);

/// Whether a value can be a condition.
bool has_truth(const Type& type);

/// The name of the functions that overload an operator. Empty if none can.
std::string overload_name(std::string_view symbol, bool is_unary);

}  // namespace texkiln::osl
