// What a backend runs: a straight line of operations and pattern calls on buffers of floats.
#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "kernels/ops.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

/// The axes along which a value changes, as bits. A driver may compute it once along the others.
enum Varies : int {
    varies_never = 0,
    varies_by_column = 1,
    varies_by_row = 2,
    varies_by_texel = 3
};

/// The buffers that a driver fills before each sample.
enum SourceBuffer : int {
    column_buffer,    ///< The texel's x.
    row_buffer,       ///< The texel's y, from the top.
    offset_x_buffer,  ///< The sample's place in the texel, in 0..1.
    offset_y_buffer,
    first_surface_buffer,  ///< The planes that the host supplies for a mesh start here.
};

inline constexpr int no_buffer = -1;

struct Operand {
    int buffer = no_buffer;
    float constant = 0;  ///< The value when there is no buffer.
    Varies varies = varies_never;
};

/// A result never shares a buffer with an argument, here or in a call.
struct Instruction {
    Op op;
    int result;
    Varies varies;
    std::array<Operand, 3> arguments;
};

/// Some pattern's Params.
class ParamBytes {
public:
    template <class Params>
    void store(const Params& params) {
        static_assert(sizeof(Params) <= capacity && std::is_trivially_copyable_v<Params>);
        std::memcpy(bytes_.data(), &params, sizeof params);
    }

    template <class Params>
    [[gnu::always_inline]] Params load() const {
        Params params;
        std::memcpy(&params, bytes_.data(), sizeof params);
        return params;
    }

    auto operator<=>(const ParamBytes&) const = default;

private:
    static constexpr size_t capacity = 512;
    std::array<unsigned char, capacity> bytes_{};
};

/// Where a pattern reads and writes.
struct Ports {
    std::array<Operand, 4> inputs;        ///< x, y, z and the control.
    std::array<int, max_values> outputs;  ///< `no_buffer` for those not wanted.
};

struct Call {
    int pattern;   ///< Its index in `Patterns`.
    size_t after;  ///< The number of instructions that run before it.
    Ports ports;
    ParamBytes params;
};

struct Program {
    std::vector<Instruction> instructions;
    std::vector<Call> calls;
    std::vector<Operand> channels;  ///< The results, each averaged over the samples in order.
    std::vector<Vec2<float>> sample_offsets;
    int surface_planes = 0;
    int buffer_count = 0;
    std::vector<std::shared_ptr<const void>> owned;  ///< What the calls' Params point to.
};

/// Adds sample number `index` to a running sum, and gives the mean after the last.
template <class F>
TK_FN F accumulate(F sum, F sample, int index, int count) {
    const F total = index == 0 ? sample : sum + sample;
    return index == count - 1 && count > 1 ? total / static_cast<float>(count) : total;
}

}  // namespace texkiln
