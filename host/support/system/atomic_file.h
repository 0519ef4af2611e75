// A file that appears whole or not at all.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace texkiln {

/// Writes beside the target, with no name or else a temporary one, and makes any missing folder.
/// Unless it is published, nothing is left, and any older file stays as it was.
class AtomicFile {
public:
    explicit AtomicFile(const std::filesystem::path& path);
    ~AtomicFile();
    AtomicFile(const AtomicFile&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;

    /// Says how long the file will be. Writing into room that is set aside takes half the time.
    void reserve(uint64_t bytes);
    void write(const void* data, size_t bytes);
    /// Writes them one after another, in as few calls to the system as it can.
    void write(std::span<const std::string_view> pieces);
    static constexpr size_t page_bytes = 4096, room_to_align = 2 * page_bytes;
    /// Where in some memory to put the bytes for a position, if they are to be written in place.
    static char* aligned_in(char* room, uint64_t position) {
        return room + -reinterpret_cast<uintptr_t>(room) % page_bytes + position % page_bytes;
    }
    /// Lets the disk take bytes straight from memory, with no copy into the system's cache, for as
    /// long as that is quick. They must be where `aligned_in` says, and what is before them is
    /// lost.
    void write_in_place(std::span<char> bytes);
    /// Writes the start of another file, which must be that long.
    void copy_from(const std::filesystem::path& source, uint64_t bytes);
    /// Reads back what was written.
    void read(uint64_t offset, void* data, size_t bytes);
    void seek(uint64_t offset);
    const std::filesystem::path& name() const { return name_; }
    uint64_t position() const { return position_; }

    /// Throws if any write failed, even one whose error a library swallowed.
    void close();
    /// Closes the file and renames it into place.
    void publish();

private:
    void check(bool succeeded);
    /// Throws the first error, if there has been one.
    void rethrow() const;
    /// Writes what is held, and then `more`.
    void flush(std::span<const std::string_view> more = {});
    /// Gives the number of bytes that it wrote.
    size_t write_directly(std::string_view pages);

    std::filesystem::path name_;    ///< As the user gave it.
    std::filesystem::path target_;  ///< With links followed.
    std::filesystem::path temporary_;
    int descriptor_ = -1;
    std::string held_;  ///< The small writes that end at the position, and are not yet in the file.
    bool is_nameless_ = false;
    uint64_t position_ = 0;
    /// What direct writes may still lose, in seconds, to a disk that is slow.
    double patience_ = 0.005;
    int error_ = 0;
};

/// A new folder in the temporary one, which goes when this does.
struct ScratchFolder {
    ScratchFolder();
    ~ScratchFolder();
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    std::string path;
};

void write_file(const std::filesystem::path& path, std::string_view contents);

/// Throws an InputError if writing `output` would replace `input`.
void check_not_input(const std::filesystem::path& output, const std::filesystem::path& input);

/// Makes SIGINT, SIGTERM and SIGHUP remove every temporary file before they end the process.
/// A program calls this first, before it has other threads.
void remove_temporary_files_on_signals();

}  // namespace texkiln
