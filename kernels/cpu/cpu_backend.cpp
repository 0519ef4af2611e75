// The CPU backend: owns the memory that the SIMD kernels work in.
#include <mutex>

#include "kernels/backend.h"
#include "kernels/cpu/simd_level.h"
#include "kernels/cpu/vm/block_interpreter.h"
#include "kernels/driver/host_queue.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

class CpuEngine final : public HostEngine {
public:
    CpuEngine(Program program, const SimdKernels& kernels)
        : plan_(std::move(program)), kernels_(kernels) {
        const Stopwatch stopwatch;
        prepare_tables_on_host(plan_.program, /*exhaustive=*/false);
        table_seconds = stopwatch.seconds();
    }

    void evaluate(const TileJob& job) const override {
        const BoundJob bound(plan_.program, job);
        std::unique_ptr<BlockInterpreter> interpreter = take_interpreter();
        for (int top = 0; top < job.rect.height; top += block_side) {
            for (int left = 0; left < job.rect.width; left += block_side) {
                interpreter->run(bound, left, top);
            }
        }
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(interpreter));
    }

private:
    std::unique_ptr<BlockInterpreter> take_interpreter() const {
        if (const std::scoped_lock lock(mutex_); !idle_.empty()) {
            std::unique_ptr<BlockInterpreter> interpreter = std::move(idle_.back());
            idle_.pop_back();
            return interpreter;
        }
        return std::make_unique<BlockInterpreter>(plan_, kernels_);
    }

    Plan plan_;
    const SimdKernels& kernels_;
    mutable std::mutex mutex_;
    mutable std::vector<std::unique_ptr<BlockInterpreter>> idle_;
};

class CpuBackend final : public Backend {
public:
    Traits traits() const override { return {"cpu", std::string(level_.name)}; }

    std::unique_ptr<Engine> load(Program program) const override {
        return std::make_unique<CpuEngine>(std::move(program), *level_.kernels);
    }

    std::unique_ptr<Queue> make_queue() const override {
        return make_host_queue(level_.kernels->run_fixed);
    }

private:
    SimdLevel level_ = chosen_simd_level();
};

}  // namespace

std::unique_ptr<Backend> open_cpu_backend() { return std::make_unique<CpuBackend>(); }

}  // namespace texkiln
