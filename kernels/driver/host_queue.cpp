// The queue of the reference and CPU drivers.
#include "kernels/driver/host_queue.h"

#include "kernels/driver/host_memory.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

class HostQueue final : public Queue {
public:
    explicit HostQueue(KernelRunner runner) : runner_(runner) {}

    bool is_on_host() const override { return true; }
    std::shared_ptr<void> allocate(size_t bytes) override { return allocate_aligned(bytes); }
    std::shared_ptr<void> allocate_staging(size_t bytes) override { return allocate(bytes); }

    std::shared_ptr<const void> share(const void* data, size_t /*bytes*/) override {
        return {std::shared_ptr<void>(), data};
    }

    void copy(void* to, const void* from, size_t bytes, Direction /*direction*/) override {
        std::memcpy(to, from, bytes);
    }

    void fill(void* to, uint8_t byte, size_t bytes) override {
        timed([&] { std::fill_n(static_cast<uint8_t*>(to), bytes, byte); });
    }

    void evaluate(const Engine& engine, const TileJob& job) override {
        timed([&] { static_cast<const HostEngine&>(engine).evaluate(job); });
    }

    void wait() override {}
    DeviceWork work() const override { return work_; }

private:
    void launch_listed(int index, const void* kernel, int /*items*/, double /*weight*/) override {
        timed([&] { runner_(index, kernel); });
    }

    void timed(auto work) {
        if (!is_timed) {
            return work();
        }
        const Stopwatch stopwatch(Stopwatch::Clock::thread);
        work();
        work_.kernels += stopwatch.seconds();
    }

    KernelRunner runner_;
    DeviceWork work_;
};

}  // namespace

std::unique_ptr<Queue> make_host_queue(KernelRunner runner) {
    return std::make_unique<HostQueue>(runner);
}

}  // namespace texkiln
