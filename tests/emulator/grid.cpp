// Runs a grid's blocks. Each warp runs as far as it can before the next starts, forward or in
// reverse, which is the schedule least kind to a missing barrier.
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <vector>

#include "tests/emulator/fiber.h"

dim3 threadIdx, blockIdx, blockDim, gridDim;  // NOLINT(readability-identifier-naming)

namespace emulator {
constexpr size_t shared_guard_bytes = 1024;
}

/// What a kernel declares as `extern __shared__`.
// NOLINTNEXTLINE(modernize-avoid-c-arrays)
alignas(16) float block_memory[(emulator::most_shared_bytes + emulator::shared_guard_bytes) /
                               sizeof(float)];

namespace emulator {
namespace {

constexpr int warp_size = 32;

struct Thread {
    enum class State { runnable, at_warp, at_barrier, done };

    Fiber fiber;
    State state = State::done;
    int line = 0;  ///< Of the call that it waits in.
    int rank = 0;
    uint32_t offer = 0;
    dim3 index;

    explicit Thread(void (*body)(Fiber&)) : fiber(body) {}
};

using State = Thread::State;

std::vector<Thread*>& threads = *new std::vector<Thread*>;
Thread* current = nullptr;
const std::function<void()>* kernel = nullptr;
std::array<uint32_t, warp_size> warp_offers;
uint64_t blocks_run = 0;

[[noreturn]] void thread_body(Fiber& fiber) {
    for (;;) {
        (*kernel)();
        current->state = State::done;
        current->line = 0;
        fiber.yield();
    }
}

void wait(State state, int line) {
    current->state = state;
    current->line = line;
    current->fiber.yield();
}

/// Lets the threads that are in `state` go on. It is a fault unless all are, at the same call.
bool release(std::span<Thread* const> group, State state, const char* fault) {
    const auto waits = [&](const Thread* thread) { return thread->state == state; };
    const auto first = std::find_if(group.begin(), group.end(), waits);
    if (first == group.end()) {
        return false;
    }
    const int line = (*first)->line;
    if (!std::all_of(group.begin(), group.end(),
                     [&](const Thread* thread) { return waits(thread) && thread->line == line; })) {
        kernel_fault(cudaErrorLaunchFailure, fault + std::to_string(line));
    }
    for (Thread* const thread : group) {
        thread->state = waits(thread) ? State::runnable : thread->state;
    }
    return true;
}

void run_warp(std::span<Thread* const> warp, bool reverse) {
    do {
        for (size_t i = 0; i < warp.size(); ++i) {
            current = warp[reverse ? warp.size() - 1 - i : i];
            if (current->state == State::runnable) {
                threadIdx = current->index;
                current->fiber.resume();
            }
        }
        warp_offers.fill(0);
        std::transform(warp.begin(), warp.end(), warp_offers.begin(),
                       [](const Thread* thread) { return thread->offer; });
    } while (release(warp, State::at_warp, "only some of a warp reached the exchange on line "));
}

void run_block(std::span<Thread* const> block, size_t shared_bytes) {
    auto* const past_shared = reinterpret_cast<uint8_t*>(block_memory) + shared_bytes;
    std::memset(block_memory, garbage, shared_bytes + shared_guard_bytes);
    ASAN_POISON_MEMORY_REGION(past_shared, sizeof block_memory - shared_bytes);
    const Settings::Order order = device().settings.order;
    const bool reverse = order == Settings::Order::alternate ? blocks_run++ % 2 == 1
                                                             : order == Settings::Order::reverse;
    for (Thread* const thread : block) {
        thread->state = State::runnable;
    }
    const size_t warps = (block.size() + warp_size - 1) / warp_size;
    do {
        for (size_t i = 0; i < warps; ++i) {
            const size_t first = (reverse ? warps - 1 - i : i) * warp_size;
            run_warp(block.subspan(first, std::min<size_t>(warp_size, block.size() - first)),
                     reverse);
        }
    } while (
        release(block, State::at_barrier, "only some of a block reached the barrier on line "));
    ASAN_UNPOISON_MEMORY_REGION(past_shared, sizeof block_memory - shared_bytes);
    if (!std::all_of(past_shared, past_shared + shared_guard_bytes,
                     [](uint8_t byte) { return byte == garbage; })) {
        kernel_fault(cudaErrorIllegalAddress, "a kernel wrote past its shared memory");
    }
}

dim3 unflatten(uint64_t number, dim3 size) {
    return {static_cast<unsigned>(number % size.x), static_cast<unsigned>(number / size.x % size.y),
            static_cast<unsigned>(number / size.x / size.y)};
}

uint64_t volume(dim3 size) { return uint64_t{size.x} * size.y * size.z; }

}  // namespace

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
    kernel = &thread;
    gridDim = config.gridDim;
    blockDim = config.blockDim;
    for (size_t rank = 0; rank < volume(blockDim); ++rank) {
        if (rank == threads.size()) {
            threads.push_back(new Thread(thread_body));
        }
        threads[rank]->rank = static_cast<int>(rank);
        threads[rank]->index = unflatten(rank, blockDim);
    }
    for (uint64_t block = 0; block < volume(gridDim) && device().fault == cudaSuccess; ++block) {
        blockIdx = unflatten(block, gridDim);
        run_block(std::span(threads).first(volume(blockDim)), config.dynamicSmemBytes);
    }
    check_guards();
}

int lane() { return current->rank % warp_size; }

const uint32_t* meet_warp(unsigned mask, uint32_t offer, int line) {
    if (mask != ~0u) {
        kernel_fault(cudaErrorLaunchFailure, "only whole-warp exchanges are emulated");
    }
    current->offer = offer;
    wait(State::at_warp, line);
    return warp_offers.data();
}

}  // namespace emulator

// NOLINTNEXTLINE(readability-identifier-naming)
void __syncthreads(int line) { emulator::wait(emulator::State::at_barrier, line); }
