// The reference backend: one texel at a time. It is the baseline for timings.
#include <algorithm>

#include "kernels/backend.h"
#include "kernels/driver/host_queue.h"
#include "kernels/driver/stopwatch.h"
#include "kernels/reference/texel_interpreter.h"

namespace texkiln {
namespace {

class ReferenceEngine final : public HostEngine {
public:
    explicit ReferenceEngine(Program program) : program_(std::move(program)) {
        const Stopwatch stopwatch;
        prepare_tables_on_host(program_, /*exhaustive=*/true);
        table_seconds = stopwatch.seconds();
    }

    void evaluate(const TileJob& job) const override {
        const BoundJob bound(program_, job);
        TexelInterpreter interpreter(program_);
        std::fill_n(job.flags, program_.flag != no_value ? job.rect.plane_size() / 8 : 0, 0);
        for (int row = 0; row < job.rect.height; ++row) {
            for (int column = 0; column < job.rect.width; ++column) {
                interpreter.run(bound, column, row);
                store_texel(interpreter, job, column, row);
            }
        }
    }

private:
    static void store_texel(const TexelInterpreter& interpreter, const TileJob& job, int column,
                            int row) {
        for (int channel = 0; channel < std::ssize(interpreter.means()); ++channel) {
            store_value(job.values, job.format, job.rect.index(channel, column, row),
                        interpreter.means()[channel]);
        }
        if (interpreter.is_flagged()) {
            job.flags[job.rect.index(0, column, row) / 8] |= 1 << column % 8;
        }
    }

    Program program_;
};

class ReferenceBackend final : public Backend {
public:
    Traits traits() const override { return {"reference", "scalar"}; }

    std::unique_ptr<Engine> load(Program program) const override {
        return std::make_unique<ReferenceEngine>(std::move(program));
    }

    std::unique_ptr<Queue> make_queue() const override { return make_host_queue(run_in_one_lane); }
};

}  // namespace

std::unique_ptr<Backend> open_reference_backend() { return std::make_unique<ReferenceBackend>(); }

}  // namespace texkiln
