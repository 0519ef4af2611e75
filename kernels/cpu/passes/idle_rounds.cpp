// Finds idle rounds by running a split's body on what is known, with value numbering for the rest.
#include "kernels/cpu/passes/idle_rounds.h"

#include <algorithm>
#include <map>

#include "kernels/ir/cost_model.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class RoundFinder {
public:
    RoundFinder(const Plan& plan, int at, std::span<const KnownNumber> given)
        : plan_(plan), known_(plan, at, given), names_(plan.program.value_count) {
        for (Name& name : names_) {
            name = fresh_name();
        }
    }

    std::vector<IdleRounds> run(int at) {
        visit(at + 1, plan_.steps[at].end, false);
        return std::move(found_);
    }

private:
    /// Values with the same name are equal. A number's name is its bits, and these are higher.
    struct Name {
        int64_t id;
        bool is_placed;  ///< It depends on more than the outermost loop's variables.
    };
    struct Held {
        Knowledge known;
        Name name;
    };

    Name fresh_name() { return {next_name_++, true}; }

    Name name_of(ValueId id) {
        return known_[id].is_number ? Name{to_bits(known_[id].bounds.low), false} : names_[id];
    }

    Name name_for(Op op, std::span<const ValueId> arguments) {
        std::array<int64_t, max_arguments + 1> key{static_cast<int>(op)};
        bool is_placed = false;
        for (size_t i = 0; i < arguments.size(); ++i) {
            key[i + 1] = name_of(arguments[i]).id;
            is_placed = is_placed || name_of(arguments[i]).is_placed;
        }
        return is_placed ? fresh_name()
                         : Name{numbered_.try_emplace(key, next_name_++).first->second, false};
    }

    void set(ValueId id, const Held& held) {
        known_[id].set(held.known.bounds, held.known.is_number);
        names_[id] = held.name;
    }

    /// Knows nothing of what a step and its body define.
    void give_up(int at) {
        for (const Plan::Step& step :
             std::span(plan_.steps).first(plan_.steps[at].end).subspan(at)) {
            if (step.kind == Kind::operation) {
                set(step.result, {{}, fresh_name()});
                continue;
            }
            for (const ValueId id : plan_.program.defines(step)) {
                set(id, {{}, fresh_name()});
            }
        }
    }

    TK_FN void visit_operation(const Plan::Step& step) {
        const ValueId same = known_.learn(step);
        if (!known_[step.result].is_number) {
            names_[step.result] =
                same != no_value ? names_[same]
                                 : name_for(step.op, std::span(step.arguments).first(step.arity));
        }
    }

    void visit_call(int at) {
        const Plan::Step& step = plan_.steps[at];
        const Call& call = plan_.program.calls[step.index];
        const PatternTraits& traits = pattern_traits(call.pattern);
        const auto is_number = [&](ValueId id) { return id == no_value || known_[id].is_number; };
        if (traits.is_filter || !std::ranges::all_of(step.arguments, is_number)) {
            return give_up(at);
        }
        const auto input = [&](int i) { return known_[step.arguments[i]].bounds.low; };
        const Values<float> outputs =
            traits.evaluate(call.params, {{input(0), input(1), input(2)}, input(3)}, call.wanted());
        for (int i = 0; i < max_values; ++i) {
            if (call.outputs[i] != no_value) {
                known_[call.outputs[i]].set({outputs[i], outputs[i]}, true);
            }
        }
    }

    /// Once this is false, nothing that is known can be trusted.
    bool goes_on() const {
        using namespace costs::specialising;
        return steps_ < (found_.empty() ? most_steps_to_first : most_steps_searched);
    }

    void visit(int first, int end, bool is_in_loop) {
        for (int at = first; at < end && goes_on(); ++steps_) {
            const Plan::Step& step = plan_.steps[at];
            if (step.kind == Kind::operation) {
                visit_operation(step);
                ++at;
                continue;
            }
            if (step.kind == Kind::call) {
                visit_call(at);
            } else if (step.kind == Kind::loop) {
                is_in_loop ? visit_inner_loop(at) : search_loop(at);
            } else if (is_in_loop && step.is_guard() && name_of(step.arguments[0]).is_placed) {
                give_up(at);  // this round is unlike any other
            } else if (!known_.is_never_taken(step)) {
                visit(at + 1, step.end, is_in_loop);
            }
            at = step.end;
        }
    }

    bool is_false(ValueId id) { return known_[id].is_number && known_[id].bounds.low == 0; }

    void carry(const Loop& loop, ValueId Loop::Variable::*from) {
        carried_.clear();
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.inside != no_value) {
                carried_.push_back({known_[variable.*from], names_[variable.*from]});
            }
        }
        const Held* next = carried_.data();
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.inside != no_value) {
                set(variable.inside, *next++);
            }
        }
    }

    void visit_inner_loop(int at) {
        const Loop& loop = plan_.program.loops[plan_.steps[at].index];
        bool repeats = !is_false(loop.entry);
        for (auto from = &Loop::Variable::initial; repeats; from = &Loop::Variable::next) {
            carry(loop, from);
            visit(at + 1, plan_.steps[at].end, true);
            if (!known_[loop.again].is_number || !goes_on()) {
                return give_up(at);
            }
            repeats = !is_false(loop.again);
            ++steps_;
        }
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.result != no_value) {
                choose_result(loop.entry, variable);
            }
        }
    }

    /// A texel that does not enter a loop keeps the variable's first value.
    void choose_result(ValueId entry, const Loop::Variable& variable) {
        if (name_of(variable.last).id == name_of(variable.initial).id) {
            return set(variable.result, {known_[variable.initial], names_[variable.initial]});
        }
        const Instruction select{.kind = Kind::operation,
                                 .op = Op::select,
                                 .result = variable.result,
                                 .arguments = {entry, variable.last, variable.initial}};
        visit_operation({select, traits_of(Op::select).arity, 0, 0});
    }

    /// Gives what tells this round from one that is unlike it.
    std::vector<int64_t> visit_round(int at, const Loop& loop) {
        std::vector<int64_t> effect;
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.inside != no_value) {
                names_[variable.inside] = {-1 - variable.inside, false};
                effect.push_back(known_[variable.inside].is_number ? 1 : 0);
            }
        }
        visit(at + 1, plan_.steps[at].end, true);
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.inside != no_value) {
                effect.push_back(known_[variable.next].is_number ? 0 : names_[variable.next].id);
            }
        }
        effect.push_back(name_of(loop.again).id);
        return effect;
    }

    /// Adds a round to the idle ones. The variables have their values for the round after it.
    void extend(int at, const Loop& loop, int round) {
        if (found_.empty() || found_.back().loop != at ||
            found_.back().first + found_.back().count != round) {
            found_.push_back({at, round - 1, 1, {}, {}});
        }
        IdleRounds& idle = found_.back();
        ++idle.count;
        idle.varying.clear();
        idle.numbers.clear();
        for (int i = 0; i < std::ssize(loop.variables); ++i) {
            if (const ValueId id = loop.variables[i].inside; id != no_value) {
                known_[id].is_number ? void(idle.numbers.emplace_back(id, known_[id].bounds.low))
                                     : idle.varying.push_back(i);
            }
        }
    }

    void search_loop(int at) {
        const Loop& loop = plan_.program.loops[plan_.steps[at].index];
        std::vector<int64_t> last_effect;
        carry(loop, &Loop::Variable::initial);
        bool repeats = !is_false(loop.entry);
        for (int round = 0; repeats && goes_on(); ++round, ++steps_) {
            std::vector<int64_t> effect = visit_round(at, loop);
            repeats = !is_false(loop.again);
            carry(loop, &Loop::Variable::next);
            if (effect == last_effect && goes_on()) {
                extend(at, loop, round);
            }
            last_effect = std::move(effect);
        }
        give_up(at);
    }

    const Plan& plan_;
    CellKnowledge known_;
    std::vector<Name> names_;
    std::map<std::array<int64_t, max_arguments + 1>, int64_t> numbered_;
    int64_t next_name_ = int64_t{1} << 32;
    std::vector<Held> carried_;
    int steps_ = 0;
    std::vector<IdleRounds> found_;
};

}  // namespace

std::vector<IdleRounds> find_idle_rounds(const Plan& plan, int at,
                                         std::span<const KnownNumber> given) {
    return RoundFinder(plan, at, given).run(at);
}

}  // namespace texkiln
