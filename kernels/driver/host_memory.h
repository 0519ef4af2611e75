// Buffers and tables in ordinary memory, for the reference and CPU drivers.
#pragma once

#include <memory>
#include <new>

#include "kernels/driver/queue.h"
#include "kernels/ir/program.h"

namespace texkiln {

/// Uninitialised and aligned for any SIMD level. Pages cost nothing until they are touched.
std::shared_ptr<void> allocate_aligned(size_t bytes);

void prepare_tables_on_host(Program& program, bool exhaustive);

/// A job in the host's memory, with the program's filters pointed at its sheets.
struct BoundJob : TileJob {
    BoundJob(const Program& program, const TileJob& job);

    std::vector<Call> calls;
};

}  // namespace texkiln
