// Checks that a program obeys the rules that the backends rely on.
#include "kernels/ir/verifier.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Verifier {
public:
    Verifier(const Program& program, std::string_view step)
        : program_(program), step_(step), states_(program.value_count) {}

    void run() {
        require(program_.first_computed() <= program_.value_count, "there are too few values");
        std::fill_n(states_.begin(), program_.first_computed(), visible);
        check(0, static_cast<int>(program_.instructions.size()), 0);
        for (const ValueId id : program_.results()) {
            read(id);
        }
        for (const int first : program_.normal_maps) {
            require(first + 3 <= std::ssize(program_.channels), "a normal map lacks channels");
        }
    }

private:
    enum State : uint8_t { undefined, visible, out_of_scope };

    void require(bool holds, const char* otherwise) const {
        if (!holds) {
            throw std::logic_error(fmt::format(
                "after {}, the program is invalid at instruction {}: {}", step_, at_, otherwise));
        }
    }

    State& state_of(ValueId id) {
        require(id >= 0 && id < program_.value_count, "there is no such value");
        return states_[id];
    }

    void read(ValueId id) {
        require(state_of(id) != undefined, "a value is read before it is defined");
        require(state_of(id) == visible, "a value is read outside its loop");
    }

    void define(ValueId id) {
        require(state_of(id) == undefined, "a value is defined twice");
        state_of(id) = visible;
        defined_.push_back(id);
    }

    void check_shape(const Instruction& instruction, int depth) const {
        const auto& all = instruction.arguments;
        const auto count = std::find(all.begin(), all.end(), no_value) - all.begin();
        const bool is_call = instruction.kind == Kind::call;
        const bool is_operation = instruction.kind == Kind::operation;
        require(is_operation             ? count == traits_of(instruction.op).arity
                : is_call                ? count == call_inputs
                : instruction.is_guard() ? count == 1
                                         : count > 0,
                "the number of arguments is wrong");
        require(is_operation == (instruction.result != no_value), "only operations have a result");
        require(!(is_operation || is_call) || instruction.end == at_ + 1, "it cannot have a body");
        require(!is_call || instruction.index < std::ssize(program_.calls),
                "there is no such call");
        require(instruction.kind != Kind::reuse || depth == 0, "a reuse is inside another body");
    }

    void check_loop(int at, int depth) {
        const Instruction& instruction = program_.instructions[at];
        require(instruction.index < std::ssize(program_.loops), "there is no such loop");
        const Loop& loop = program_.loops[instruction.index];
        const auto with_each = [&](ValueId Loop::Variable::*member,
                                   void (Verifier::*use)(ValueId)) {
            for (const Loop::Variable& variable : loop.variables) {
                if (variable.*member != no_value) {
                    (this->*use)(variable.*member);
                }
            }
        };
        for (const Loop::Variable& variable : loop.variables) {
            require((variable.inside == no_value) == (variable.next == no_value) &&
                        (variable.result == no_value) == (variable.last == no_value),
                    "a loop's variable is half set");
            read(variable.initial);
        }
        read(loop.entry);
        const size_t outside = defined_.size();
        with_each(&Loop::Variable::inside, &Verifier::define);
        check(at + 1, instruction.end, depth + 1);
        read(loop.again);
        with_each(&Loop::Variable::next, &Verifier::read);
        with_each(&Loop::Variable::last, &Verifier::read);
        for (; defined_.size() > outside; defined_.pop_back()) {
            states_[defined_.back()] = out_of_scope;
        }
        with_each(&Loop::Variable::result, &Verifier::define);
    }

    void check(int first, int end, int depth) {
        for (int at = first; at < end; at = program_.instructions[at].end) {
            const Instruction& instruction = program_.instructions[at_ = at];
            require(instruction.end > at && instruction.end <= end, "bodies overlap");
            if (instruction.kind == Kind::loop) {
                check_loop(at, depth);
                continue;
            }
            check_shape(instruction, depth);
            for (const ValueId id : program_.reads(instruction)) {
                read(id);
            }
            for (const ValueId id : program_.defines(instruction)) {
                define(id);
            }
            check(at + 1, instruction.end, depth + 1);
        }
    }

    const Program& program_;
    std::string_view step_;
    std::vector<State> states_;
    std::vector<ValueId> defined_;
    int at_ = 0;
};

}  // namespace

bool is_verifying() { return std::getenv("TEXKILN_VERIFY") != nullptr; }

void verify(const Program& program, std::string_view step) { Verifier(program, step).run(); }

}  // namespace texkiln
