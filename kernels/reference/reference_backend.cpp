// The reference backend: plain scalar code, one texel at a time. It is the baseline for timings
// and the judge of the others, so it takes no shortcut.
#include "kernels/backend.h"
#include "kernels/host_memory.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

/// A pattern with its parameters unpacked.
class BoundPattern {
public:
    virtual ~BoundPattern() = default;
    virtual Values<float> evaluate(const Point<float>& point) const = 0;
};

template <class P>
class Bound final : public BoundPattern {
public:
    explicit Bound(const Call& call)
        : params_(call.params.load<typename P::Params>()), outputs_(call.ports.outputs) {}

    Values<float> evaluate(const Point<float>& point) const override {
        return evaluate_alone<P>(params_, point, outputs_);
    }

private:
    typename P::Params params_;
    std::array<int, max_values> outputs_;
};

class ReferenceEvaluator final : public Evaluator {
public:
    ReferenceEvaluator(const Program& program, const Rect& largest, ValueFormat format)
        : program_(program),
          format_(format),
          memory_(program, largest, format),
          buffers_(program.buffer_count),
          sums_(program.channels.size()) {
        for (const Call& call : program.calls) {
            visit_pattern(call.pattern, [&]<class P>(P) {
                patterns_.push_back(std::make_unique<Bound<P>>(call));
            });
        }
    }

    float* surface() override { return memory_.surface.get(); }

    void* evaluate(const Rect& rect) override {
        for (int row = 0; row < rect.height; ++row) {
            for (int column = 0; column < rect.width; ++column) {
                evaluate_texel(rect, column, row);
            }
        }
        return memory_.values.get();
    }

private:
    float read(const Operand& operand) const {
        return operand.buffer == no_buffer ? operand.constant : buffers_[operand.buffer];
    }

    void run_instructions(size_t first, size_t last) {
        for (size_t i = first; i < last; ++i) {
            const Instruction& instruction = program_.instructions[i];
            const auto& [a, b, c] = instruction.arguments;
            buffers_[instruction.result] = compute(instruction.op, read(a), read(b), read(c));
        }
    }

    void run_program() {
        size_t done = 0;
        for (size_t i = 0; i < patterns_.size(); ++i) {
            const Call& call = program_.calls[i];
            run_instructions(done, call.after);
            done = call.after;
            const auto& [x, y, z, control] = call.ports.inputs;
            const Values<float> values =
                patterns_[i]->evaluate({{read(x), read(y), read(z)}, read(control)});
            for (int output = 0; output < max_values; ++output) {
                if (call.ports.outputs[output] != no_buffer) {
                    buffers_[call.ports.outputs[output]] = values[output];
                }
            }
        }
        run_instructions(done, program_.instructions.size());
    }

    void evaluate_texel(const Rect& rect, int column, int row) {
        buffers_[column_buffer] = static_cast<float>(rect.x + column);
        buffers_[row_buffer] = static_cast<float>(rect.y + row);
        for (int plane = 0; plane < program_.surface_planes; ++plane) {
            buffers_[first_surface_buffer + plane] = surface()[rect.index(plane, column, row)];
        }
        const auto samples = static_cast<int>(program_.sample_offsets.size());
        const auto channels = static_cast<int>(sums_.size());
        for (int sample = 0; sample < samples; ++sample) {
            buffers_[offset_x_buffer] = program_.sample_offsets[sample].x;
            buffers_[offset_y_buffer] = program_.sample_offsets[sample].y;
            run_program();
            for (int channel = 0; channel < channels; ++channel) {
                sums_[channel] =
                    accumulate(sums_[channel], read(program_.channels[channel]), sample, samples);
            }
        }
        for (int channel = 0; channel < channels; ++channel) {
            store_value(memory_.values.get(), format_, rect.index(channel, column, row),
                        sums_[channel]);
        }
    }

    const Program& program_;
    ValueFormat format_;
    TileMemory memory_;
    std::vector<std::unique_ptr<BoundPattern>> patterns_;
    std::vector<float> buffers_;
    std::vector<float> sums_;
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
