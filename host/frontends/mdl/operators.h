// MDL's operators, and the constructors of its scalars, vectors and matrices.
#pragma once

#include "host/frontends/mdl/emitter.h"

namespace texkiln::mdl {

Value apply_unary(Emitter& emit, const Place& place, const std::string& symbol,
                  const Value& operand);
Value apply_binary(Emitter& emit, const Place& place, const std::string& symbol, const Value& left,
                   const Value& right);
Value choose(Emitter& emit, const Place& place, const Value& condition, const Value& yes,
             const Value& no);
Value transposed(Emitter& emit, const Value& matrix);

/// From one value that converts, or from several whose components add up.
Value construct_numeric(Emitter& emit, const Place& place, const Type& type, const Values& parts);

}  // namespace texkiln::mdl
