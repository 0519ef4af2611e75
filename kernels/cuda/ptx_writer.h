// A kernel's body while it is being written: its registers, labels and constants.
#pragma once

#include <fmt/core.h>

#include <optional>

#include "kernels/cuda/block_shape.h"
#include "kernels/cuda/generator.h"
#include "kernels/cuda/ptx_library.h"

namespace texkiln {

/// The shelf is shared memory of the kernel's own, beside what the patterns are given at launch.
/// Values wait there and leave their registers to the patterns. Each place has a word for each
/// thread.
inline constexpr int shelf_pitch = patch_threads * sizeof(float);

class PtxWriter {
public:
    explicit PtxWriter(const Program& program);

    template <class... Arguments>
    void emit(fmt::format_string<Arguments...> statement, Arguments&&... arguments) {
        body_ += '\t' + fmt::format(statement, std::forward<Arguments>(arguments)...) + ";\n";
    }

    void place(const std::string& label) { body_ += label + ":\n"; }
    std::string new_label() { return fmt::format("$L{}", labels_++); }
    std::string new_word() { return fmt::format("%t{}", words_++); }
    std::string new_address() { return fmt::format("%a{}", addresses_++); }
    std::string new_predicate() { return fmt::format("%q{}", predicates_++); }

    /// The register that holds a source or a computed value.
    std::string home(ValueId id) const;
    /// A register with any value. A constant is loaded anew for each use, which costs nothing in
    /// machine code and keeps the text the same when two numbers happen to be equal.
    std::string read(ValueId id);
    /// Where some parameters are among the constants, if they fitted.
    std::optional<size_t> constant_offset(const ParamBytes& params) const;
    /// A member of `KernelArguments`, by its offset and size.
    std::string argument(size_t offset, size_t bytes);

    void expand(const PtxFunction& function, const std::vector<std::string>& arguments,
                const std::vector<std::string>& results);
    /// Writes a real call, to a function that returns `results.size()` words.
    void call(const PtxFunction& function, const std::vector<std::string>& arguments,
              const std::vector<std::string>& results);

    /// These two use the places from `first` on.
    void shelve(std::span<const std::string> words, int first);
    void unshelve(std::span<const std::string> words, int first);

    GeneratedKernel finish(size_t shared_bytes);

private:
    std::string shelf_address();

    const Program& program_;
    std::string body_;
    std::vector<float> constants_;
    std::map<ParamBytes, size_t> params_;
    std::map<std::string, const PtxFunction*> called_;
    int labels_ = 0, words_ = 0, addresses_ = 0, predicates_ = 0, shelf_places_ = 0;
};

}  // namespace texkiln
