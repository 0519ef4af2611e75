// A CUDA stream as a queue.
#include "kernels/cuda/cuda_queue.h"

#include <map>

#include "kernels/cuda/fixed_kernels.h"
#include "kernels/driver/sheet_binding.h"

namespace texkiln {
namespace {

/// A display's watchdog ends a kernel after some seconds, and the screen stalls well before.
constexpr double longest_launch = 0.05;

/// Splits a stream's time between kernels and transfers, with an event wherever one follows the
/// other.
class Timeline {
public:
    using Account = double DeviceWork::*;

    /// What is queued next counts toward this, or toward nothing if it is null.
    void charge(Account account, cudaStream_t stream) {
        is_busy_ = true;
        if (account == nullptr || (!accounts_.empty() && accounts_.back() == account)) {
            return;
        }
        mark(account, stream);
    }

    bool is_busy() const { return is_busy_; }

    /// Waits for the stream, and adds up its time.
    void settle(DeviceWork& work, cudaStream_t stream) {
        is_busy_ = false;
        mark(nullptr, stream);
        const std::vector<Account> accounts = std::exchange(accounts_, {});
        TK_CUDA_CHECK(cudaEventSynchronize(events_[accounts.size() - 1].get()));
        for (size_t i = 0; i + 1 < accounts.size(); ++i) {
            work.*accounts[i] += seconds_between(events_[i], events_[i + 1]);
        }
    }

private:
    void mark(Account account, cudaStream_t stream) {
        if (events_.size() == accounts_.size()) {
            events_.push_back(make_event());
        }
        TK_CUDA_CHECK(cudaEventRecord(events_[accounts_.size()].get(), stream));
        accounts_.push_back(account);
    }

    bool is_busy_ = false;
    std::vector<Event> events_;
    std::vector<Account> accounts_;
};

thread_local const Queue* current_queue = nullptr;

class CudaQueue final : public Queue {
public:
    CudaQueue(int device, bool has_watchdog) : device_(device), has_watchdog_(has_watchdog) {}

    /// After a failure, work may still be queued on buffers that are about to be freed.
    ~CudaQueue() override { static_cast<void>(cudaStreamSynchronize(stream_.get())); }

    bool is_on_host() const override { return false; }

    std::shared_ptr<void> allocate(size_t bytes) override {
        make_current();
        return allocate_device<std::byte>(bytes);
    }

    std::shared_ptr<void> allocate_staging(size_t bytes) override {
        make_current();
        return allocate_pinned<std::byte>(bytes);
    }

    std::shared_ptr<const void> share(const void* data, size_t bytes) override {
        make_current();
        std::shared_ptr<const void> copy = upload(static_cast<const std::byte*>(data), bytes);
        TK_CUDA_CHECK(cudaStreamSynchronize(nullptr));  // which no queue would wait for
        return copy;
    }

    void copy(void* to, const void* from, size_t bytes, Direction direction) override {
        if (bytes == 0) {
            return;
        }
        const bool is_upload = direction == Direction::to_device;
        TK_CUDA_CHECK(cudaMemcpyAsync(to, from, bytes,
                                      is_upload ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost,
                                      stream_for(&DeviceWork::transfers)));
        (is_upload ? work_.bytes_to_device : work_.bytes_to_host) += bytes;
    }

    void fill(void* to, uint8_t byte, size_t bytes) override {
        if (bytes > 0) {
            TK_CUDA_CHECK(cudaMemsetAsync(to, byte, bytes, stream_for(&DeviceWork::kernels)));
        }
    }

    void evaluate(const Engine& given, const TileJob& job) override {
        const auto& engine = static_cast<const CudaEngine&>(given);
        const Program& program = engine.program;
        const Rect& rect = job.rect;
        KernelArguments arguments{.params = params_for(engine, job),
                                  .offsets = engine.offsets.get(),
                                  .planes = job.planes,
                                  .values = job.values,
                                  .flags = job.flags,
                                  .endless_loop = status_.filled(program.loops.empty() ? 0 : 1, 0),
                                  .x = rect.x,
                                  .y = rect.y,
                                  .first_patch = 0,
                                  .stride = static_cast<uint32_t>(rect.stride()),
                                  .plane_size = static_cast<uint32_t>(rect.plane_size()),
                                  .samples = static_cast<uint32_t>(program.sample_offsets.size()),
                                  .format = static_cast<uint32_t>(job.format)};
        const int rows = whole_patches(rect.height) / patch_side;
        launch_in_slices(programs_at_once_[&engine], rect.stride() / patch_side, rows,
                         [&](int first, int count, cudaStream_t stream) {
                             arguments.first_patch = first;
                             engine.kernel->launch(dim3(count, rows), arguments, stream);
                         });
        if (program.loops.empty()) {
            wait();
        } else if (const uint32_t loop = *status_.download(arguments.endless_loop, 1); loop != 0) {
            refuse_endless_loop(program.loops.at(loop - 1));
        }
    }

    void wait() override {
        if (!timeline_.is_busy()) {
            return;
        }
        make_current();
        timeline_.settle(work_, stream_.get());
    }

    DeviceWork work() const override {
        DeviceWork done = work_;
        if (void* const count = find_driver_function(count_function_name)) {
            reinterpret_cast<CountFunction>(count)(stream_.get(), &done.instructions,
                                                   &done.global_bytes);
        }
        return done;
    }

private:
    /// The current device belongs to a thread. After a wait, a queue may move to another thread,
    /// and other code may choose another device.
    void make_current() const {
        if (current_queue != this || !timeline_.is_busy()) {
            TK_CUDA_CHECK(cudaSetDevice(device_));
            current_queue = this;
        }
    }

    cudaStream_t stream_for(Timeline::Account account) {
        make_current();
        timeline_.charge(is_timed || has_watchdog_ ? account : nullptr, stream_.get());
        return stream_.get();
    }

    /// A filter's Params point to its sheet, so each tile has its own.
    const ParamBytes* params_for(const CudaEngine& engine, const TileJob& job) {
        if (job.sheets.empty()) {
            return engine.params.get();
        }
        std::vector<ParamBytes> params;
        for (const Call& call : bind_sheets(engine.program.calls, job.sheets)) {
            params.push_back(call.params);
        }
        return params_.upload(params);
    }

    void launch_listed(int index, const void* kernel, int items, double weight) override {
        launch_in_slices(fixed_at_once_[index], items, weight,
                         [&](int first, int count, cudaStream_t stream) {
                             launch_fixed(index, kernel, first, count, stream);
                         });
    }

    /// Under a watchdog, each launch's time decides how much weight the next takes at once.
    template <class Launch>
    void launch_in_slices(double& at_once, int items, double weight, Launch launch) {
        for (int first = 0; first < items;) {
            const double allowed = has_watchdog_ ? std::max(at_once / weight, 1.0) : items;
            const int count = static_cast<int>(std::min<double>(allowed, items - first));
            const double before = work_.kernels;
            launch(first, count, stream_for(&DeviceWork::kernels));
            ++work_.launches;
            first += count;
            if (has_watchdog_) {
                wait();
                const double done = count * weight;
                at_once = std::min(done * longest_launch / (work_.kernels - before + 1e-6),
                                   std::max(4 * done, at_once));
            }
        }
    }

    int device_;
    bool has_watchdog_;
    Stream stream_ = make_stream();
    Timeline timeline_;
    DeviceWork work_;
    Buffer<ParamBytes> params_{*this};
    Buffer<uint32_t> status_{*this};
    std::map<const Engine*, double> programs_at_once_;
    std::array<double, FixedKernels::size> fixed_at_once_{};
};

}  // namespace

std::unique_ptr<Queue> make_cuda_queue(int device, bool has_watchdog) {
    TK_CUDA_CHECK(cudaSetDevice(device));
    return std::make_unique<CudaQueue>(device, has_watchdog);
}

}  // namespace texkiln
