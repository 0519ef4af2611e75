// The reference backend: one texel at a time. It is the baseline for timings.
#include <algorithm>

#include "kernels/backend.h"
#include "kernels/host_memory.h"
#include "kernels/reference/texel_machine.h"

namespace texkiln {
namespace {

class ReferenceEvaluator final : public Evaluator {
public:
    ReferenceEvaluator(const Program& program, const Rect& largest, ValueFormat format)
        : format_(format), memory_(program, largest, format), machine_(program) {}

    float* planes() override { return memory_.planes.get(); }
    float* sheets(std::span<const Sheet> shapes) override { return memory_.lend(shapes); }
    const uint8_t* flags() const override { return memory_.flags.data(); }

    void* evaluate(const Rect& rect) override {
        std::fill(memory_.flags.begin(), memory_.flags.end(), 0);
        for (int row = 0; row < rect.height; ++row) {
            for (int column = 0; column < rect.width; ++column) {
                evaluate_texel(rect, column, row);
            }
        }
        return memory_.values.get();
    }

private:
    void evaluate_texel(const Rect& rect, int column, int row) {
        machine_.run(rect, memory_, column, row);
        for (int channel = 0; channel < std::ssize(machine_.means()); ++channel) {
            store_value(memory_.values.get(), format_, rect.index(channel, column, row),
                        machine_.means()[channel]);
        }
        if (machine_.is_flagged()) {
            memory_.flags[rect.index(0, column, row) / 8] |= 1 << column % 8;
        }
    }

    ValueFormat format_;
    TileMemory memory_;
    TexelMachine machine_;
};

class ReferenceEngine final : public Engine {
public:
    explicit ReferenceEngine(Program program) : program_(std::move(program)) {
        prepare_tables_on_host(program_, /*exhaustive=*/true);
    }

    std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                              ValueFormat format) const override {
        return std::make_unique<ReferenceEvaluator>(program_, largest, format);
    }

private:
    Program program_;
};

class ReferenceBackend final : public Backend {
public:
    Traits traits() const override { return {"reference", "scalar"}; }

    std::unique_ptr<Engine> load(Program program) const override {
        return std::make_unique<ReferenceEngine>(std::move(program));
    }
};

}  // namespace

std::unique_ptr<Backend> open_reference_backend() { return std::make_unique<ReferenceBackend>(); }

}  // namespace texkiln
