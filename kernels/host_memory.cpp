// Buffers and tables in ordinary memory, for the reference and CPU drivers.
#include "kernels/host_memory.h"

#include <thrust/execution_policy.h>

#include "kernels/sheet_binding.h"
#include "kernels/tables.h"

namespace texkiln {
namespace {

struct HostMemory {
    static auto policy() { return thrust::host; }
    static std::shared_ptr<void> allocate(size_t bytes) { return allocate_aligned(bytes); }

    /// The program owns the data already, so the pointer owns nothing.
    static std::shared_ptr<const void> share(const void* data, size_t /*bytes*/) {
        return {std::shared_ptr<void>(), data};
    }
};

}  // namespace

std::shared_ptr<void> allocate_aligned(size_t bytes) {
    static constexpr std::align_val_t alignment{64};
    return {::operator new(bytes, alignment),
            [](void* data) { ::operator delete(data, alignment); }};
}

void prepare_tables_on_host(Program& program, bool exhaustive) {
    TableBuilder<HostMemory>::prepare(program, exhaustive);
}

TileMemory::TileMemory(const Program& program, const Rect& largest, ValueFormat format)
    : calls(program.calls),
      planes(std::static_pointer_cast<float>(
          allocate_aligned(largest.plane_size() * program.planes * sizeof(float)))),
      values(allocate_aligned(largest.plane_size() * program.channels.size() * value_size(format))),
      flags(program.flag != no_value ? largest.plane_size() / 8 : 0) {}

float* TileMemory::lend(std::span<const Sheet> shapes) {
    sheets.resize(std::max(sheets.size(), total_size(shapes)));
    bind_sheets(calls, shapes, sheets.data());
    return sheets.data();
}

}  // namespace texkiln
