// Lists a program for people to read.
#pragma once

#include <functional>

#include "kernels/ir/program.h"

namespace texkiln {

/// One instruction to a line. `comment` gives any text to put after the one at a place.
std::string program_text(const Program& program,
                         const std::function<std::string(int at)>& comment = {});

std::string source_name(int source);
std::string constant_text(float value);

}  // namespace texkiln
