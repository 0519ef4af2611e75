// What texkiln asks of the operating system about itself and the machine.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace texkiln {

/// Those that this process may use.
int core_count();
/// The most bytes that this process may map.
uint64_t address_space();
std::string cpu_name();
std::string host_name();

/// The words that started this process. Under Python, they begin with the interpreter's.
std::vector<std::string> own_command_line();
bool errors_go_to_a_terminal();

/// Makes the calling thread, and those that it starts, give way to others. It cannot be undone.
void lower_thread_priority();
void end_process_after(unsigned seconds);

/// Starts this program again, with `input` as its standard input.
/// The process gets a session of its own and none of our files, so nothing that waits for us or for
/// our output waits for it.
void start_detached(const std::vector<std::string>& command, const std::string& input);

/// Makes an empty file. False if there was one, or if it cannot be made.
bool create_new_file(const std::filesystem::path& path);

/// Changes when the file is written, replaced or removed.
using FileStamp = std::array<int64_t, 4>;
FileStamp file_stamp(const std::filesystem::path& path);

}  // namespace texkiln
