// Points a program's filters at the sheets that one tile is lent.
#pragma once

#include <span>

#include "kernels/filters/sheet.h"
#include "kernels/ir/program.h"

namespace texkiln {

std::vector<Call> bind_sheets(std::vector<Call> calls, std::span<const Sheet> sheets);

}  // namespace texkiln
