// Line hoisting. A step may run where its guard is not taken, so most steps can leave their guards.
#include "kernels/cpu/passes/line_hoisting.h"

#include <algorithm>

#include "kernels/cpu/passes/code_generation.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Hoister {
public:
    Hoister(Program& program, const Uniformity& uniformity)
        : program_(program),
          old_(std::move(program.instructions)),
          uniformity_(uniformity),
          forms_(program.value_count, varies_by_texel),
          definers_(program.value_count, -1) {
        forms_[column_source] = forms_[offset_x_source] = varies_by_column;
        forms_[row_source] = forms_[offset_y_source] = varies_by_row;
        std::fill_n(forms_.begin() + program.first_constant(), program.constants.size(),
                    varies_never);
        for (int at = 0; at < std::ssize(old_); ++at) {
            for (const ValueId id : program.defines(old_[at])) {
                definers_[id] = at;
            }
        }
    }

    Hoisted run() {
        sort_out(0, static_cast<int>(old_.size()), false, false);
        Hoisted hoisted;
        std::vector<Instruction>& all = program_.instructions = {};
        for (int form = varies_never; form <= varies_by_texel; ++form) {
            const auto first = static_cast<int>(all.size());
            for (const Instruction& instruction : sorted_[form]) {
                all.push_back(instruction);
                all.back().end += first;
                for (const ValueId id : program_.reads(instruction)) {
                    list_output(id, form, hoisted);
                }
            }
            if (form != varies_by_texel) {
                hoisted[form].first = first;
                hoisted[form].end = static_cast<int>(all.size());
            }
        }
        for (const ValueId id : program_.results()) {
            list_output(id, varies_by_texel, hoisted);
        }
        return hoisted;
    }

private:
    void list_output(ValueId id, int reader, Hoisted& hoisted) {
        if (forms_[id] < reader && definers_[id] >= 0) {
            hoisted[forms_[id]].outputs.push_back(id);
            definers_[id] = -1;
        }
    }

    /// A filter reads the part of a sheet that one tile is lent, and a reuse needs a whole block.
    bool must_stay(const Instruction& instruction) const {
        return instruction.kind == Kind::reuse ||
               (instruction.kind == Kind::call &&
                pattern_traits(program_.calls[instruction.index].pattern).is_filter);
    }

    /// How an instruction varies, with all of its body.
    Varies form_of(int at) const {
        int form = varies_never;
        for (int inner = at; inner < old_[at].end && form != varies_by_texel; ++inner) {
            form |= must_stay(old_[inner]) ? varies_by_texel : varies_never;
            for (const ValueId id : program_.reads(old_[inner])) {
                form |= definers_[id] < at ? forms_[id] : varies_never;
            }
        }
        return static_cast<Varies>(form);
    }

    /// Such a loop might not end for texels that never come to it.
    bool has_users_loop(int at) const {
        return std::any_of(old_.begin() + at, old_.begin() + old_[at].end, [&](const auto& inner) {
            return inner.kind == Kind::loop && !program_.loops[inner.index].place.empty();
        });
    }

    /// In a split, this is one number for each part, which is better than a line.
    bool is_of_cell(const Instruction& instruction) const {
        return std::ranges::any_of(program_.defines(instruction), [&](ValueId id) {
            return !uniformity_.of[id].varies && uniformity_.of[id].keys != 0;
        });
    }

    void move_whole(int at, Varies form) {
        std::vector<Instruction>& to = sorted_[form];
        const int shift = static_cast<int>(to.size()) - at;
        for (int inner = at; inner < old_[at].end; ++inner) {
            to.push_back(old_[inner]);
            to.back().end += shift;
            for (const ValueId id : program_.defines(old_[inner])) {
                forms_[id] = form;
            }
        }
    }

    void sort_out(int first, int end, bool is_in_split, bool may_be_skipped) {
        std::vector<Instruction>& rest = sorted_[varies_by_texel];
        for (int at = first; at < end; at = old_[at].end) {
            const Instruction& instruction = old_[at];
            const bool stays = is_in_split && (instruction.is_guard() || is_of_cell(instruction));
            Varies form = stays ? varies_by_texel : form_of(at);
            if (form != varies_by_texel && may_be_skipped && has_users_loop(at)) {
                form = varies_by_texel;
            }
            if (form != varies_by_texel || must_stay(instruction)) {
                move_whole(at, form);
                continue;
            }
            const size_t place = rest.size();
            rest.push_back(instruction);
            const bool is_split = instruction.kind == Kind::split;
            sort_out(at + 1, instruction.end, is_in_split || is_split, may_be_skipped || !is_split);
            rest[place].end = static_cast<int>(rest.size());
            if (instruction.is_guard() && rest.size() == place + 1) {
                rest.pop_back();
            }
        }
    }

    Program& program_;
    const std::vector<Instruction> old_;
    const Uniformity& uniformity_;
    std::vector<Varies> forms_;
    std::vector<int> definers_;
    /// By how they vary. Each one's `end` counts from the start of its own list.
    std::array<std::vector<Instruction>, varies_by_texel + 1> sorted_;
};

void drop_unread_uniforms(const Program& program, int at, Split& split) {
    const std::vector<ValueId> read = inputs_of(program, at + 1, program.instructions[at].end);
    std::erase_if(split.uniforms,
                  [&](ValueId id) { return !std::ranges::binary_search(read, id); });
}

}  // namespace

Hoisted hoist_lines(Program& program, const Uniformity& uniformity, std::vector<Split>& splits) {
    Hoisted hoisted = Hoister(program, uniformity).run();
    for (int at = 0; at < std::ssize(program.instructions); ++at) {
        if (program.instructions[at].kind == Kind::split) {
            drop_unread_uniforms(program, at, splits[program.instructions[at].index]);
        }
    }
    return hoisted;
}

}  // namespace texkiln
