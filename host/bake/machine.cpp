// Chooses what a bake runs on: a backend, or the CPU and every GPU at once.
#include "host/bake/machine.h"

#include <fmt/core.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>

#include "host/bake/kernel_cache.h"
#include "host/bake/loaded_plan.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

/// Threads that nothing joins. They must be out of CUDA before its exit handlers run.
class Background {
public:
    static Background& get() {
        static auto* const only = new Background;
        return *only;
    }

    void start(std::function<void()> work) {
        change(1);
        try {
            std::thread([this, own = std::move(work)]() mutable {
                std::exchange(own, nullptr)();
                change(-1);
            }).detach();
        } catch (const std::system_error&) {
            change(-1);  // the bake goes on without that GPU
        }
    }

    bool is_busy() {
        const std::scoped_lock lock(mutex_);
        return running_ > 0;
    }

    /// Handlers run last to first, so call this once CUDA has set up its own.
    static void wait_at_exit() {
        [[maybe_unused]] static const int registered = std::atexit([] {
            std::unique_lock lock(get().mutex_);
            get().changed_.wait(lock, [] { return get().running_ == 0; });
        });
    }

private:
    void change(int by) {
        const std::scoped_lock lock(mutex_);
        running_ += by;
        changed_.notify_all();
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    int running_ = 0;
};

std::vector<int> or_all(std::vector<int> numbers, const CudaInventory& inventory) {
    if (numbers.empty()) {
        numbers.resize(inventory.devices.size());
        std::iota(numbers.begin(), numbers.end(), 0);
    }
    return numbers;
}

/// Of all GPUs, those that can be used, or else one whose opening will say why none can.
std::vector<int> usable_gpus(const Hardware& hardware) {
    if (!hardware.gpus.empty()) {
        return hardware.gpus;
    }
    const CudaInventory inventory = cuda_inventory();
    if (inventory.devices.empty()) {
        throw RunError("no usable CUDA GPU: " + inventory.problem);
    }
    std::vector<int> numbers = or_all({}, inventory);
    std::erase_if(numbers, [&](int i) { return !inventory.devices[i].problem.empty(); });
    return numbers.empty() ? std::vector{0} : numbers;
}

}  // namespace

/// The GPUs that `auto` uses when they are ready. Background threads share this.
struct Devices::Spare : std::enable_shared_from_this<Spare> {
    struct Invitation {
        std::shared_ptr<const StagePlan> plan;
        Welcome welcome;
    };

    struct Gpu {
        std::shared_ptr<const Backend> backend;
        std::shared_ptr<const Invitation> invited;  ///< The last that it began to load.
        bool is_loading = false;
        bool is_dismissed = false;
    };

    std::recursive_mutex mutex;
    std::vector<int> chosen;
    bool is_opening = true;
    std::map<int, Gpu> gpus;
    std::shared_ptr<const Invitation> invitation;
    std::vector<std::string> warnings;

    void warn(const std::string& problem) {
        const std::scoped_lock lock(mutex);
        warnings.push_back("baking without a GPU: " + problem);
    }

    void dismiss(int number, const std::string& reason) {
        const std::scoped_lock lock(mutex);
        if (!std::exchange(gpus[number].is_dismissed, true)) {
            warnings.push_back(fmt::format("going on without GPU {}: {}", number, reason));
        }
    }

    void open() try {
        const CudaInventory inventory = cuda_inventory();
        Background::wait_at_exit();
        if (inventory.is_fault) {
            warn(inventory.problem);
        }
        for (const int number :
             inventory.devices.empty() ? std::vector<int>() : or_all(chosen, inventory)) {
            try {
                std::shared_ptr<const Backend> backend = open_cuda_backend(number);
                const std::scoped_lock lock(mutex);
                gpus[number].backend = std::move(backend);
                start_loading();
            } catch (const RunError& error) {
                dismiss(number, error.what());
            }
        }
    } catch (const RunError& error) {
        warn(error.what());
    }

    void withdraw_invitation() {
        const std::scoped_lock lock(mutex);
        const auto is_loading = [](const auto& gpu) { return gpu.second.is_loading; };
        if (is_opening || std::any_of(gpus.begin(), gpus.end(), is_loading)) {
            note_uncompiled(invitation->plan->programs(), chosen);
        }
        invitation = nullptr;
    }

    /// The lock must be held.
    void start_loading() {
        for (auto& [number, gpu] : gpus) {
            if (invitation && gpu.backend && !gpu.is_dismissed && gpu.invited != invitation &&
                !std::exchange(gpu.is_loading, true)) {
                gpu.invited = invitation;
                Background::get().start([self = shared_from_this(), own = number, given = gpu] {
                    self->load(own, given);
                });
            }
        }
    }

    void load(int number, const Gpu& gpu) {
        std::shared_ptr<LoadedPlan> loaded;
        try {
            loaded = std::make_shared<LoadedPlan>(*gpu.backend, gpu.invited->plan);
        } catch (const std::exception& error) {
            dismiss(number, error.what());
        }
        const std::scoped_lock lock(mutex);
        if (loaded && gpu.invited == invitation) {
            invitation->welcome(std::move(loaded), number);
        }
        gpus[number].is_loading = false;
        start_loading();  // the bake may have moved on to another frame
    }
};

const std::vector<std::string>& backend_names() {
    static const std::vector<std::string> names{"cuda", "cpu", "reference"};
    return names;
}

static std::vector<int> chosen_gpus(const Request& request) {
    if (request.devices.empty()) {
        return {request.device};
    }
    std::vector<int> numbers;
    for (const std::string& item : split(request.devices, ',')) {
        if (lowercase(request.devices) == "all") {
            break;
        }
        const auto number = static_cast<int>(
            number_in_range("each GPU in --device N,M|all", item, {0, 1023}, true));
        if (std::count(numbers.begin(), numbers.end(), number) == 0) {
            numbers.push_back(number);
        }
    }
    return numbers;
}

Hardware::Hardware(const Request& request)
    : backend(std::array{Choice::automatic, Choice::cuda, Choice::cpu, Choice::reference}[choose(
          "backend", request.backend, {"auto", "cuda", "cpu", "reference"})]),
      gpus(chosen_gpus(request)) {}

std::unique_ptr<Backend> open_backend(const std::string& name, const Hardware& hardware) {
    switch (static_cast<Hardware::Choice>(choose("backend", name, backend_names()))) {
        case Hardware::Choice::cuda: return open_cuda_backend(usable_gpus(hardware).front());
        case Hardware::Choice::cpu: return open_cpu_backend();
        default: return open_reference_backend();
    }
}

Devices::Devices(const Backend& backend) : required_{{std::shared_ptr<void>(), &backend}} {}

Devices::Devices(const Hardware& hardware) {
    using enum Hardware::Choice;
    if (hardware.backend == cuda) {
        for (const int number : usable_gpus(hardware)) {
            required_.push_back(open_cuda_backend(number));
        }
        return;
    }
    required_.push_back(hardware.backend == reference ? open_reference_backend()
                                                      : open_cpu_backend());
    const CudaInventory driver = hardware.backend == automatic ? cuda_driver() : CudaInventory{};
    if (driver.driver.empty()) {
        return;
    }
    spare_ = std::make_shared<Spare>();
    if (driver.is_fault) {
        spare_->warn(driver.problem);
        spare_->is_opening = false;
        return;
    }
    // Naming a GPU that is not there is a mistake, and worth the wait to find.
    if (const int last = hardware.gpus.empty()
                             ? 0
                             : *std::max_element(hardware.gpus.begin(), hardware.gpus.end());
        last > 0) {
        const auto count = std::ssize(cuda_inventory().devices);
        if (count > 0 && last >= count) {
            open_cuda_backend(last);
        }
    }
    spare_->chosen = hardware.gpus;
    Background::get().start([spare = spare_] {
        spare->open();
        const std::scoped_lock lock(spare->mutex);
        spare->is_opening = false;
    });
}

std::shared_ptr<void> Devices::invite(std::shared_ptr<const StagePlan> plan,
                                      Welcome welcome) const {
    if (!spare_) {
        return nullptr;
    }
    const std::scoped_lock lock(spare_->mutex);
    spare_->invitation =
        std::make_shared<Spare::Invitation>(Spare::Invitation{std::move(plan), std::move(welcome)});
    spare_->start_loading();
    return {spare_.get(), [spare = spare_](void* /*same*/) { spare->withdraw_invitation(); }};
}

void Devices::dismiss(int number, const std::string& reason) const {
    spare_->dismiss(number, reason);
}

std::vector<std::string> Devices::warnings() const {
    if (!spare_) {
        return {};
    }
    const std::scoped_lock lock(spare_->mutex);
    return spare_->warnings;
}

bool is_gpu_starting() { return Background::get().is_busy(); }

}  // namespace texkiln
