// texkiln devices
#include <fmt/core.h>

#include <algorithm>

#include "cli/request_options.h"
#include "host/bake/machine.h"
#include "host/products/report/json.h"
#include "host/support/system/process.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/cpu/simd_level.h"

namespace texkiln::cli {
namespace {

int run_devices(const Arguments& arguments) {
    const CudaInventory cuda = cuda_inventory();
    const std::vector<std::string> levels = names_of(usable_simd_levels());
    const bool has_gpu = std::any_of(cuda.devices.begin(), cuda.devices.end(),
                                     [](const CudaDevice& gpu) { return gpu.problem.empty(); });
    std::string text =
        fmt::format("cpu: {}, {} thread{}, using {} of {}\n", cpu_name(), thread_count(0),
                    thread_count(0) == 1 ? "" : "s", chosen_simd_level().name, join(levels));
    Json gpus = Json::array();
    for (const CudaDevice& device : cuda.devices) {
        text +=
            fmt::format("cuda {}: {}, sm_{}{}, {} MiB, driver for CUDA {}\n", gpus.size(),
                        device.name, device.major, device.minor, device.memory >> 20, cuda.driver);
        text += device.problem.empty() ? "" : fmt::format("  not used: {}\n", device.problem);
        gpus.push_back({{"device", gpus.size()},
                        {"name", device.name},
                        {"capability", fmt::format("{}.{}", device.major, device.minor)},
                        {"memory_bytes", device.memory},
                        {"problem", device.problem}});
    }
    if (cuda.devices.empty()) {
        text += fmt::format("cuda: no usable GPU: {}\n", cuda.problem);
    }
    const Json json{
        {"cpu",
         {{"name", cpu_name()},
          {"threads", thread_count(0)},
          {"simd", chosen_simd_level().name},
          {"simd_levels", levels}}},
        {"cuda", {{"devices", gpus}, {"driver", cuda.driver}, {"problem", cuda.problem}}},
        {"auto", has_gpu ? "cuda" : "cpu"}};
    fmt::print("{}", arguments.has("--json")
                         ? json_text(json)
                         : fmt::format("{}auto takes {}\n", text,
                                       has_gpu ? "cpu and cuda together" : "cpu"));
    return success;
}

}  // namespace

Command devices_command() {
    return {"devices",
            "Show the CPU and the GPUs that texkiln can use",
            "",
            "",
            0,
            0,
            {json_option()},
            {"texkiln devices"},
            run_devices};
}

}  // namespace texkiln::cli
