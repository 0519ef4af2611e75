// Notices when a file that some work has read is changed.
#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <vector>

namespace texkiln {

class FileWatch {
public:
    /// Runs `work`, and watches each file that this thread reads, or tries to, meanwhile.
    void record(const std::function<void()>& work);
    /// Readers call this first.
    static void note(const std::filesystem::path& path);

    std::vector<std::filesystem::path> files();

    /// Whether any is not as it was when it was read, or when this was last asked.
    bool has_changed();

private:
    using Stamp = std::array<int64_t, 4>;

    static Stamp stamp_of(const std::filesystem::path& path);

    std::mutex mutex_;
    std::map<std::filesystem::path, Stamp> stamps_;
};

}  // namespace texkiln
