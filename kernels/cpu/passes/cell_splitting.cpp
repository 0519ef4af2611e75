// Finds the work that depends only on which cell a texel is in, and wraps it in splits.
#include <algorithm>

#include "kernels/cpu/passes/plan.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;
/// A bit for each of the program's roots: the floors of what varies freely.
using Roots = uint64_t;

/// An operation from this cost up is reason enough to look for a split.
constexpr int dear = 12;
/// Guesses at a loop's rounds, and at a call's overhead in instructions.
constexpr double rounds = 8;
constexpr double call_overhead = 60;
/// A guess at how often a guard is taken.
constexpr double taken = 0.25;

struct Origin {
    Roots roots = 0;
    bool varies = false;  ///< It varies within a cell too.

    bool is_uniform_in(Roots cell) const { return !varies && (roots & ~cell) == 0; }
};

class Splitter {
public:
    explicit Splitter(Program& program)
        : program_(program),
          old_(std::move(program.instructions)),
          origins_(program.value_count),
          is_visible_(program.value_count) {}

    std::vector<Split> run(std::vector<bool>& varies) {
        for (ValueId id = 0; id < program_.first_constant(); ++id) {
            origins_[id].varies = id != offset_x_source && id != offset_y_source;
        }
        do {
            changed_ = false;
            trace(0, static_cast<int>(old_.size()));
        } while (changed_);
        for (ValueId id = 0; id < program_.value_count; ++id) {
            varies[id] = origins_[id].varies;
        }
        program_.instructions.clear();
        copy(0, static_cast<int>(old_.size()), 0);
        return std::move(splits_);
    }

private:
    void inherit(ValueId id, ValueId from) {
        if (id == no_value || from == no_value ||
            std::count(roots_.begin(), roots_.end(), id) > 0) {
            return;
        }
        const Origin joined{origins_[id].roots | origins_[from].roots,
                            origins_[id].varies || origins_[from].varies};
        changed_ =
            changed_ || joined.roots != origins_[id].roots || joined.varies != origins_[id].varies;
        origins_[id] = joined;
    }

    void trace_loop(int at) {
        const Loop& loop = program_.loops[old_[at].index];
        for (const Loop::Variable& variable : loop.variables) {
            inherit(variable.inside, variable.initial);
            inherit(variable.inside, variable.next);
        }
        trace(at + 1, old_[at].end);
        for (const Loop::Variable& variable : loop.variables) {
            inherit(variable.inside, variable.next);
            for (const ValueId from : {variable.initial, variable.last, loop.entry, loop.again}) {
                inherit(variable.result, from);
            }
        }
    }

    void trace(int first, int end) {
        for (int at = first; at < end; at = old_[at].end) {
            const Instruction& instruction = old_[at];
            if (instruction.kind == Kind::loop) {
                trace_loop(at);
                continue;
            }
            const bool rounds_off = instruction.kind == Kind::operation &&
                                    (instruction.op == Op::floor || instruction.op == Op::to_int);
            if (rounds_off && origins_[instruction.arguments[0]].varies && roots_.size() < 64 &&
                std::count(roots_.begin(), roots_.end(), instruction.result) == 0) {
                origins_[instruction.result].roots |= Roots{1} << roots_.size();
                roots_.push_back(instruction.result);
                changed_ = true;
            }
            for (const ValueId id : program_.defines(instruction)) {
                for (const ValueId from : instruction.arguments) {
                    inherit(id, from);
                }
            }
            trace(at + 1, instruction.end);
        }
    }

    Origin origin_of(const Instruction& instruction) const {
        if (instruction.kind == Kind::operation) {
            return origins_[instruction.result];
        }
        return instruction.kind == Kind::call ? origins_[program_.defines(instruction)[0]]
                                              : Origin{0, true};
    }

    /// The further roots that the first costly work on cells needs, in an instruction or its body.
    Roots wanted_by(int at, Roots settled, Roots allowed) const {
        for (int inner = at; inner < old_[at].end; ++inner) {
            const Origin origin = origin_of(old_[inner]);
            const Roots more = origin.roots & ~settled;
            if (more != 0 && origin.is_uniform_in(settled | allowed) &&
                program_.cost(old_[inner]) >= dear && std::popcount(more) <= max_arguments) {
                return more;
            }
        }
        return 0;
    }

    Roots visible_roots() const {
        Roots visible = 0;
        for (size_t i = 0; i < roots_.size(); ++i) {
            visible |= is_visible_[roots_[i]] ? Roots{1} << i : 0;
        }
        return visible;
    }

    void weigh(int first, int end, Roots cell, Roots keys, double weight, Split& split) const {
        for (int at = first; at < end; at = old_[at].end) {
            const Instruction& instruction = old_[at];
            const Origin origin = origin_of(instruction);
            const bool is_saved = origin.is_uniform_in(cell) && (origin.roots & keys) != 0;
            split.overhead += weight * (instruction.kind == Kind::call ? call_overhead : 1);
            split.saving += is_saved ? weight * program_.cost(instruction) : 0;
            for (const ValueId id : program_.reads(instruction)) {
                // The outer cell may prove too small to split by, so only the keys count here.
                if (is_visible_[id] && origins_[id].roots != 0 &&
                    origins_[id].is_uniform_in(keys) &&
                    std::count(split.uniforms.begin(), split.uniforms.end(), id) == 0) {
                    split.uniforms.push_back(id);
                }
            }
            weigh(at + 1, instruction.end, cell, keys,
                  weight * (instruction.kind == Kind::loop ? rounds : taken), split);
        }
    }

    /// Copies from `first` to the last work on these cells, as the body of a split. Gives the end.
    int copy_split(int first, int limit, Roots settled, Roots keys) {
        int end = first;
        for (int at = first; at < limit && old_[at].kind != Kind::reuse; at = old_[at].end) {
            end = wanted_by(at, settled, keys) != 0 ? old_[at].end : end;
        }
        Instruction instruction{.kind = Kind::split, .index = static_cast<int>(splits_.size())};
        int count = 0;
        for (Roots rest = keys; rest != 0; rest &= rest - 1) {
            instruction.arguments[count++] = roots_[std::countr_zero(rest)];
        }
        weigh(first, end, settled | keys, keys, 1, splits_.emplace_back());
        copy_with_body(instruction, first, end, settled | keys);
        return end;
    }

    void copy_with_body(const Instruction& instruction, int first, int end, Roots settled) {
        const size_t place = program_.instructions.size();
        program_.instructions.push_back(instruction);
        const size_t visible_before = visible_.size();
        copy(first, end, settled);
        program_.instructions[place].end = static_cast<int>(program_.instructions.size());
        // What a guard defines is arbitrary in the lanes that skipped it, so it is no key.
        while (instruction.kind != Kind::split && visible_.size() > visible_before) {
            is_visible_[visible_.back()] = false;
            visible_.pop_back();
        }
    }

    void copy(int first, int end, Roots settled) {
        for (int at = first; at < end;) {
            // A reuse needs the whole block.
            const Roots keys =
                old_[at].kind == Kind::reuse ? 0 : wanted_by(at, settled, visible_roots());
            if (keys != 0) {
                at = copy_split(at, end, settled, keys);
                continue;
            }
            copy_with_body(old_[at], at + 1, old_[at].end, settled);
            for (const ValueId id : program_.defines(old_[at])) {
                is_visible_[id] = true;
                visible_.push_back(id);
            }
            at = old_[at].end;
        }
    }

    Program& program_;
    const std::vector<Instruction> old_;
    std::vector<Origin> origins_;
    std::vector<ValueId> roots_;
    bool changed_ = false;
    std::vector<bool> is_visible_;
    std::vector<ValueId> visible_;
    std::vector<Split> splits_;
};

}  // namespace

std::vector<Split> split_cells(Program& program, std::vector<bool>& varies) {
    return Splitter(program).run(varies);
}

}  // namespace texkiln
