// Deliberately broken kernels and host code, each of which the emulator must expose.
#include <gtest/gtest.h>

#include "kernels/cuda/runtime.h"
#include "tests/emulator/device.h"

extern __shared__ float block_memory[];  // NOLINT(modernize-avoid-c-arrays)

namespace texkiln {
namespace {

constexpr unsigned threads = 64;
constexpr size_t bytes = threads * sizeof(float);

__global__ void write_index(float* out) { out[threadIdx.x] = static_cast<float>(threadIdx.x); }

/// Each thread reads what the thread `step` further on wrote.
__global__ void pass_along(float* out, int step, bool with_barrier) {
    block_memory[threadIdx.x] = 1;
    if (with_barrier) {
        __syncthreads();
    }
    const unsigned source = threadIdx.x + step;
    out[threadIdx.x] = source < threads ? block_memory[source] : 1;
}

__global__ void half_reach_the_barrier() {
    if (threadIdx.x < threads / 2) {
        __syncthreads();
    }
}

__global__ void halves_reach_different_barriers() {
    if (threadIdx.x < threads / 2) {  // NOLINT(bugprone-branch-clone)
        __syncthreads();
    } else {
        __syncthreads();
    }
}

__global__ void half_a_warp_votes() {
    if (threadIdx.x % 2 == 0) {
        __ballot_sync(~0u, true);
    }
}

__global__ void read_shared(float* out) { out[threadIdx.x] = block_memory[threadIdx.x]; }
__global__ void overrun_shared() { block_memory[threadIdx.x + 1] = 0; }
__global__ void count_threads(float* out) { out[blockIdx.y * gridDim.x + blockIdx.x] += 1; }

class Emulator : public testing::Test {
protected:
    void TearDown() override {
        for (const char* name :
             {"TEXKILN_EMULATED_ORDER", "TEXKILN_EMULATED_MEMORY", "TEXKILN_EMULATED_FAIL"}) {
            unsetenv(name);
        }
        cudaDeviceReset();
    }

    static void configure(const char* name, const char* value) {
        setenv(name, value, 1);
        cudaDeviceReset();
    }

    template <class Kernel, class... Arguments>
    void start(Kernel kernel, Arguments... arguments) {
        launch({dim3(1), dim3(threads), bytes, stream.get()}, kernel, arguments...);
    }

    template <class Kernel, class... Arguments>
    cudaError_t run(Kernel kernel, Arguments... arguments) {
        start(kernel, arguments...);
        return cudaStreamSynchronize(stream.get());
    }

    std::vector<float> download() const {
        std::vector<float> values(threads);
        TK_CUDA_CHECK(cudaMemcpy(values.data(), buffer.get(), bytes, cudaMemcpyDeviceToHost));
        return values;
    }

    bool passes_along(int step, bool with_barrier) {
        return run(pass_along, buffer.get(), step, with_barrier) == cudaSuccess &&
               download() == std::vector<float>(threads, 1);
    }

    /// The sanitizer stops the process at the access, and our guards find it afterwards.
    template <class Work>
    static void expect_illegal_access(Work work) {
        if constexpr (emulator::has_address_sanitizer) {
            EXPECT_DEATH(work(), "AddressSanitizer");
        } else {
            EXPECT_EQ(work(), cudaErrorIllegalAddress);
        }
    }

    Stream stream = make_stream();
    DeviceBuffer<float> buffer = allocate_device<float>(threads);
};

TEST_F(Emulator, RunsEveryThreadOfEveryBlock) {
    const std::vector<float> zeros(threads);
    TK_CUDA_CHECK(cudaMemcpy(buffer.get(), zeros.data(), bytes, cudaMemcpyHostToDevice));
    launch({dim3(8, 8), dim3(5, 3, 4), 0, stream.get()}, count_threads, buffer.get());
    ASSERT_EQ(cudaDeviceSynchronize(), cudaSuccess);
    EXPECT_EQ(download(), std::vector<float>(threads, 60));
}

TEST_F(Emulator, AMissingBarrierShowsInOneOrderOrTheOther) {
    configure("TEXKILN_EMULATED_ORDER", "forward");
    EXPECT_TRUE(passes_along(1, true));
    EXPECT_TRUE(passes_along(-1, false));
    EXPECT_FALSE(passes_along(1, false));
    configure("TEXKILN_EMULATED_ORDER", "reverse");
    EXPECT_TRUE(passes_along(-1, true));
    EXPECT_TRUE(passes_along(1, false));
    EXPECT_FALSE(passes_along(-1, false));
}

TEST_F(Emulator, TheOrderAlternatesByDefault) {
    EXPECT_NE(passes_along(1, false), passes_along(1, false));
}

TEST_F(Emulator, ABarrierThatSomeThreadsSkipIsAFaultThatSticks) {
    EXPECT_EQ(run(half_reach_the_barrier), cudaErrorLaunchFailure);
    EXPECT_THROW(allocate_device<float>(1), RunError);
}

TEST_F(Emulator, ThreadsAtDifferentBarriersAreAFault) {
    EXPECT_EQ(run(halves_reach_different_barriers), cudaErrorLaunchFailure);
}

TEST_F(Emulator, AVoteThatHalfAWarpSkipsIsAFault) {
    EXPECT_EQ(run(half_a_warp_votes), cudaErrorLaunchFailure);
}

TEST_F(Emulator, DeviceAndSharedMemoryStartAsGarbage) {
    EXPECT_GT(download()[0], 1e30f);
    ASSERT_TRUE(passes_along(0, true));
    ASSERT_EQ(run(read_shared, buffer.get()), cudaSuccess);
    EXPECT_GT(download()[0], 1e30f);
}

TEST_F(Emulator, WritingPastAnAllocationIsCaught) {
    expect_illegal_access([&] { return run(write_index, buffer.get() + 1); });
}

TEST_F(Emulator, WritingPastSharedMemoryIsCaught) {
    expect_illegal_access([&] { return run(overrun_shared); });
}

TEST_F(Emulator, AHostPointerIsRefusedAsAParameter) {
    if (emulator::has_address_sanitizer) {
        GTEST_SKIP() << "this check is off under AddressSanitizer";
    }
    std::vector<float> host(threads);
    EXPECT_THROW(start(write_index, host.data()), RunError);
}

TEST_F(Emulator, CopiesCheckTheirDirectionAndBounds) {
    std::vector<float> host(2 * threads);
    EXPECT_EQ(cudaMemcpy(buffer.get(), host.data(), bytes, cudaMemcpyHostToDevice), cudaSuccess);
    EXPECT_EQ(cudaMemcpy(buffer.get(), host.data(), bytes, cudaMemcpyDeviceToHost),
              cudaErrorInvalidValue);
    EXPECT_EQ(cudaMemcpy(host.data(), buffer.get(), bytes + 1, cudaMemcpyDeviceToHost),
              cudaErrorInvalidValue);
    EXPECT_EQ(
        cudaMemcpyAsync(host.data(), buffer.get(), bytes, cudaMemcpyDeviceToHost, stream.get()),
        cudaErrorInvalidValue);
}

TEST_F(Emulator, LaunchLimitsAreEnforced) {
    const auto refused = [&](dim3 grid, dim3 block, size_t shared) {
        EXPECT_THROW(launch({grid, block, shared, stream.get()}, overrun_shared), RunError);
    };
    refused(dim3(0), dim3(1), 0);
    refused(dim3(1, 65536), dim3(1), 0);
    refused(dim3(1), dim3(33, 32), 0);
    refused(dim3(1), dim3(1), emulator::most_shared_bytes + 1);
}

TEST_F(Emulator, NothingRunsUntilSomethingWaitsForIt) {
    const PinnedBuffer<float> host = allocate_pinned<float>(threads);
    const Event too_early = make_event();
    start(write_index, buffer.get());
    TK_CUDA_CHECK(cudaEventRecord(too_early.get(), stream.get()));
    TK_CUDA_CHECK(
        cudaMemcpyAsync(host.get(), buffer.get(), bytes, cudaMemcpyDeviceToHost, stream.get()));
    EXPECT_NE(download()[5], 5);
    TK_CUDA_CHECK(cudaEventSynchronize(too_early.get()));
    EXPECT_EQ(download()[5], 5);
    EXPECT_NE(host.get()[5], 5);
    TK_CUDA_CHECK(cudaStreamSynchronize(stream.get()));
    EXPECT_EQ(host.get()[5], 5);
}

TEST_F(Emulator, FailuresCanBeInjected) {
    configure("TEXKILN_EMULATED_MEMORY", "1024");
    EXPECT_THROW(allocate_device<float>(1024), OutOfDeviceMemory);
    configure("TEXKILN_EMULATED_FAIL", "cudaLaunchKernelEx:2");
    EXPECT_NO_THROW(start(write_index, buffer.get()));
    EXPECT_THROW(start(write_index, buffer.get()), RunError);
}

}  // namespace
}  // namespace texkiln
