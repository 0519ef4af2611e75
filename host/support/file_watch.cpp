// Notices when a file that some work has read is changed.
#include "host/support/file_watch.h"

#include <sys/stat.h>

#include <memory>
#include <utility>

namespace texkiln {
namespace {

thread_local FileWatch* recording = nullptr;

}  // namespace

/// Editors save in place or by renaming, and a file may be missing.
FileWatch::Stamp FileWatch::stamp_of(const std::filesystem::path& path) {
    struct stat facts {};
    if (stat(path.c_str(), &facts) != 0) {
        return {};
    }
    return {facts.st_ctim.tv_sec, facts.st_ctim.tv_nsec, facts.st_size,
            static_cast<int64_t>(facts.st_ino)};
}

void FileWatch::record(const std::function<void()>& work) {
    const std::shared_ptr<FileWatch> outer(std::exchange(recording, this),
                                           [](FileWatch* before) { recording = before; });
    work();
}

void FileWatch::note(const std::filesystem::path& path) {
    if (recording != nullptr) {
        const std::scoped_lock lock(recording->mutex_);
        recording->stamps_.try_emplace(path, stamp_of(path));
    }
}

std::vector<std::filesystem::path> FileWatch::files() {
    const std::scoped_lock lock(mutex_);
    std::vector<std::filesystem::path> paths;
    paths.reserve(stamps_.size());
    for (const auto& [path, stamp] : stamps_) {
        paths.push_back(path);
    }
    return paths;
}

bool FileWatch::has_changed() {
    const std::scoped_lock lock(mutex_);
    bool changed = false;
    for (auto& [path, stamp] : stamps_) {
        const Stamp now = stamp_of(path);
        changed = std::exchange(stamp, now) != now || changed;
    }
    return changed;
}

}  // namespace texkiln
