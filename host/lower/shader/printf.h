// OSL's formats, which are C's but take triples, matrices and arrays.
#pragma once

#include <span>

#include "host/lower/shader/shader_value.h"

namespace texkiln::osl {

/// `values` holds the format's string, and then the scalars of arguments of these types.
std::string formatted(const std::vector<Type>& types, std::span<const float> values,
                      const Strings& strings);

}  // namespace texkiln::osl
