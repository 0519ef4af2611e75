// Compiled kernels, kept in the user's cache folder. A file is named for its source, and starts
// with a checksum. Files appear whole, so bakes that share the folder need no lock.
#include "host/bake/kernel_cache.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/atomic_file.h"
#include "host/support/input_file.h"
#include "host/support/text.h"

namespace texkiln {
namespace fs = std::filesystem;
namespace {

constexpr double default_bytes = 256 << 20;
constexpr size_t checksum_length = 16;

std::string digest(std::string_view bytes, uint64_t seed) {
    return fmt::format("{:016x}", fingerprint(bytes.data(), bytes.size(), seed));
}

std::string checksum(std::string_view source, std::string_view code) {
    return digest(code, fingerprint(source.data(), source.size(), 2));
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

class KernelCache final : public KernelStore {
public:
    KernelCache() {
        const char* const given = std::getenv("TEXKILN_CACHE_BYTES");
        if (given != nullptr && *given != '\0') {
            most_bytes_ = number_in_range("TEXKILN_CACHE_BYTES", given, {0, 1e15}, true);
        }
    }

    std::string find(std::string_view source) override {
        try {
            const fs::path path = path_of(source);
            const std::string bytes = read_file(path, "kernel", static_cast<uint64_t>(most_bytes_));
            std::string code = bytes.substr(checksum_length);
            std::error_code read_only;
            fs::last_write_time(path, fs::file_time_type::clock::now(), read_only);
            return bytes.starts_with(checksum(source, code)) ? code : "";
        } catch (const std::exception&) {
            return "";
        }
    }

    void keep(std::string_view source, std::string_view code) override {
        try {
            write_file(path_of(source), checksum(source, code).append(code));
            trim();
        } catch (const std::exception&) {
            return;  // the kernel will be compiled again
        }
    }

private:
    fs::path path_of(std::string_view source) const {
        if (folder_.empty()) {
            throw std::runtime_error("there is no cache folder");
        }
        return folder_ / (digest(source, 0) + digest(source, 1) + ".kernel");
    }

    void trim() const {
        std::vector<std::tuple<fs::file_time_type, uintmax_t, fs::path>> files;
        for (const fs::directory_entry& entry : fs::directory_iterator(folder_)) {
            std::error_code gone;
            const uintmax_t bytes = entry.file_size(gone);
            if (!gone && entry.path().extension() == ".kernel") {
                files.emplace_back(entry.last_write_time(gone), bytes, entry.path());
            }
        }
        std::sort(files.begin(), files.end(), std::greater());
        double total = 0;
        for (const auto& [time, bytes, path] : files) {
            total += static_cast<double>(bytes);
            if (std::error_code gone; total > most_bytes_) {
                fs::remove(path, gone);
            }
        }
    }

    fs::path folder_ = cache_folder();
    double most_bytes_ = default_bytes;
};

}  // namespace

std::shared_ptr<KernelStore> open_kernel_cache() { return std::make_shared<KernelCache>(); }

}  // namespace texkiln
