// What a program may have to say at a texel, as a shader's `printf` does.
//
// A bake only computes the flag. The chain of `record` operations is a second program, which is run
// on the host for the first few flagged texels. It logs each print call's number, and then its
// values.
#pragma once

#include <functional>

#include "host/graph/graph.h"

namespace texkiln {

struct PrintCall {
    std::function<std::string(std::span<const float> values)> text;
    bool is_stream = false;  ///< No line end is added after the text.
    size_t values = 0;
};

struct PrintLog {
    TermId flag = no_term, chain = no_term;
    std::vector<PrintCall> print_calls;
};

}  // namespace texkiln
