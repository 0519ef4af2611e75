// A value over a block, kept in the smallest form that holds it, and the memory that it lives in.
#pragma once

#include <deque>

#include "kernels/cpu/simd_kernels.h"
#include "kernels/driver/host_memory.h"

namespace texkiln {

struct Field;

/// The same number at every active texel, unless it has a field.
struct BlockValue {
    Field* field = nullptr;
    float number = 0;

    Varies varies() const;
    bool is_same(const BlockValue& other) const {
        return field == other.field &&
               (field != nullptr || to_bits(number) == to_bits(other.number));
    }
    /// Its field must have been computed.
    BlockView view() const;
};

/// A value that varies. One that varies by texel may be pending: only its recipe is known, until
/// something needs its data. It is right for the texels that were active when it was made.
struct alignas(64) Field {
    float* data;  ///< Null while it is pending.
    Varies varies;
    int holders;
    uint32_t scope;  ///< The set of active texels that it was made for.
    /// The sets that `bounds` and `extents` are for, or 0.
    uint32_t bounds_scope, extents_scope;

    // The tape's own.
    bool is_on_tape;
    int tape_reads;  ///< How many of the holders are pending fields.
    int reads_seen;  ///< How many of those readers have been given their step so far.
    float* lines;    ///< Its place in the strip, if it has one.

    Op op;
    int arity;
    // Most fields touch only the first two cache lines.
    Interval bounds;
    std::array<BlockValue, max_arguments> arguments;
    Extents extents;
};

inline Varies BlockValue::varies() const { return field != nullptr ? field->varies : varies_never; }

inline BlockView BlockValue::view() const {
    return field != nullptr ? BlockView{field->data, field->varies}
                            : BlockView{&number, varies_never};
}

/// Hands out equal buffers: the last one given back first, as the likeliest to be in cache.
class BufferPool {
public:
    explicit BufferPool(size_t floats) : floats_(floats) {}

    float* take() {
        if (free_.empty()) {
            owned_.push_back(allocate_aligned(floats_ * sizeof(float)));
            // Idle lanes are computed with the rest, and subnormal leftovers would be slow.
            std::memset(owned_.back().get(), 0, floats_ * sizeof(float));
            return static_cast<float*>(owned_.back().get());
        }
        float* const buffer = free_.back();
        free_.pop_back();
        return buffer;
    }

    void give_back(float* buffer) { free_.push_back(buffer); }

private:
    size_t floats_;
    std::vector<std::shared_ptr<void>> owned_;
    std::vector<float*> free_;
};

/// Fields are counted by hand: a slot's value is overwritten billions of times, and most often
/// with a number.
class FieldPool {
public:
    /// With one holder, and no data.
    Field* make(Varies varies, uint32_t scope) {
        Field* const field = free_.empty() ? &fields_.emplace_back() : free_.back();
        if (!free_.empty()) {
            free_.pop_back();
        }
        field->data = field->lines = nullptr;
        field->varies = varies;
        field->holders = 1;
        field->scope = scope;
        field->arity = field->tape_reads = field->reads_seen = 0;
        field->bounds_scope = field->extents_scope = 0;
        field->is_on_tape = false;
        return field;
    }

    Field* make_with_data(Varies varies, uint32_t scope) {
        Field* const field = make(varies, scope);
        give_data(*field);
        return field;
    }

    void give_data(Field& field) { field.data = buffers(field).take(); }

    /// For a new field whose data turned out to be in a smaller form.
    void shrink(BlockValue& value, Varies varies) {
        BlockValue smaller{nullptr, value.field->data[0]};
        if (varies != varies_never) {
            smaller.field = make_with_data(varies, value.field->scope);
            std::copy_n(value.field->data, block_side, smaller.field->data);
        }
        release(value);
        value = smaller;
    }

    static BlockValue hold(const BlockValue& value) {
        if (value.field != nullptr) {
            ++value.field->holders;
        }
        return value;
    }

    /// Leaves the value some number.
    TK_FN void release(BlockValue& value) {
        if (Field* const field = value.field; field != nullptr) {
            value.field = nullptr;
            if (--field->holders == 0) {
                dispose(*field);
            }
        }
    }

    void release_arguments(Field& field) {
        for (; field.arity > 0; --field.arity) {
            BlockValue& argument = field.arguments[field.arity - 1];
            if (argument.field != nullptr) {
                --argument.field->tape_reads;
            }
            release(argument);
        }
    }

    /// For a field that nothing holds, once the tape has let go of it too.
    void recycle(Field& field) {
        if (field.data != nullptr) {
            buffers(field).give_back(field.data);
        }
        free_.push_back(&field);
    }

private:
    BufferPool& buffers(const Field& field) {
        return field.varies == varies_by_texel ? blocks_ : lines_;
    }

    [[gnu::noinline]] void dispose(Field& field) {
        release_arguments(field);
        if (!field.is_on_tape) {
            recycle(field);
        }
    }

    std::deque<Field> fields_;
    std::vector<Field*> free_;
    BufferPool blocks_{buffer_pitch};
    BufferPool lines_{block_side};
};

}  // namespace texkiln
