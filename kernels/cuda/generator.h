// Writes the one kernel that runs a whole program.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

inline constexpr const char* kernel_name = "texkiln_bake";
inline constexpr const char* constants_name = "texkiln_constants";

/// The kernel's one parameter. Its grid is the patches of some of a tile's columns.
struct KernelArguments {
    const ParamBytes* params;  ///< One for each call.
    const Vec2<float>* offsets;
    const float* planes;
    void* values;
    uint8_t* flags;
    uint32_t* endless_loop;  ///< 0, or one more than a loop that is past its budget.
    int32_t x, y;
    uint32_t first_patch;
    uint32_t stride, plane_size;
    uint32_t samples;
    uint32_t format;
};

struct GeneratedKernel {
    /// The text depends only on the program's shape. The numbers are in `constants`.
    std::string ptx;
    std::vector<float> constants;
    size_t shared_bytes = 0;
};

GeneratedKernel generate_kernel(const Program& program);

}  // namespace texkiln
