// Cell splitting.
#include "kernels/cpu/passes/cell_splitting.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Splitter {
public:
    Splitter(Program& program, const Uniformity& uniformity)
        : program_(program),
          old_(std::move(program.instructions)),
          dependences_(uniformity.of),
          keys_(uniformity.keys),
          is_visible_(program.value_count) {}

    std::vector<Split> run() {
        program_.instructions.clear();
        copy(0, static_cast<int>(old_.size()), 0);
        return std::move(splits_);
    }

private:
    Dependence dependence_of(const Instruction& instruction) const {
        if (instruction.kind == Kind::operation) {
            return dependences_[instruction.result];
        }
        return instruction.kind == Kind::call ? dependences_[program_.defines(instruction)[0]]
                                              : Dependence{0, true};
    }

    /// The further keys that the first costly work on cells needs, in an instruction or its body.
    KeySet wanted_by(int at, KeySet settled, KeySet allowed) const {
        for (int inner = at; inner < old_[at].end; ++inner) {
            const Dependence dependence = dependence_of(old_[inner]);
            const KeySet more = dependence.keys & ~settled;
            if (more != 0 && dependence.is_uniform_in(settled | allowed) &&
                is_worth_splitting_for(program_, old_[inner]) &&
                std::popcount(more) <= max_arguments) {
                return more;
            }
        }
        return 0;
    }

    KeySet visible_keys() const {
        KeySet visible = 0;
        for (size_t i = 0; i < keys_.size(); ++i) {
            visible |= is_visible_[keys_[i]] ? KeySet{1} << i : 0;
        }
        return visible;
    }

    void weigh(int first, int end, KeySet cell, KeySet keys, double weight, Split& split) const {
        for (int at = first; at < end; at = old_[at].end) {
            const Instruction& instruction = old_[at];
            const Dependence dependence = dependence_of(instruction);
            const bool is_saved = dependence.is_uniform_in(cell) && (dependence.keys & keys) != 0;
            split.overhead +=
                weight *
                (instruction.kind == Kind::call ? costs::splitting::instructions_per_call : 1);
            split.saving += is_saved ? weight * program_.cost(instruction) : 0;
            for (const ValueId id : program_.reads(instruction)) {
                // The outer cell may prove too small to split by, so only the keys count here.
                if (is_visible_[id] && dependences_[id].keys != 0 &&
                    dependences_[id].is_uniform_in(keys) &&
                    std::count(split.uniforms.begin(), split.uniforms.end(), id) == 0) {
                    split.uniforms.push_back(id);
                }
            }
            weigh(at + 1, instruction.end, cell, keys,
                  weight * (instruction.kind == Kind::loop ? costs::loops::usual_rounds
                                                           : costs::sinking::usually_taken),
                  split);
        }
    }

    /// Copies from `first` to the last work on these cells, as the body of a split. Gives the end.
    int copy_split(int first, int limit, KeySet settled, KeySet keys) {
        int end = first;
        for (int at = first; at < limit && old_[at].kind != Kind::reuse; at = old_[at].end) {
            // Cheap work on the cell joins the body too, if it follows closely.
            const Dependence own = dependence_of(old_[at]);
            const bool follows = (own.keys & keys) != 0 && own.is_uniform_in(settled | keys) &&
                                 at < end + costs::splitting::longest_gap;
            end = follows || wanted_by(at, settled, keys) != 0 ? old_[at].end : end;
        }
        Instruction instruction{.kind = Kind::split, .index = static_cast<int>(splits_.size())};
        int count = 0;
        for (KeySet rest = keys; rest != 0; rest &= rest - 1) {
            instruction.arguments[count++] = keys_[std::countr_zero(rest)];
        }
        weigh(first, end, settled | keys, keys, 1, splits_.emplace_back());
        copy_with_body(instruction, first, end, settled | keys);
        return end;
    }

    void copy_with_body(const Instruction& instruction, int first, int end, KeySet settled) {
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

    void copy(int first, int end, KeySet settled) {
        for (int at = first; at < end;) {
            // A reuse needs the whole block.
            const KeySet keys =
                old_[at].kind == Kind::reuse ? 0 : wanted_by(at, settled, visible_keys());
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
    const std::vector<Dependence>& dependences_;
    const std::vector<ValueId>& keys_;
    std::vector<bool> is_visible_;
    std::vector<ValueId> visible_;
    std::vector<Split> splits_;
};

}  // namespace

std::vector<Split> split_cells(Program& program, const Uniformity& uniformity) {
    return Splitter(program, uniformity).run();
}

}  // namespace texkiln
