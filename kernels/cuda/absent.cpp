// Stands in for the CUDA backend in a build that had no CUDA toolkit.
#include "kernels/backend.h"
#include "kernels/errors.h"

namespace texkiln {

CudaInventory cuda_inventory() {
    return {{}, "", "this texkiln was built without the CUDA toolkit"};
}

std::unique_ptr<Backend> open_cuda_backend(int /*device*/) {
    throw RunError("no usable CUDA GPU: " + cuda_inventory().problem);
}

}  // namespace texkiln
