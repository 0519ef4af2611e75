// What one instruction set's sources give each other.
#pragma once

#include "kernels/cpu/simd_kernels.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

StepFunction step_for(Op op, unsigned scalars);
OutputForms run_call(const CallJob& job);
void run_fixed(int index, const void* kernel);

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
