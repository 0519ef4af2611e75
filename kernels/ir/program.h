// What a backend runs for each sample: operations, pattern calls, guards and loops on values.
#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <vector>

#include "kernels/ir/ops.h"
#include "kernels/ir/passes.h"
#include "kernels/patterns/pattern.h"

namespace texkiln {

/// Each value has one place that defines it. Sources are numbered first, then constants.
using ValueId = int;
inline constexpr ValueId no_value = -1;

/// The values that a driver supplies.
enum Source : int {
    column_source,    ///< The texel's x.
    row_source,       ///< The texel's y, from the top.
    offset_x_source,  ///< The sample's place in the texel, in 0..1.
    offset_y_source,
    first_plane_source,  ///< The planes that the host supplies for each tile start here.
};

/// Some pattern's Params.
class ParamBytes {
public:
    static constexpr size_t capacity = 512;

    template <class Params>
    void store(const Params& params) {
        static_assert(sizeof(Params) <= capacity && std::is_trivially_copyable_v<Params>);
        std::memcpy(bytes_.data(), &params, sizeof params);
    }

    template <class Params>
    [[gnu::always_inline]] const Params& view() const {
        return *std::launder(reinterpret_cast<const Params*>(bytes_.data()));
    }

    auto operator<=>(const ParamBytes&) const = default;

private:
    alignas(8) std::array<unsigned char, capacity> bytes_{};
};

inline constexpr int call_inputs = 4;  ///< x, y, z and the control.

struct Call {
    int pattern;  ///< Its index in `Patterns`.
    ParamBytes params;
    std::array<ValueId, max_values> outputs;  ///< `no_value` for those not wanted.

    /// A bit for each output that is wanted.
    unsigned wanted() const;
};

/// Runs its body once if `entry` holds, and then for as long as `again` does.
struct Loop {
    struct Variable {
        ValueId inside;   ///< What the body reads.
        ValueId initial;  ///< Its first value, and the result if the body never runs.
        ValueId next;     ///< Its value in the next round.
        ValueId last;     ///< The result, if there is no next round.
        ValueId result;   ///< What is read after the loop.
    };

    ValueId entry, again;
    /// One that the body does not read has no `inside` or `next`. One that nothing reads
    /// afterwards has no `last` or `result`.
    std::vector<Variable> variables;
    /// The cost of one round, leaving out inner loops and what is under guards.
    int cost;
    /// Where the user wrote it. Empty for one of ours, which goes round alike for every texel.
    std::string place;
};

/// The cost that one loop, with those inside it, may run up for one sample.
inline constexpr int loop_budget = 1 << 25;

/// Throws the InputError for a loop that is past its budget.
[[noreturn]] void refuse_endless_loop(const Loop& loop);

struct Instruction {
    enum class Kind : uint8_t {
        operation,
        call,
        /// The body is needed only where the argument is true, or with `unless`, false. A backend
        /// may run it elsewhere too. Where it does not, the body's values are arbitrary.
        when,
        unless,
        loop,
        // Only the CPU backend makes the rest, for itself.
        /// Texels that agree in the arguments may run the body together.
        split,
        /// Where the first argument is the next texel's second, the body's results are that
        /// texel's other arguments.
        reuse,
    };

    Kind kind;
    Op op = {};
    int index =
        0;  ///< Into the program's calls or loops. For a guard, what it adds to a loop's cost.
    int end = 0;  ///< The next instruction that is not in this one's body.
    ValueId result = no_value;
    std::array<ValueId, max_arguments> arguments{no_value, no_value, no_value, no_value, no_value};

    bool is(Op wanted) const { return kind == Kind::operation && op == wanted; }
    bool is_guard() const { return kind == Kind::when || kind == Kind::unless; }
};

struct Program {
    std::vector<Instruction> instructions;
    std::vector<Call> calls;
    std::vector<Loop> loops;
    std::vector<float> constants;
    int planes = 0;
    int value_count = 0;

    std::vector<ValueId> channels;  ///< The results, each averaged over the samples in order.
    /// The first channel of each normal map that is to be renormalised after the averaging.
    std::vector<int> normal_maps;
    ValueId flag = no_value;  ///< True where the sample has something to say, if it can.
    std::vector<Vec2<float>> sample_offsets;
    PassSet passes;
    std::vector<std::shared_ptr<const void>> owned;  ///< What the calls' Params point to.

    ValueId first_constant() const { return first_plane_source + planes; }
    ValueId first_computed() const { return first_constant() + static_cast<int>(constants.size()); }
    bool is_constant(ValueId id) const { return id >= first_constant() && id < first_computed(); }

    /// The channels, and then any flag.
    std::vector<ValueId> results() const;
    /// What the instruction itself reads and defines. A loop's ends count, but no body does.
    std::vector<ValueId> reads(const Instruction& instruction) const;
    std::vector<ValueId> defines(const Instruction& instruction) const;
    /// Roughly, in additions, and leaving out any body.
    int cost(const Instruction& instruction) const;
};

/// For each value, the instruction after which nothing reads it. That instruction is in no body
/// that the definition is outside of. Results give the number of instructions.
std::vector<int> last_uses(const Program& program);

/// Adds sample number `index` to a running sum, and gives the mean after the last.
TK_FN float accumulate(float sum, float sample, int index, int count) {
    const float total = index == 0 ? sample : sum + sample;
    return index == count - 1 && count > 1 ? total / static_cast<float>(count) : total;
}

}  // namespace texkiln
