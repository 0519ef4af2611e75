// Uniformity analysis, as a forward data-flow problem that is solved by iteration.
#include "kernels/cpu/passes/uniformity_analysis.h"

#include <algorithm>

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Analysis {
public:
    explicit Analysis(const Program& program)
        : program_(program), found_{std::vector<Dependence>(program.value_count)} {}

    Uniformity run() {
        for (ValueId id = 0; id < program_.first_constant(); ++id) {
            found_.of[id].varies = id != offset_x_source && id != offset_y_source;
        }
        do {
            changed_ = false;
            visit(0, static_cast<int>(program_.instructions.size()));
        } while (changed_);
        return std::move(found_);
    }

private:
    bool is_key(ValueId id) const { return std::ranges::count(found_.keys, id) > 0; }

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
            const bool rounds_off = instruction.kind == Kind::operation &&
                                    (instruction.op == Op::floor || instruction.op == Op::to_int);
            if (rounds_off && found_.of[instruction.arguments[0]].varies &&
                found_.keys.size() < 8 * sizeof(KeySet) && !is_key(instruction.result)) {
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
    bool changed_ = false;
};

}  // namespace

Uniformity analyse_uniformity(const Program& program) { return Analysis(program).run(); }

}  // namespace texkiln
