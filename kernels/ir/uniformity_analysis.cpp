// Uniformity analysis, as a forward data-flow problem that is solved by iteration.
#include "kernels/ir/uniformity_analysis.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

constexpr int most_keys = 8 * sizeof(KeySet);

class Analysis {
public:
    explicit Analysis(const Program& program)
        : program_(program), found_{std::vector<Dependence>(program.value_count)} {}

    Uniformity run() {
        for (ValueId id = 0; id < program_.first_constant(); ++id) {
            found_.of[id].varies = id != offset_x_source && id != offset_y_source;
        }
        choose_keys();
        do {
            changed_ = false;
            visit(0, static_cast<int>(program_.instructions.size()));
        } while (changed_);
        return std::move(found_);
    }

private:
    bool is_key(ValueId id) const { return std::ranges::count(found_.keys, id) > 0; }

    static bool rounds_off(const Instruction& instruction) {
        return instruction.kind == Kind::operation &&
               (instruction.op == Op::floor || instruction.op == Op::to_int);
    }

    /// If there are too many floors for each to be a key, those that lead to costly work are
    /// chosen.
    void choose_keys() {
        const std::vector<Instruction>& all = program_.instructions;
        may_be_key_.assign(program_.value_count,
                           std::ranges::count_if(all, rounds_off) <= most_keys);
        std::vector<bool> is_smooth(program_.value_count);
        std::fill_n(is_smooth.begin(), program_.first_constant(), true);
        const auto reads_smooth = [&](const Instruction& instruction) {
            return std::ranges::any_of(instruction.arguments,
                                       [&](ValueId id) { return id != no_value && is_smooth[id]; });
        };
        for (const Instruction& instruction : all) {
            for (const ValueId id : program_.defines(instruction)) {
                is_smooth[id] = reads_smooth(instruction) && !rounds_off(instruction);
            }
        }
        for (size_t at = all.size(); at-- > 0;) {
            const Instruction& instruction = all[at];
            const bool leads_on =
                instruction.kind == Kind::loop ||
                (instruction.result != no_value && may_be_key_[instruction.result]);
            if (!reads_smooth(instruction) &&
                (leads_on || is_worth_splitting_for(program_, instruction))) {
                for (const ValueId id : program_.reads(instruction)) {
                    may_be_key_[id] = true;
                }
            }
        }
    }

    void inherit(ValueId id, ValueId from) {
        if (id == no_value || from == no_value || is_key(id)) {
            return;
        }
        const Dependence joined{found_.of[id].keys | found_.of[from].keys,
                                found_.of[id].varies || found_.of[from].varies};
        changed_ = changed_ || joined != found_.of[id];
        found_.of[id] = joined;
    }

    void visit_loop(int at) {
        const Loop& loop = program_.loops[program_.instructions[at].index];
        for (const Loop::Variable& variable : loop.variables) {
            inherit(variable.inside, variable.initial);
            inherit(variable.inside, variable.next);
        }
        visit(at + 1, program_.instructions[at].end);
        for (const Loop::Variable& variable : loop.variables) {
            inherit(variable.inside, variable.next);
            for (const ValueId from : {variable.initial, variable.last, loop.entry, loop.again}) {
                inherit(variable.result, from);
            }
        }
    }

    void visit(int first, int end) {
        for (int at = first; at < end; at = program_.instructions[at].end) {
            const Instruction& instruction = program_.instructions[at];
            if (instruction.kind == Kind::loop) {
                visit_loop(at);
                continue;
            }
            if (rounds_off(instruction) && found_.of[instruction.arguments[0]].varies &&
                may_be_key_[instruction.result] && std::ssize(found_.keys) < most_keys &&
                !is_key(instruction.result)) {
                found_.of[instruction.result].keys |= KeySet{1} << found_.keys.size();
                found_.keys.push_back(instruction.result);
                changed_ = true;
            }
            for (const ValueId id : program_.defines(instruction)) {
                for (const ValueId from : instruction.arguments) {
                    inherit(id, from);
                }
            }
            visit(at + 1, instruction.end);
        }
    }

    const Program& program_;
    Uniformity found_;
    std::vector<bool> may_be_key_;
    bool changed_ = false;
};

}  // namespace

/// A product of two integers that vary is nearly always part of a hash that is written by hand.
bool is_worth_splitting_for(const Program& program, const Instruction& instruction) {
    return program.cost(instruction) >= costs::costly_operation ||
           (instruction.is(Op::int_multiply) && !program.is_constant(instruction.arguments[0]) &&
            !program.is_constant(instruction.arguments[1]));
}

Uniformity analyse_uniformity(const Program& program) { return Analysis(program).run(); }

}  // namespace texkiln
