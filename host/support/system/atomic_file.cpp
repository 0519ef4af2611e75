// A file that appears whole or not at all.
#include "host/support/system/atomic_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstring>
#include <fstream>
#include <mutex>
#include <random>
#include <set>
#include <thread>
#include <utility>

#include "host/support/text.h"
#include "kernels/driver/stopwatch.h"
#include "kernels/errors.h"

namespace texkiln {
namespace fs = std::filesystem;
namespace {

/// Files are created, renamed and removed under the lock, so a signal sees each or never will.
struct Temporaries {
    std::mutex mutex;
    std::set<fs::path> paths;
};

Temporaries& temporaries() {
    static auto* const all = new Temporaries;  // never destroyed: a signal may come during exit
    return *all;
}

/// A write that is smaller waits for the next, so that the system gets few and large ones.
constexpr size_t smallest_write = 32 << 10;

/// The system's cache is the quicker way to a disk that takes fewer bytes in a second.
constexpr double least_direct_speed = 1e9;

/// A file that even SIGKILL cannot leave behind. Negative if the file system has no such thing, or
/// there is no /proc through which to name it.
int open_nameless(const fs::path& folder) {
    return access("/proc/self/fd", X_OK) == 0
               ? open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666)
               : -1;
}

[[noreturn]] void await_signal(sigset_t signals) {
    int received = 0;
    sigwait(&signals, &received);
    temporaries().mutex.lock();
    for (const fs::path& path : temporaries().paths) {
        unlink(path.c_str());
    }
    // Dying of the signal itself tells a calling shell to stop its loop too.
    std::signal(received, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(received);
    _exit(128 + received);
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& path) : name_(path) {
    std::error_code error;
    target_ = fs::weakly_canonical(fs::absolute(path, error), error);
    if (error) {
        throw RunError(fmt::format("cannot write {}: {}", quote(path.string()), error.message()));
    }
    const fs::file_status older = fs::status(target_, error);
    if (exists(older) && !is_regular_file(older)) {
        throw InputError(
            fmt::format("cannot write {}: it is not a regular file", quote(path.string())));
    }
    if (fs::create_directories(target_.parent_path(), error); error) {
        throw InputError(fmt::format("cannot make the folder {} for {}: {}",
                                     quote(path.parent_path().string()), quote(path.string()),
                                     error.message()));
    }
    std::random_device random;
    temporary_ =
        target_.parent_path() / fmt::format(".texkiln-{:08x}{:08x}.tmp", random(), random());
    const std::scoped_lock lock(temporaries().mutex);
    descriptor_ = open_nameless(target_.parent_path());
    is_nameless_ = descriptor_ >= 0;
    if (!is_nameless_) {
        descriptor_ = open(temporary_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
        check(descriptor_ >= 0);
        temporaries().paths.insert(temporary_);
    }
    if (exists(older)) {
        fchmod(descriptor_, static_cast<mode_t>(older.permissions()));
    }
}

AtomicFile::~AtomicFile() {
    if (descriptor_ >= 0) {
        ::close(descriptor_);
    }
    const std::scoped_lock lock(temporaries().mutex);
    if (temporaries().paths.erase(temporary_) != 0) {
        unlink(temporary_.c_str());
    }
}

void AtomicFile::check(bool succeeded) {
    if (!succeeded && error_ == 0) {
        error_ = errno != 0 ? errno : EIO;
    }
    rethrow();
}

void AtomicFile::rethrow() const {
    if (error_ != 0) {
        throw RunError(
            fmt::format("cannot write {}: {}", quote(name_.string()), std::strerror(error_)));
    }
}

/// Not every file system can, and a disk that is too full will fail a write, so errors are ignored.
void AtomicFile::reserve(uint64_t bytes) {
    fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(bytes));
}

void AtomicFile::flush(std::span<const std::string_view> more) {
    std::vector<iovec> parts{{held_.data(), held_.size()}};
    uint64_t offset = position_ - held_.size();
    for (const std::string_view piece : more) {
        parts.push_back({const_cast<char*>(piece.data()), piece.size()});
        position_ += piece.size();
    }
    for (iovec* part = parts.data(); offset < position_;) {
        const auto count = static_cast<int>(std::min<ptrdiff_t>(&parts.back() - part + 1, IOV_MAX));
        const ssize_t done = pwritev(descriptor_, part, count, static_cast<off_t>(offset));
        check(done > 0 || (done < 0 && errno == EINTR));
        size_t rest = std::max<ssize_t>(done, 0);
        for (offset += rest; rest > part->iov_len; ++part) {
            rest -= part->iov_len;
        }
        *part = {static_cast<char*>(part->iov_base) + rest, part->iov_len - rest};
    }
    held_.clear();
}

void AtomicFile::write(const void* data, size_t bytes) {
    write(std::array{std::string_view(static_cast<const char*>(data), bytes)});
}

void AtomicFile::write(std::span<const std::string_view> pieces) {
    rethrow();
    size_t bytes = 0;
    for (const std::string_view piece : pieces) {
        bytes += piece.size();
    }
    if (held_.size() + bytes >= smallest_write) {
        return flush(pieces);
    }
    for (const std::string_view piece : pieces) {
        held_ += piece;
    }
    position_ += bytes;
}

/// Not every file system or kind of memory allows it, so an error only ends the attempts.
size_t AtomicFile::write_directly(std::string_view pages) {
    const Stopwatch stopwatch;
    const ssize_t done =
        fcntl(descriptor_, F_SETFL, O_DIRECT) == 0
            ? pwrite(descriptor_, pages.data(), pages.size(), static_cast<off_t>(position_))
            : -1;
    check(fcntl(descriptor_, F_SETFL, 0) == 0);
    patience_ =
        done < 0 ? 0
                 : patience_ + static_cast<double>(done) / least_direct_speed - stopwatch.seconds();
    return std::max<ssize_t>(done, 0);
}

void AtomicFile::write_in_place(std::span<char> bytes) {
    if (patience_ <= 0 || bytes.size() < smallest_write) {
        return write(bytes.data(), bytes.size());
    }
    size_t lead = position_ % page_bytes;
    if (held_.size() < lead) {  // some of this page is in the cache already
        write(bytes.data(), page_bytes - lead);
        bytes = bytes.subspan(page_bytes - std::exchange(lead, 0));
    }
    rethrow();
    // The page that is part written goes along with these.
    const std::string_view all(bytes.data() - lead, lead + bytes.size());
    held_.copy(bytes.data() - lead, lead, held_.size() - lead);
    held_.erase(held_.size() - lead);
    position_ -= lead;
    flush();
    const size_t done = write_directly(all.substr(0, all.size() - all.size() % page_bytes));
    position_ += done;
    write(all.data() + done, all.size() - done);
}

void AtomicFile::copy_from(const fs::path& source, uint64_t bytes) {
    std::ifstream from(source, std::ios::binary);
    std::vector<char> piece(size_t{1} << 17);
    while (bytes > 0) {
        piece.resize(std::min<uint64_t>(piece.size(), bytes));
        if (!from.read(piece.data(), std::ssize(piece))) {
            throw RunError("cannot read " + quote(source.string()));
        }
        write(piece.data(), piece.size());
        bytes -= piece.size();
    }
}

void AtomicFile::read(uint64_t offset, void* data, size_t bytes) {
    seek(offset);
    check(pread(descriptor_, data, bytes, static_cast<off_t>(offset)) ==
          static_cast<ssize_t>(bytes));
    position_ += bytes;
}

void AtomicFile::seek(uint64_t offset) {
    rethrow();
    flush();
    position_ = offset;
}

void AtomicFile::close() {
    seek(position_);
    // A nameless file lasts only while it is open.
    check(is_nameless_ || descriptor_ < 0 || ::close(std::exchange(descriptor_, -1)) == 0);
}

void AtomicFile::publish() {
    close();
    const std::scoped_lock lock(temporaries().mutex);
    if (is_nameless_) {
        const std::string source = fmt::format("/proc/self/fd/{}", descriptor_);
        const auto link_as = [&](const fs::path& name) {
            return linkat(AT_FDCWD, source.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
        };
        if (link_as(target_)) {
            return;
        }
        check(link_as(temporary_));  // a link cannot replace an older file
        temporaries().paths.insert(temporary_);
    }
    check(std::rename(temporary_.c_str(), target_.c_str()) == 0);
    temporaries().paths.erase(temporary_);
}

ScratchFolder::ScratchFolder() : path(std::filesystem::temp_directory_path() / "texkiln-XXXXXX") {
    if (mkdtemp(path.data()) == nullptr) {
        throw RunError("cannot make a folder to bake into, at " + path);
    }
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
}

void write_file(const fs::path& path, std::string_view contents) {
    AtomicFile file(path);
    file.write(contents.data(), contents.size());
    file.publish();
}

void check_not_input(const fs::path& output, const fs::path& input) {
    std::error_code ignored;
    if (fs::equivalent(output, input, ignored)) {
        throw InputError(fmt::format("the output {} is also an input; choose another name",
                                     quote(output.string())));
    }
}

void remove_temporary_files_on_signals() {
    std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit then fails the write, as a full disk does
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) {  // nohup asked us to carry on
        std::signal(SIGHUP, SIG_DFL);
        sigaddset(&signals, SIGHUP);
    }
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    std::thread(await_signal, signals).detach();
}

}  // namespace texkiln
