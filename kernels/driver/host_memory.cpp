// Buffers and tables in ordinary memory, for the reference and CPU drivers.
#include "kernels/driver/host_memory.h"

#include <thrust/execution_policy.h>

#include "kernels/driver/sheet_binding.h"
#include "kernels/driver/tables.h"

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
    constexpr size_t alignment = 64;
#ifdef __SANITIZE_ADDRESS__  // spare bytes would hide an overrun
    return {::operator new(bytes, std::align_val_t(alignment)),
            [](void* data) { ::operator delete(data, std::align_val_t(alignment)); }};
#else
    // glibc's aligned allocation asks for more than it frees, so the next would get fresh pages.
    size_t room = bytes + alignment;
    const std::shared_ptr<void> owner(::operator new(room),
                                      [](void* data) { ::operator delete(data); });
    void* first = owner.get();
    return {owner, std::align(alignment, bytes, first, room)};
#endif
}

void prepare_tables_on_host(Program& program, bool exhaustive) {
    TableBuilder<HostMemory>::prepare(program, exhaustive);
}

BoundJob::BoundJob(const Program& program, const TileJob& job)
    : TileJob(job), calls(bind_sheets(program.calls, job.sheets)) {}

}  // namespace texkiln
