// Writes one instruction, or one constant, as an expression of OSL.
#pragma once

#include "host/frontends/oso/object.h"

namespace texkiln::oso {

struct Operation {
    std::string text;
    bool has_result;  ///< The text is the value of the first argument, and leaves that one out.
};

/// `arguments` are the texts of the instruction's. It must not be one that jumps.
Operation operation_of(const Object& object, const Instruction& instruction,
                       const std::vector<std::string>& arguments);

/// A constant's value, or a parameter's default.
std::string value_of(const Object& object, const Symbol& symbol);

}  // namespace texkiln::oso
