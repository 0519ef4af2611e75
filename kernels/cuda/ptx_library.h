// The device functions that the build compiled to PTX, as parts to build a kernel from.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/driver/embedded_file.h"

namespace texkiln {

class PtxFunction {
public:
    /// `text` runs from `.func` to the closing brace.
    PtxFunction(std::string name, std::string_view text);

    const std::string& name() const { return name_; }
    std::string_view definition() const { return text_; }

    /// The body as a block that reads and writes the caller's registers. A result may be empty,
    /// and none may be an argument.
    std::string inlined(const std::vector<std::string>& arguments,
                        const std::vector<std::string>& results) const;

private:
    std::string name_;
    std::string_view text_;
};

class PtxLibrary {
public:
    explicit PtxLibrary(std::string_view text);

    /// The one that is built in.
    static const PtxLibrary& get();

    /// The oldest GPUs that can run it: 75 for sm_75.
    int architecture() const { return architecture_; }
    /// The directives that a module starts with.
    std::string header() const;

    /// Finds a function by its name and its template's arguments.
    const PtxFunction& function(std::string_view name, const std::vector<int>& numbers = {}) const;

private:
    std::string_view version_;
    int architecture_ = 0;
    std::map<std::string, PtxFunction, std::less<>> functions_;
};

/// device_library.cu's PTX.
std::span<const EmbeddedFile> device_library_files();

}  // namespace texkiln
