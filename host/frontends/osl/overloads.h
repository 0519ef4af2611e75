// Chooses among functions of one name, as oslc does.
#pragma once

#include "host/frontends/osl/tree.h"

namespace texkiln::osl {

/// The arguments decide, then the type that is expected, and then a fixed order of types that
/// starts with float. Among equals the first wins. Null if none can take the arguments.
Function* best_overload(const std::vector<Function*>& candidates,
                        const std::vector<Expression*>& arguments, const Type& expected);

/// The type of item number `i` in braces that stand for `type`.
Type item_type(const Type& type, size_t i);

}  // namespace texkiln::osl
