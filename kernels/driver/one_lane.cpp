// The fixed kernels on plain floats, for the reference and for a CPU that has no vectors.
#include "kernels/driver/fixed_kernels.h"

namespace texkiln {

void run_in_one_lane(int index, const void* kernel) {
    run_listed<float>(FixedKernels(), index, kernel);
}

}  // namespace texkiln
