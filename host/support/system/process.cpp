// What texkiln asks of Linux about itself and the machine.
#include "host/support/system/process.h"

#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <thread>

#include "host/support/text.h"

namespace texkiln {

int core_count() {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0
               ? CPU_COUNT(&allowed)
               : std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

uint64_t address_space() {
    rlimit space{};
    getrlimit(RLIMIT_AS, &space);
    return space.rlim_cur;
}

std::string cpu_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) {
            return std::string(trimmed(line.substr(line.find(':') + 1)));
        }
    }
    return "unknown";
}

std::string host_name() {
    std::array<char, 256> name{};
    gethostname(name.data(), name.size() - 1);
    return name.data();
}

std::vector<std::string> own_command_line() {
    std::vector<std::string> words;
    std::ifstream line("/proc/self/cmdline");
    for (std::string word; std::getline(line, word, '\0');) {
        words.push_back(word);
    }
    return words;
}

bool errors_go_to_a_terminal() { return isatty(STDERR_FILENO) != 0; }

void lower_thread_priority() {
    constexpr int niceness = 5;  // any nicer, and a busy machine would never let it finish
    setpriority(PRIO_PROCESS, gettid(), niceness);
}

void end_process_after(unsigned seconds) { alarm(seconds); }

void start_detached(const std::vector<std::string>& command, const std::string& input) {
    const int file = memfd_create("kernels", MFD_CLOEXEC);
    if (file < 0) {
        return;
    }
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, file, STDIN_FILENO);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t no_signals;
    sigemptyset(&no_signals);
    posix_spawnattr_setsigmask(&attributes, &no_signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    std::vector<char*> words(command.size() + 1);
    std::transform(command.begin(), command.end(), words.begin(),
                   [](const std::string& word) { return const_cast<char*>(word.c_str()); });
    if (pid_t child = 0; pwrite(file, input.data(), input.size(), 0) == std::ssize(input)) {
        posix_spawn(&child, "/proc/self/exe", &files, &attributes, words.data(), environ);
    }
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    close(file);
}

bool create_new_file(const std::filesystem::path& path) {
    const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return file >= 0 && close(file) == 0;
}

FileStamp file_stamp(const std::filesystem::path& path) {
    struct stat facts {};
    if (stat(path.c_str(), &facts) != 0) {
        return {};
    }
    return {facts.st_ctim.tv_sec, facts.st_ctim.tv_nsec, facts.st_size,
            static_cast<int64_t>(facts.st_ino)};
}

}  // namespace texkiln
