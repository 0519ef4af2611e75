// OSL's conversions and operators, on terms.
#pragma once

#include <span>

#include "host/lower/shader/shader_value.h"

namespace texkiln::osl {

ShaderValue zero_of(Graph& graph, const Type& type);
/// Any conversion that the checker allows. An unsized array takes the value's length.
ShaderValue convert(Graph& graph, ShaderValue value, const Type& type);

TermId truth_of(Graph& graph, const ShaderValue& value);
ShaderValue int_of_truth(Graph& graph, TermId truth);

ShaderValue apply_unary(Graph& graph, std::string_view symbol, ShaderValue operand);
/// Not for && or ||.
ShaderValue apply_binary(Graph& graph, std::string_view symbol, const ShaderValue& left,
                         const ShaderValue& right, const Type& result);

/// The term at an integer index, which is clamped.
TermId pick(Graph& graph, std::span<const TermId> terms, TermId index, int first = 0);

}  // namespace texkiln::osl
