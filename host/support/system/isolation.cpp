// Runs a third-party parser in a child process, where a bad file cannot take us down with it.
#include "host/support/system/isolation.h"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <fstream>

#include "kernels/errors.h"

namespace texkiln {
namespace {

constexpr uint64_t first_bytes = uint64_t{256} << 20;
constexpr uint64_t first_seconds = 10;

/// Sets the soft limit, within whatever hard one we were given.
void set_limit(int resource, const std::function<rlim_t(rlim_t)>& change) {
    rlimit limit{};
    getrlimit(resource, &limit);
    limit.rlim_cur = std::min(change(limit.rlim_cur), limit.rlim_max);
    setrlimit(resource, &limit);
}

uint64_t address_space_in_use() {
    uint64_t pages = 0;
    if (!(std::ifstream("/proc/self/statm") >> pages)) {
        return uint64_t{1} << 46;  // with no /proc, only crashes and time are contained
    }
    return pages * getpagesize();
}

/// The reply is a count and then that many strings, each after its length. The last is the error.
[[noreturn]] void be_the_child(const std::function<std::vector<std::string>()>& work, int output) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    set_limit(RLIMIT_CORE, [](rlim_t /*old*/) { return 0; });
    set_limit(RLIMIT_AS, [](rlim_t /*old*/) { return address_space_in_use() + first_bytes; });
    set_limit(RLIMIT_CPU, [](rlim_t /*old*/) { return first_seconds; });
    std::vector<std::string> reply;
    try {
        reply = work();
        reply.emplace_back();
    } catch (const std::exception& error) {
        reply = {*error.what() != '\0' ? error.what() : "it is damaged"};
    }
    std::FILE* const pipe = fdopen(output, "wb");
    if (pipe == nullptr) {
        _exit(1);
    }
    const auto send_size = [&](uint64_t size) { std::fwrite(&size, sizeof size, 1, pipe); };
    send_size(reply.size());
    for (const std::string& part : reply) {
        send_size(part.size());
        std::fwrite(part.data(), 1, part.size(), pipe);
    }
    std::fclose(pipe);
    _exit(0);
}

/// Reaps the child however we leave.
struct Child {
    pid_t id;
    std::FILE* pipe;

    ~Child() {
        if (pipe != nullptr) {
            std::fclose(pipe);
        }
        waitpid(id, nullptr, 0);
    }

    void receive(void* data, size_t bytes) const {
        if (pipe == nullptr || std::fread(data, 1, bytes, pipe) != bytes) {
            throw InputError(
                "it is damaged, or past the limit of memory, time or nesting for a file of its "
                "size");
        }
    }

    uint64_t receive_size() const {
        uint64_t size = 0;
        receive(&size, sizeof size);
        return size;
    }
};

}  // namespace

void extend_allowance(uint64_t bytes, uint64_t seconds) {
    set_limit(RLIMIT_AS, [&](rlim_t old) { return old + bytes; });
    set_limit(RLIMIT_CPU, [&](rlim_t old) { return old + seconds; });
}

std::vector<std::string> run_isolated(const std::function<std::vector<std::string>()>& work) {
    std::array<int, 2> ends{};
    const pid_t id = pipe(ends.data()) == 0 ? fork() : -1;
    if (id < 0) {
        throw RunError(std::string("cannot start a process: ") + std::strerror(errno));
    }
    close(ends[id == 0 ? 0 : 1]);
    if (id == 0) {
        be_the_child(work, ends[1]);
    }
    const Child child{id, fdopen(ends[0], "rb")};
    std::vector<std::string> reply(child.receive_size());
    for (std::string& part : reply) {
        part.resize(child.receive_size());
        child.receive(part.data(), part.size());
    }
    if (reply.back().find("bad_alloc") != std::string::npos) {
        throw InputError("it needs more than the limit of memory for a file of its size");
    }
    if (!reply.back().empty()) {
        throw InputError(reply.back());
    }
    reply.pop_back();
    return reply;
}

}  // namespace texkiln
