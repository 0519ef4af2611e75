// The CPU backend: owns the memory that the SIMD kernels work in.
#include "kernels/backend.h"
#include "kernels/cpu/block_machine.h"
#include "kernels/cpu/simd_level.h"

namespace texkiln {
namespace {

class CpuEvaluator final : public Evaluator {
public:
    CpuEvaluator(const Plan& plan, const SimdKernels& kernels, const Rect& largest,
                 ValueFormat format)
        : format_(format), memory_(plan.program, largest, format), machine_(plan, kernels) {}

    float* planes() override { return memory_.planes.get(); }
    float* sheets(std::span<const Sheet> shapes) override { return memory_.lend(shapes); }
    const uint8_t* flags() const override { return memory_.flags.data(); }

    void* evaluate(const Rect& rect) override {
        for (int top = 0; top < rect.height; top += block_side) {
            for (int left = 0; left < rect.width; left += block_side) {
                machine_.run(rect, left, top, memory_, format_);
            }
        }
        return memory_.values.get();
    }

private:
    ValueFormat format_;
    TileMemory memory_;
    BlockMachine machine_;
};

class CpuEngine final : public Engine {
public:
    CpuEngine(Program program, const SimdKernels& kernels)
        : plan_(std::move(program)), kernels_(kernels) {
        prepare_tables_on_host(plan_.program, /*exhaustive=*/false);
    }

    std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                              ValueFormat format) const override {
        return std::make_unique<CpuEvaluator>(plan_, kernels_, largest, format);
    }

private:
    Plan plan_;
    const SimdKernels& kernels_;
};

class CpuBackend final : public Backend {
public:
    Traits traits() const override { return {"cpu", std::string(level_.name)}; }

    std::unique_ptr<Engine> load(Program program) const override {
        return std::make_unique<CpuEngine>(std::move(program), *level_.kernels);
    }

private:
    SimdLevel level_ = chosen_simd_level();
};

}  // namespace

std::unique_ptr<Backend> open_cpu_backend() { return std::make_unique<CpuBackend>(); }

}  // namespace texkiln
