// Finds and loads modules.
#include "host/support/system/module.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/auxv.h>

#include <filesystem>

#include "kernels/errors.h"

namespace texkiln {
namespace fs = std::filesystem;
namespace {

/// The program or the library that this code is in.
fs::path own_file() {
    Dl_info own{};
    Dl_info program{};
    dladdr(reinterpret_cast<void*>(own_file), &own);
    dladdr(reinterpret_cast<void*>(getauxval(AT_PHDR)),
           &program);  // NOLINT(performance-no-int-to-ptr)
    std::error_code error;
    const fs::path found =
        fs::canonical(own.dli_fbase == program.dli_fbase ? "/proc/self/exe" : own.dli_fname, error);
    return error ? fs::path(own.dli_fname) : found;
}

}  // namespace

void* find_in_module(const char* module, const char* symbol) {
    const fs::path folder = own_file().parent_path();
    const fs::path installed = TEXKILN_MODULE_FOLDER;
    for (const fs::path& place :
         {folder / "texkiln-modules", folder / ".." / installed, "/usr" / installed}) {
        const fs::path path = place / fmt::format("{}.so", module);
        if (std::error_code ignored; !fs::exists(path, ignored)) {
            continue;
        }
        void* const library = dlopen(path.c_str(), RTLD_LAZY);
        void* const found = library != nullptr ? dlsym(library, symbol) : nullptr;
        if (found == nullptr) {
            throw RunError(fmt::format("cannot load texkiln's {} module: {}", module, dlerror()));
        }
        return found;
    }
    throw RunError(
        fmt::format("texkiln's {} module is missing; keep the folder texkiln-modules beside the "
                    "program, or install it",
                    module));
}

}  // namespace texkiln
