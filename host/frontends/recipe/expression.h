// The syntax of expressions, parsed to the steps of a stack machine.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kernels/errors.h"

namespace texkiln {

struct Step {
    enum class Kind {
        number,
        color,      ///< Six or three hex digits, in `name`.
        reference,  ///< `name`, or `name.member`.
        component,  ///< Picks `name` from the value on the stack.
        call,       ///< Pops `count` arguments. Operators are calls named by their symbol.
    };

    Kind kind;
    size_t offset;  ///< In the text, for errors.
    std::string name;
    std::string member = {};
    double number = 0;
    int count = 0;
    size_t end = 0;  ///< Where the text of the value that it makes ends.
};

class SyntaxError : public InputError {
public:
    SyntaxError(size_t at, const std::string& message) : InputError(message), offset(at) {}
    size_t offset;
};

/// The steps in postfix order, so that running them needs no recursion.
std::vector<Step> parse_expression(std::string_view text);

}  // namespace texkiln
