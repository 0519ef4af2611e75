// The texkiln program: runs a command, and turns its failures into an exit status.
#include <cstdio>

#include "cli/command.h"
#include "cli/console.h"
#include "host/bake/kernel_cache.h"
#include "host/bake/machine.h"
#include "host/support/system/atomic_file.h"
#include "host/support/system/process.h"

namespace texkiln::cli {
namespace {

constexpr std::string_view compiler_flag = "--compile-handed-over-kernels";

/// Starts with the words that started this program. Under Python there are several.
std::vector<std::string> compiler_command(int argc) {
    std::vector<std::string> words = own_command_line();
    words.resize(std::max<ptrdiff_t>(std::ssize(words) - (argc - 1), 1));
    words.emplace_back(compiler_flag);
    return words;
}

int run(int argc, const char* const* argv) {
    try {
        use_own_kernel_cache();
        if (argc == 2 && argv[1] == compiler_flag) {
            compile_handed_over();
            return success;
        }
        remove_temporary_files_on_signals();
        const int status =
            dispatch({bake_command(), preview_command(), view_command(), list_command(),
                      info_command(), devices_command(), probe_command(), compare_command(),
                      verify_command(), bench_command(), compile_command()},
                     argc, argv);
        if (std::fflush(stdout) != 0) {
            throw RunError("cannot write to standard output");
        }
        return status;
    } catch (const InputError& error) {
        print_message("error", error.what());
        return bad_input;
    } catch (const std::bad_alloc&) {
        print_message("error", "out of memory");
        return run_failed;
    } catch (const std::exception& error) {
        print_message("error", error.what());
        return run_failed;
    }
}

}  // namespace

int run_program(int argc, const char* const* argv) {
    const int status = run(argc, argv);
    hand_over_uncompiled([&] { return compiler_command(argc); });
    if (is_gpu_starting()) {
        std::fflush(nullptr);
        std::_Exit(status);  // an orderly exit would wait for it
    }
    return status;
}

}  // namespace texkiln::cli
