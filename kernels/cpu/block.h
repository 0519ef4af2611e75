// Reading and writing the buffers of one block of texels.
#pragma once

#include "kernels/cpu/simd_kernels.h"
#include "kernels/cpu/simd_lanes.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

struct Block {
    int width, height;  ///< Whole patches, at most `block_side`.
    float* buffers;
    void* feature_scratch;

    /// The buffer's first texel, or null for `no_buffer`.
    TK_FN float* buffer(int index) const {
        return index == no_buffer ? nullptr : buffers + index * buffer_pitch;
    }
};

/// A texel's place in any buffer.
TK_FN int texel_at(int x, int y) { return y * block_side + x; }

/// A value that is the same along an axis is stored once along it: in the first row, in the first
/// vector of each row, or in a single vector. Masking a texel's place finds it.
class Input {
public:
    TK_FN Input(const Block& block, const Operand& operand)
        : constant_(operand.constant),
          varies_(operand.varies),
          data_(operand.buffer == no_buffer ? reinterpret_cast<const float*>(&constant_)
                                            : block.buffer(operand.buffer)),
          mask_(((varies_ & varies_by_column) != 0 ? block_side - 1 : 0) |
                ((varies_ & varies_by_row) != 0 ? -block_side : 0)) {}

    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;

    TK_FN Floats at(int texel) const { return load(data_ + (texel & mask_)); }
    TK_FN Varies varies() const { return varies_; }

private:
    Floats constant_;
    Varies varies_;
    const float* data_;
    int mask_;
};

/// How much of a side of `texels` holds distinct values.
TK_FN int distinct_columns(Varies varies, int texels) {
    return (varies & varies_by_column) != 0 ? texels : lane_count;
}

TK_FN int distinct_rows(Varies varies, int texels) {
    return (varies & varies_by_row) != 0 ? texels : 1;
}

/// A pattern's inputs and outputs.
class PatternIo {
public:
    TK_FN PatternIo(const Block& block, const Ports& ports)
        : x(block, ports.inputs[0]),
          y(block, ports.inputs[1]),
          z(block, ports.inputs[2]),
          control(block, ports.inputs[3]),
          outputs_{block.buffer(ports.outputs[0]), block.buffer(ports.outputs[1]),
                   block.buffer(ports.outputs[2]), block.buffer(ports.outputs[3])},
          first_alone_(outputs_[0] != nullptr && outputs_[1] == nullptr && outputs_[2] == nullptr &&
                       outputs_[3] == nullptr) {}

    TK_FN Point<Floats> read(int texel) const {
        return {{x.at(texel), y.at(texel), z.at(texel)}, control.at(texel)};
    }

    TK_FN void write(int texel, const Values<Floats>& values) const {
        if (first_alone_) {
            store(values[0], outputs_[0] + texel);
            return;
        }
        for (int i = 0; i < max_values; ++i) {
            if (outputs_[i] != nullptr) {
                store(values[i], outputs_[i] + texel);
            }
        }
    }

    const Input x, y, z, control;

private:
    std::array<float*, max_values> outputs_;
    bool first_alone_;  ///< The common case, in which the compiler can drop the other values.
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
