// Sees to it that the driver's cache gets each bake's kernels.
#include "host/bake/kernel_cache.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <iostream>
#include <mutex>

#include "host/support/input_file.h"
#include "host/support/request.h"
#include "host/support/system/process.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/backend.h"
#include "kernels/ir/printer.h"

namespace texkiln {
namespace fs = std::filesystem;
namespace {

constexpr double default_bytes = 256 << 20;
/// The driver may have dropped a kernel by then, so it is handed over again.
constexpr std::chrono::hours marker_life{24};
constexpr size_t most_noted = 8;
constexpr unsigned most_compiling_seconds = 3600;

struct Uncompiled {
    std::vector<Program> programs;
    std::vector<int> gpus;
};

struct Notes {
    std::mutex mutex;
    std::deque<Uncompiled> passes;
};

Notes& notes() {
    static auto* const only = new Notes;  // threads may outlive main
    return *only;
}

fs::path cache_folder() {
    for (const auto& [variable, below] :
         {std::pair("XDG_CACHE_HOME", ""), std::pair("HOME", ".cache")}) {
        const char* const value = std::getenv(variable);
        if (value != nullptr && *value == '/') {
            return fs::path(value) / below / "texkiln" / "kernels";
        }
    }
    return {};
}

/// Stands for the kernels, and is far quicker to find than their PTX. Numbers are left out, as they
/// are from a kernel.
std::string marker_name(const Uncompiled& pass) {
    std::string text = fmt::format("{} {} {}", version(), host_name(), cuda_driver().driver);
    for (Program program : pass.programs) {
        std::fill(program.constants.begin(), program.constants.end(), 0.0f);
        program.sample_offsets.resize(std::min<size_t>(program.sample_offsets.size(), 2));
        text += program_text(program);
    }
    const uint64_t gpus = fingerprint(pass.gpus.data(), pass.gpus.size() * sizeof(int), 0);
    return fmt::format("{:016x}", fingerprint(text.data(), text.size(), gpus));
}

/// Leaves an empty file to say that the pass's kernels are seen to. False if one was there, or if
/// the cache cannot be written, since compiling would then be wasted.
bool claim(const Uncompiled& pass) {
    const fs::path folder = cache_folder() / "started";
    const fs::path marker = folder / marker_name(pass);
    std::error_code error;
    const auto is_fresh = [&](const fs::path& path) {
        return fs::last_write_time(path, error) > fs::file_time_type::clock::now() - marker_life;
    };
    if (!folder.is_absolute() || is_fresh(marker)) {
        return false;
    }
    fs::create_directories(folder, error);
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
        if (!is_fresh(entry.path())) {
            fs::remove(entry.path(), error);
        }
    }
    return create_new_file(marker);
}

}  // namespace

void use_own_kernel_cache() {
    const char* const given = std::getenv("TEXKILN_CACHE_BYTES");
    const double bytes = given != nullptr && *given != '\0'
                             ? number_in_range("TEXKILN_CACHE_BYTES", given, {0, 1e15}, true)
                             : default_bytes;
    constexpr double drivers_limit = 4.0 * (1 << 30);
    if (const fs::path folder = cache_folder();
        !folder.empty() && std::getenv("CUDA_CACHE_PATH") == nullptr) {
        setenv("CUDA_CACHE_PATH", folder.c_str(), 0);
        setenv("CUDA_CACHE_MAXSIZE", fmt::format("{:.0f}", std::min(bytes, drivers_limit)).c_str(),
               0);
    }
}

void note_uncompiled(std::vector<Program> programs, const std::vector<int>& gpus) {
    for (Program& program : programs) {
        program.owned.clear();  // a kernel's text does not depend on tables or images
    }
    const std::scoped_lock lock(notes().mutex);
    notes().passes.push_back({std::move(programs), gpus});
    if (notes().passes.size() > most_noted) {
        notes().passes.pop_front();
    }
}

/// Each kernel is a line with its GPUs' numbers, then its PTX, and then a null.
void hand_over_uncompiled(const std::function<std::vector<std::string>()>& command) try {
    const std::scoped_lock lock(notes().mutex);
    std::string input;
    for (const Uncompiled& pass : notes().passes) {
        if (!claim(pass)) {
            continue;
        }
        for (const Program& program : pass.programs) {
            for (const int gpu : pass.gpus) {
                input += fmt::format("{} ", gpu);
            }
            input += '\n' + kernel_ptx(program) + '\0';
        }
    }
    if (!input.empty()) {
        start_detached(command(), input);
    }
} catch (const std::exception&) {
    return;  // a later bake will compile them
}

void compile_handed_over() {
    end_process_after(most_compiling_seconds);
    const CudaInventory inventory = cuda_inventory();
    std::vector<std::pair<int, std::string>> work;
    for (std::string line, ptx;
         std::getline(std::cin, line) && std::getline(std::cin, ptx, '\0');) {
        for (int gpu = 0; gpu < std::ssize(inventory.devices); ++gpu) {
            const bool is_chosen =
                line.empty() || (' ' + line).find(fmt::format(" {} ", gpu)) != std::string::npos;
            if (is_chosen && inventory.devices[gpu].problem.empty()) {
                work.emplace_back(gpu, ptx);
            }
        }
    }
    with_threads(0, [&] {
        parallel_for(work.size(),
                     [&](size_t i) { compile_for_cache(work[i].first, work[i].second); });
    });
}

}  // namespace texkiln
