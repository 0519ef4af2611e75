// Points a program's filters at the sheets that one tile is lent.
#pragma once

#include <span>

#include "kernels/filters/sheet.h"
#include "kernels/program.h"

namespace texkiln {

/// The floats in all of the sheets.
size_t total_size(std::span<const Sheet> sheets);

/// The sheets' values lie one after another from `values`.
void bind_sheets(std::span<Call> calls, std::span<const Sheet> sheets, const float* values);

}  // namespace texkiln
