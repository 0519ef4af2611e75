// Chooses what a bake runs on: a backend and some threads.
#include "host/bake/machine.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <fstream>
#include <optional>

#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

const std::vector<std::string>& backend_names() {
    static const std::vector<std::string> names{"cuda", "cpu", "reference"};
    return names;
}

std::unique_ptr<Backend> open_backend(const std::string& name, int device) {
    enum Choice { automatic, cuda, cpu, reference };
    switch (choose("backend", name, {"auto", "cuda", "cpu", "reference"})) {
        case cuda: return open_cuda_backend(device);
        case cpu: return open_cpu_backend();
        case reference: return open_reference_backend();
        default: break;
    }
    try {
        return open_cuda_backend(device);
    } catch (const RunError&) {
        return open_cpu_backend();
    }
}

int thread_count(int requested) {
    if (requested == 0) {
        return tbb::info::default_concurrency();
    }
    return static_cast<int>(check_range("threads", requested, {1, limits::threads}, true));
}

void with_threads(int requested, const std::function<void()>& work) {
    const int threads = thread_count(requested);
    // Only asking for more threads than cores needs the process-wide control.
    std::optional<tbb::global_control> allowance;
    if (threads > tbb::info::default_concurrency()) {
        allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
    }
    tbb::task_arena(threads).execute(work);
}

std::string cpu_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) {
            return std::string(trimmed(line.substr(line.find(':') + 1)));
        }
    }
    return "unknown";
}

}  // namespace texkiln
