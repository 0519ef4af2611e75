// The CPU backend: owns the memory that the SIMD kernels work in.
#include "kernels/backend.h"
#include "kernels/cpu/simd_level.h"
#include "kernels/host_memory.h"

namespace texkiln {
namespace {

class CpuEvaluator final : public Evaluator {
public:
    CpuEvaluator(const Program& program, const SimdKernels& kernels, const Rect& largest,
                 ValueFormat format)
        : program_(program),
          kernels_(kernels),
          format_(format),
          memory_(program, largest, format),
          buffers_(allocate_aligned((program.buffer_count + program.channels.size()) *
                                    buffer_pitch * sizeof(float))),
          feature_scratch_(allocate_aligned(feature_scratch_bytes)) {}

    float* surface() override { return memory_.surface.get(); }

    void* evaluate(const Rect& rect) override {
        kernels_.evaluate_tile({.instructions = program_.instructions,
                                .calls = program_.calls,
                                .channels = program_.channels,
                                .sample_offsets = program_.sample_offsets,
                                .surface_planes = program_.surface_planes,
                                .rect = rect,
                                .format = format_,
                                .surface = surface(),
                                .values = memory_.values.get(),
                                .buffers = static_cast<float*>(buffers_.get()),
                                .first_sum = program_.buffer_count,
                                .feature_scratch = feature_scratch_.get()});
        return memory_.values.get();
    }

private:
    const Program& program_;
    const SimdKernels& kernels_;
    ValueFormat format_;
    TileMemory memory_;
    std::shared_ptr<void> buffers_;
    std::shared_ptr<void> feature_scratch_;
};

class CpuEngine final : public Engine {
public:
    CpuEngine(Program program, const SimdKernels& kernels)
        : program_(std::move(program)), kernels_(kernels) {
        prepare_tables_on_host(program_, /*exhaustive=*/false);
    }

    std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                              ValueFormat format) const override {
        return std::make_unique<CpuEvaluator>(program_, kernels_, largest, format);
    }

private:
    Program program_;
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
