// Buffers and tables in ordinary memory, for the reference and CPU drivers.
#pragma once

#include <memory>
#include <new>

#include "kernels/filters/sheet.h"
#include "kernels/program.h"
#include "kernels/tile.h"

namespace texkiln {

/// Uninitialised and aligned for any SIMD level. Pages cost nothing until they are touched.
std::shared_ptr<void> allocate_aligned(size_t bytes);

void prepare_tables_on_host(Program& program, bool exhaustive);

/// The planes that go into and come out of one tile.
struct TileMemory {
    TileMemory(const Program& program, const Rect& largest, ValueFormat format);

    /// Makes room for the sheets, and points `calls` at it.
    float* lend(std::span<const Sheet> shapes);

    std::vector<Call> calls;
    std::vector<float> sheets;
    std::shared_ptr<float> planes;
    std::shared_ptr<void> values;
    std::vector<uint8_t> flags;
};

}  // namespace texkiln
