// Notices when a file that some work has read is changed.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <vector>

#include "host/support/system/process.h"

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
    std::mutex mutex_;
    std::map<std::filesystem::path, FileStamp> stamps_;
};

}  // namespace texkiln
