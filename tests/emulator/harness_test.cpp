// Deliberately broken kernels and host code, each of which the emulator must expose.
#include <gtest/gtest.h>

#include <bit>

#include "kernels/cuda/runtime.h"
#include "tests/emulator/broken_kernels.h"
#include "tests/emulator/device.h"

namespace texkiln {
namespace {

constexpr unsigned threads = 64;
constexpr size_t bytes = threads * sizeof(float);

class Emulator : public testing::Test {
protected:
    void TearDown() override {
        for (const std::string& name : configured) {
            unsetenv(name.c_str());
        }
        cudaDeviceReset();
        cudaSetDevice(0);
    }

    void configure(const std::string& name, const char* value) {
        setenv(configured.emplace_back("TEXKILN_EMULATED_" + name).c_str(), value, 1);
        cudaDeviceReset();
    }

    cudaError_t start(const char* name, int option = 0, dim3 grid = 1, dim3 block = threads,
                      size_t shared = bytes) {
        std::array<void*, 2> arguments{static_cast<void*>(&target), &option};
        return cudaLaunchKernel(kernel_named(name), grid, block, arguments.data(), shared,
                                stream.get());
    }

    cudaError_t run(const char* name, int option = 0) {
        TK_CUDA_CHECK(start(name, option));
        return cudaStreamSynchronize(stream.get());
    }

    std::vector<float> download() const {
        std::vector<float> values(threads);
        TK_CUDA_CHECK(cudaMemcpy(values.data(), buffer.get(), bytes, cudaMemcpyDeviceToHost));
        return values;
    }

    bool passes_along(const char* name, int step) {
        return run(name, step) == cudaSuccess && download() == std::vector<float>(threads, 1);
    }

    std::vector<std::string> configured;
    Stream stream = make_stream();
    DeviceBuffer<float> buffer = allocate_device<float>(threads);
    float* target = buffer.get();
};

TEST_F(Emulator, RunsEveryThreadOfEveryBlock) {
    TK_CUDA_CHECK(cudaMemsetAsync(target, 0, bytes, stream.get()));
    TK_CUDA_CHECK(start("count_threads", 0, dim3(8, 8), dim3(5, 3, 4)));
    ASSERT_EQ(cudaDeviceSynchronize(), cudaSuccess);
    EXPECT_EQ(download(), std::vector<float>(threads, std::bit_cast<float>(60)));
}

TEST_F(Emulator, AMissingBarrierShowsInOneOrderOrTheOther) {
    configure("ORDER", "forward");
    EXPECT_TRUE(passes_along("pass_along", 1));
    EXPECT_TRUE(passes_along("pass_along_at_once", -1));
    EXPECT_FALSE(passes_along("pass_along_at_once", 1));
    configure("ORDER", "reverse");
    EXPECT_TRUE(passes_along("pass_along", -1));
    EXPECT_TRUE(passes_along("pass_along_at_once", 1));
    EXPECT_FALSE(passes_along("pass_along_at_once", -1));
}

TEST_F(Emulator, TheOrderAlternatesByDefault) {
    EXPECT_NE(passes_along("pass_along_at_once", 1), passes_along("pass_along_at_once", 1));
}

TEST_F(Emulator, ABarrierThatAWarpSkipsIsAFaultThatSticks) {
    EXPECT_EQ(run("some_reach_the_barrier", 64), cudaSuccess);
    EXPECT_EQ(run("some_reach_the_barrier", 32), cudaErrorLaunchFailure);
    EXPECT_THROW(allocate_device<float>(1), RunError);
}

TEST_F(Emulator, ABarrierThatSomeLanesSkipIsAFault) {
    EXPECT_EQ(run("some_reach_the_barrier", 60), cudaErrorLaunchFailure);
}

TEST_F(Emulator, ThreadsAtDifferentBarriersAreAFault) {
    EXPECT_EQ(run("halves_reach_different_barriers"), cudaErrorLaunchFailure);
}

TEST_F(Emulator, AVoteThatHalfAWarpSkipsIsAFault) {
    EXPECT_EQ(run("half_a_warp_votes"), cudaErrorLaunchFailure);
}

TEST_F(Emulator, DeviceAndSharedMemoryStartAsGarbage) {
    EXPECT_GT(download()[0], 1e30f);
    ASSERT_TRUE(passes_along("pass_along", 0));
    ASSERT_EQ(run("read_shared"), cudaSuccess);
    EXPECT_GT(download()[0], 1e30f);
}

TEST_F(Emulator, WritingPastAnAllocationIsCaught) {
    EXPECT_EQ(run("write_index", 1), cudaErrorIllegalAddress);
}

TEST_F(Emulator, ReadingPastSharedMemoryIsCaught) {
    EXPECT_EQ(run("read_shared", 1), cudaErrorIllegalAddress);
}

TEST_F(Emulator, AHostPointerIsCaught) {
    std::vector<float> host(threads);
    target = host.data();
    EXPECT_EQ(run("write_index"), cudaErrorIllegalAddress);
}

TEST_F(Emulator, AnotherDevicesMemoryAndStreamsAreCaught) {
    configure("DEVICES", "2");
    TK_CUDA_CHECK(cudaSetDevice(1));
    EXPECT_EQ(start("write_index"), cudaErrorInvalidResourceHandle);
    stream = make_stream();
    EXPECT_EQ(run("write_index"), cudaErrorIllegalAddress);
    EXPECT_EQ(cudaSetDevice(0), cudaSuccess) << "the fault is that device's alone";
}

TEST_F(Emulator, CopiesCheckTheirDirectionAndBounds) {
    std::vector<float> host(2 * threads);
    EXPECT_EQ(cudaMemcpy(target, host.data(), bytes, cudaMemcpyHostToDevice), cudaSuccess);
    EXPECT_EQ(cudaMemcpy(target, host.data(), bytes, cudaMemcpyDeviceToHost),
              cudaErrorInvalidValue);
    EXPECT_EQ(cudaMemcpy(host.data(), target, bytes + 1, cudaMemcpyDeviceToHost),
              cudaErrorInvalidValue);
    EXPECT_EQ(cudaMemcpyAsync(host.data(), target, bytes, cudaMemcpyDeviceToHost, stream.get()),
              cudaErrorInvalidValue);
}

TEST_F(Emulator, LaunchLimitsAreEnforced) {
    EXPECT_EQ(start("spin", 0, 0), cudaErrorInvalidConfiguration);
    EXPECT_EQ(start("spin", 0, dim3(1, 65536)), cudaErrorInvalidConfiguration);
    EXPECT_EQ(start("spin", 0, 1, dim3(33, 32)), cudaErrorInvalidConfiguration);
    EXPECT_EQ(start("spin", 0, 1, 1, emulator::max_shared_bytes + 1),
              cudaErrorInvalidConfiguration);
}

TEST_F(Emulator, NothingRunsUntilSomethingWaitsForIt) {
    const PinnedBuffer<float> host = allocate_pinned<float>(threads);
    const Event too_early = make_event();
    TK_CUDA_CHECK(start("write_index"));
    TK_CUDA_CHECK(cudaEventRecord(too_early.get(), stream.get()));
    TK_CUDA_CHECK(cudaMemcpyAsync(host.get(), target, bytes, cudaMemcpyDeviceToHost, stream.get()));
    EXPECT_NE(download()[5], 5);
    TK_CUDA_CHECK(cudaEventSynchronize(too_early.get()));
    EXPECT_EQ(download()[5], 5);
    EXPECT_NE(host.get()[5], 5);
    TK_CUDA_CHECK(cudaStreamSynchronize(stream.get()));
    EXPECT_EQ(host.get()[5], 5);
}

TEST_F(Emulator, AStreamDoesNotWaitForAnUpload) {
    const std::vector<float> ones(threads, 1);
    TK_CUDA_CHECK(cudaMemcpy(target, ones.data(), bytes, cudaMemcpyHostToDevice));
    ASSERT_EQ(run("write_index"), cudaSuccess);
    EXPECT_EQ(download(), ones) << "the upload landed after the kernel";
}

TEST_F(Emulator, AWatchdogEndsALongKernel) {
    configure("WATCHDOG", "10000");
    EXPECT_EQ(run("spin", 100), cudaSuccess);
    EXPECT_EQ(run("spin", 100000), cudaErrorLaunchTimeout);
}

TEST_F(Emulator, FailuresCanBeInjected) {
    configure("MEMORY", "1024");
    EXPECT_THROW(allocate_device<float>(1024), OutOfDeviceMemory);
    configure("FAIL", "cudaLaunchKernel:2");
    EXPECT_EQ(start("write_index"), cudaSuccess);
    EXPECT_EQ(start("write_index"), cudaErrorLaunchFailure);
}

TEST(EmulatedPtx, ArithmeticWhoseBitsAreOpenIsRefused) {
    const auto parse = [](const std::string& mnemonic) {
        emulator::parse_module(".entry k() { .reg .f32 %f; " + mnemonic + " %f, %f, %f; }", 0);
    };
    EXPECT_NO_THROW(parse("div.rn.f32"));
    EXPECT_THROW(parse("div.approx.f32"), emulator::Fault);
    EXPECT_THROW(parse("mul.f32"), emulator::Fault);
}

}  // namespace
}  // namespace texkiln
