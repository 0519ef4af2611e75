// Checks that a program obeys the rules that the backends rely on.
#pragma once

#include <string_view>

#include "kernels/ir/program.h"

namespace texkiln {

/// Whether to verify after every pass. The tests ask for it by setting TEXKILN_VERIFY.
bool is_verifying();

/// Throws a std::logic_error that names the broken rule, and the step that had just run.
void verify(const Program& program, std::string_view step);

}  // namespace texkiln
