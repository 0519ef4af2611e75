// OSL's conversions and operators, on terms.
#pragma once

#include <span>

#include "host/lower/shader/datum.h"

namespace texkiln::osl {

Datum zero_of(Graph& graph, const Type& type);
/// Any conversion that the checker allows. An unsized array takes the value's length.
Datum convert(Graph& graph, Datum value, const Type& type);

TermId truth_of(Graph& graph, const Datum& value);
Datum int_of_truth(Graph& graph, TermId truth);

Datum apply_unary(Graph& graph, std::string_view symbol, Datum operand);
/// Not for && or ||.
Datum apply_binary(Graph& graph, std::string_view symbol, const Datum& left, const Datum& right,
                   const Type& result);

/// The term at an integer index, which is clamped.
TermId pick(Graph& graph, std::span<const TermId> terms, TermId index, int first = 0);

}  // namespace texkiln::osl
