// Chooses what a bake runs on: a backend, or the CPU and every GPU at once.
#pragma once

#include <functional>

#include "host/support/request.h"
#include "kernels/backend.h"

namespace texkiln {

class LoadedPlan;
struct StagePlan;

/// cuda, cpu and reference.
const std::vector<std::string>& backend_names();

/// What a request asks to run on.
struct Hardware {
    /// The first three are in the order of their names.
    enum class Choice { cuda, cpu, reference, automatic };

    explicit Hardware(const Request& request);

    Choice backend;
    std::vector<int> gpus;  ///< Empty for all of them.
};

/// The backend of that name. For cuda, it is the first of the hardware's GPUs.
std::unique_ptr<Backend> open_backend(const std::string& name, const Hardware& hardware);

/// The devices that share a bake's tiles.
class Devices {
public:
    using Welcome = std::function<void(std::shared_ptr<LoadedPlan> loaded, int gpu)>;

    explicit Devices(const Hardware& hardware);
    /// Just this backend, which must outlive it.
    explicit Devices(const Backend& backend);

    /// The backends that a bake waits for. If one of these fails, the bake fails.
    const std::vector<std::shared_ptr<const Backend>>& required() const { return required_; }

    /// Loads the plan on each other GPU in the background. `welcome` is called as each one is
    /// ready, until the result is let go of. Letting go never waits for a GPU.
    [[nodiscard]] std::shared_ptr<void> invite(std::shared_ptr<const StagePlan> plan,
                                               Welcome welcome) const;

    /// Leaves one of those GPUs out from now on.
    void dismiss(int number, const std::string& reason) const;

    /// Why GPUs were passed over or dismissed, so far.
    std::vector<std::string> warnings() const;

private:
    struct Spare;

    std::vector<std::shared_ptr<const Backend>> required_;
    std::shared_ptr<Spare> spare_;
};

/// Whether some GPU is still being made ready. A program may then end without cleaning up.
bool is_gpu_starting();

}  // namespace texkiln
