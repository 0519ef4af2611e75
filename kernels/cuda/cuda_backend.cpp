// The CUDA backend's host side. Each evaluator has its own stream and pinned buffers, so one
// tile's kernels overlap another's copy and a third's compression.
#include "kernels/backend.h"
#include "kernels/cuda/launchers.h"

namespace texkiln {
namespace {

/// A program and the device's copy of it.
struct DeviceProgram {
    int device;
    Program host;
    DeviceBuffer<Instruction> instructions;
    DeviceBuffer<Operand> channels;
};

class CudaEvaluator final : public Evaluator {
public:
    CudaEvaluator(const DeviceProgram& program, const Rect& largest, ValueFormat format)
        : program_(program),
          format_(format),
          buffers_(allocate_device<float>(largest.plane_size() * plane_count(program.host))),
          device_values_(allocate_device<std::byte>(value_bytes(largest))),
          values_(allocate_pinned<std::byte>(value_bytes(largest))),
          surface_(allocate_pinned<float>(largest.plane_size() * program.host.surface_planes)) {}

    /// After a failure, work may still be queued on buffers that are about to be freed.
    ~CudaEvaluator() override { static_cast<void>(cudaStreamSynchronize(stream_.get())); }

    float* surface() override { return surface_.get(); }

    void* evaluate(const Rect& rect) override {
        TK_CUDA_CHECK(cudaSetDevice(program_.device));  // the current device belongs to a thread
        const DeviceTile tile{rect, buffers_.get()};
        record(started_);
        if (surface_) {
            const size_t bytes = rect.plane_size() * program_.host.surface_planes * sizeof(float);
            TK_CUDA_CHECK(cudaMemcpyAsync(&tile.at(first_surface_buffer, 0), surface_.get(), bytes,
                                          cudaMemcpyHostToDevice, stream_.get()));
        }
        record(uploaded_);
        for (int sample = 0; sample < static_cast<int>(program_.host.sample_offsets.size());
             ++sample) {
            launch_sample(tile, sample);
        }
        record(computed_);
        TK_CUDA_CHECK(cudaMemcpyAsync(values_.get(), device_values_.get(), value_bytes(rect),
                                      cudaMemcpyDeviceToHost, stream_.get()));
        record(downloaded_);
        TK_CUDA_CHECK(cudaEventSynchronize(downloaded_.get()));
        times_.kernels += seconds_between(uploaded_, computed_);
        times_.transfers +=
            seconds_between(started_, uploaded_) + seconds_between(computed_, downloaded_);
        return values_.get();
    }

    DeviceTimes times() const override { return times_; }

private:
    static size_t plane_count(const Program& program) {
        return program.buffer_count +
               (program.sample_offsets.size() > 1 ? program.channels.size() : 0);
    }

    size_t value_bytes(const Rect& rect) const {
        return rect.plane_size() * program_.host.channels.size() * value_size(format_);
    }

    void record(const Event& event) { TK_CUDA_CHECK(cudaEventRecord(event.get(), stream_.get())); }

    void launch_sample(const DeviceTile& tile, int sample) {
        const Program& program = program_.host;
        ExpressionRun run{.instructions = program_.instructions.get(),
                          .instruction_count = 0,
                          .fills_sources = true,
                          .offset = program.sample_offsets[sample],
                          .channels = program_.channels.get(),
                          .channel_count = 0,
                          .first_sum = program.buffer_count,
                          .sample = sample,
                          .samples = static_cast<int>(program.sample_offsets.size()),
                          .format = format_,
                          .values = device_values_.get()};
        size_t done = 0;
        const auto run_until = [&](size_t last) {
            run.instruction_count = static_cast<int>(last - done);
            if (run.instruction_count > 0 || run.fills_sources || run.channel_count > 0) {
                launch_expression(tile, run, stream_.get());
            }
            run.instructions += run.instruction_count;
            run.fills_sources = false;
            done = last;
        };
        for (const Call& call : program.calls) {
            run_until(call.after);
            launch_pattern(tile, call, stream_.get());
        }
        run.channel_count = static_cast<int>(program.channels.size());
        run_until(program.instructions.size());
    }

    const DeviceProgram& program_;
    ValueFormat format_;
    DeviceBuffer<float> buffers_;
    DeviceBuffer<std::byte> device_values_;
    PinnedBuffer<std::byte> values_;
    PinnedBuffer<float> surface_;
    Stream stream_ = make_stream();
    Event started_ = make_event();
    Event uploaded_ = make_event();
    Event computed_ = make_event();
    Event downloaded_ = make_event();
    DeviceTimes times_;
};

class CudaEngine final : public Engine {
public:
    CudaEngine(int device, Program program) : program_{device, std::move(program), {}, {}} {
        TK_CUDA_CHECK(cudaSetDevice(device));
        Program& host = program_.host;
        prepare_tables_on_device(host);
        program_.instructions = upload(host.instructions.data(), host.instructions.size());
        program_.channels = upload(host.channels.data(), host.channels.size());
        // The evaluators' streams do not wait for the default stream, which did all of this.
        TK_CUDA_CHECK(cudaDeviceSynchronize());
    }

    std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                              ValueFormat format) const override {
        TK_CUDA_CHECK(cudaSetDevice(program_.device));
        return std::make_unique<CudaEvaluator>(program_, largest, format);
    }

private:
    DeviceProgram program_;
};

class CudaBackend final : public Backend {
public:
    CudaBackend(int device, std::string name) : device_(device), name_(std::move(name)) {
        TK_CUDA_CHECK(cudaSetDevice(device));
        check_kernels_load();
    }

    Traits traits() const override { return {"cuda", name_, true, name_ == "emulated"}; }

    std::unique_ptr<Engine> load(Program program) const override {
        return std::make_unique<CudaEngine>(device_, std::move(program));
    }

private:
    int device_;
    std::string name_;
};

std::string version_text(int version) {
    return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

}  // namespace

CudaInventory cuda_inventory() {
    CudaInventory inventory;
    int driver = 0;
    TK_CUDA_CHECK(cudaDriverGetVersion(&driver));
    if (driver == 0) {
        inventory.problem = "no NVIDIA driver is installed";
        return inventory;
    }
    inventory.driver = version_text(driver);
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorInsufficientDriver) {
        inventory.problem = "the driver supports CUDA " + inventory.driver +
                            ", and this build needs " + version_text(CUDART_VERSION);
    } else if (status != cudaSuccess || count == 0) {
        inventory.problem = cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status);
    }
    for (int device = 0; inventory.problem.empty() && device < count; ++device) {
        cudaDeviceProp properties{};
        TK_CUDA_CHECK(cudaGetDeviceProperties(&properties, device));
        inventory.devices.push_back(
            {properties.name, properties.major, properties.minor, properties.totalGlobalMem});
    }
    return inventory;
}

std::unique_ptr<Backend> open_cuda_backend(int device) {
    const CudaInventory inventory = cuda_inventory();
    if (inventory.devices.empty()) {
        throw RunError("no usable CUDA GPU: " + inventory.problem);
    }
    if (device < 0 || device >= static_cast<int>(inventory.devices.size())) {
        throw InputError("there is no CUDA device " + std::to_string(device) +
                         "; the range is 0 to " + std::to_string(inventory.devices.size() - 1));
    }
    return std::make_unique<CudaBackend>(device, inventory.devices[device].name);
}

}  // namespace texkiln
