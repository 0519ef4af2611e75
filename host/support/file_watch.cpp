// Notices when a file that some work has read is changed.
#include "host/support/file_watch.h"

#include <memory>
#include <utility>

namespace texkiln {
namespace {

thread_local FileWatch* recording = nullptr;

}  // namespace

void FileWatch::record(const std::function<void()>& work) {
    const std::shared_ptr<FileWatch> outer(std::exchange(recording, this),
                                           [](FileWatch* before) { recording = before; });
    work();
}

void FileWatch::note(const std::filesystem::path& path) {
    if (recording != nullptr) {
        const std::scoped_lock lock(recording->mutex_);
        recording->stamps_.try_emplace(path, file_stamp(path));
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
        const FileStamp now = file_stamp(path);
        changed = std::exchange(stamp, now) != now || changed;
    }
    return changed;
}

}  // namespace texkiln
