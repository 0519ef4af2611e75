// Loop rerolling.
#include "host/graph/passes/loop_rerolling.h"

#include <algorithm>
#include <map>
#include <optional>

#include "host/graph/passes/program_copier.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using namespace costs::rerolling;

/// Runs of instructions that follow one another in one body. Each reads only its own values, those
/// of the run before it, and the same values from outside.
struct Rounds {
    int first, length, count;

    int end() const { return first + length * count; }
};

/// Where each value is made and last read. Only operations' results have a definer.
struct Lifetimes {
    explicit Lifetimes(const Program& program)
        : definers(program.value_count, -1), last(last_uses(program)) {
        for (int at = 0; at < std::ssize(program.instructions); ++at) {
            if (const ValueId id = program.instructions[at].result; id != no_value) {
                definers[id] = at;
            }
        }
    }

    bool is_read_from(const Instruction& instruction, int at) const {
        return instruction.result != no_value && last[instruction.result] >= at;
    }

    std::vector<int> definers, last;
};

class RepeatFinder {
public:
    RepeatFinder(const Program& program, const Lifetimes& lifetimes)
        : all_(program.instructions), lifetimes_(lifetimes) {}

    /// It does not look inside loops, whose limits would count the new loop's cost differently.
    void search(int first, int end, std::map<int, Rounds>& found) const {
        for (int at = first, next_try = first; at < end;) {
            std::optional<Rounds> rounds;
            if (at >= next_try) {
                rounds = rounds_around(at, first, end);
                next_try = at + least_rounds * shortest_round / 2;
            }
            if (rounds) {
                found.erase(found.lower_bound(rounds->first), found.end());
                first = at = found.emplace(rounds->first, *rounds).first->second.end();
                continue;
            }
            if (all_[at].is_guard()) {
                search(at + 1, all_[at].end, found);
            }
            at = all_[at].end;
        }
    }

private:
    bool has_moved(ValueId before, ValueId after, int shift) const {
        return before != after && lifetimes_.definers[before] >= 0 &&
               lifetimes_.definers[after] == lifetimes_.definers[before] + shift;
    }

    /// Whether an instruction comes again, so many rounds later. The next round shows which of its
    /// arguments move with it.
    bool repeats(int at, int length, int rounds) const {
        const int shift = length * rounds;
        const Instruction& own = all_[at];
        const Instruction& later = all_[at + shift];
        if (own.kind != later.kind || own.op != later.op || own.end + shift != later.end ||
            (own.result == no_value && !own.is_guard())) {
            return false;
        }
        for (int i = 0; i < max_arguments; ++i) {
            const ValueId id = own.arguments[i];
            if (id == all_[at + length].arguments[i] ? id != later.arguments[i]
                                                     : !has_moved(id, later.arguments[i], shift)) {
                return false;
            }
        }
        return true;
    }

    bool all_in(int first, int length, auto holds) const {
        int at = first;
        while (at < first + length && holds(at)) {
            ++at;
        }
        return at == first + length;
    }

    bool reads_as_a_round(int at, int first, int length) const {
        for (int i = 0; i < max_arguments && all_[at].arguments[i] != no_value; ++i) {
            const ValueId id = all_[at].arguments[i];
            if (id == all_[at + length].arguments[i] ? lifetimes_.definers[id] >= first
                                                     : lifetimes_.definers[id] < first - length) {
                return false;
            }
        }
        return all_[at].end <= first + length;
    }

    /// As many as there are from `first` on, in a body that ends at `end`.
    Rounds rounds_from(int first, int length, int end) const {
        Rounds rounds{first, length, 1};
        const auto goes_on = [&](int at) {
            return repeats(at, length, rounds.count) && reads_as_a_round(at, first, length) &&
                   !lifetimes_.is_read_from(all_[at + length * (rounds.count - 1)],
                                            rounds.end() + length);
        };
        while (rounds.end() + length <= end && all_in(first, length, goes_on)) {
            ++rounds.count;
        }
        return rounds;
    }

    /// The place in a round where the fewest values are handed on.
    int narrowest_cut(int earliest, int length, int body) const {
        int at = body;
        while (at < earliest) {
            at = all_[at].end;
        }
        std::pair best{length + 1, at};
        for (; at < earliest + length; at = all_[at].end) {
            const auto handed_on = std::ranges::count_if(
                std::span(all_).subspan(at, length),
                [&](const auto& own) { return lifetimes_.is_read_from(own, at + length); });
            best = std::min(best, {handed_on, at});
        }
        return best.second;
    }

    std::optional<Rounds> rounds_around(int at, int first, int end) const {
        for (int length = shortest_round;
             length <= longest_round && length * least_rounds <= end - first &&
             at + 3 * length <= end;
             ++length) {
            const auto comes_again = [&](int own) { return repeats(own, length, 1); };
            if (!all_in(at, 2 * length, comes_again)) {
                continue;
            }
            int earliest = at;
            while (earliest > first && comes_again(earliest - 1)) {
                --earliest;
            }
            const Rounds rounds = rounds_from(narrowest_cut(earliest, length, first), length, end);
            if (rounds.count >= least_rounds && rounds.end() > at) {
                return rounds;
            }
        }
        return std::nullopt;
    }

    const std::vector<Instruction>& all_;
    const Lifetimes& lifetimes_;
};

class Reroller final : public ProgramCopier {
public:
    /// `found` is by the rounds' first instructions.
    Reroller(const Program& old, const Lifetimes& lifetimes, std::map<int, Rounds> found)
        : ProgramCopier(old), lifetimes_(lifetimes), found_(std::move(found)) {
        for (const auto& [at, rounds] : found_) {
            counts_[at] = add_constant(static_cast<float>(rounds.count));
        }
    }

private:
    /// The values of the round before the first, each with the one that takes its place.
    std::map<ValueId, ValueId> carried_by(const Rounds& rounds) const {
        std::map<ValueId, ValueId> carried;
        for (int at = rounds.first; at < rounds.first + rounds.length; ++at) {
            for (int i = 0; i < max_arguments; ++i) {
                const ValueId id = old_.instructions[at].arguments[i];
                const ValueId next = old_.instructions[at + rounds.length].arguments[i];
                if (id != next && lifetimes_.definers[id] < rounds.first) {
                    carried[id] = next;
                }
            }
        }
        return carried;
    }

    int copy_instruction(int at) override {
        const auto found = found_.find(at);
        if (found == found_.end()) {
            return ProgramCopier::copy_instruction(at);
        }
        const Rounds rounds = found_.extract(found).mapped();
        const std::map<ValueId, ValueId> carried = carried_by(rounds);
        Loop loop{one_, no_value, {}, costs::loops::round, ""};
        for (const auto& [id, next] : carried) {
            const ValueId initial = renamed(id);
            loop.variables.push_back({define(id), initial, no_value, no_value, no_value});
        }
        Loop::Variable counter{fresh(), zero_, no_value, no_value, no_value};
        emit({.kind = Instruction::Kind::loop, .index = static_cast<int>(new_.loops.size())}, [&] {
            copy(at, at + rounds.length);
            counter.next = emit_operation(Op::add, counter.inside, one_);
            loop.again = emit_operation(Op::less, counter.next, counts_[at]);
        });
        auto variable = loop.variables.begin();
        for (const auto& [id, next] : carried) {
            variable->next = renamed(next);
            renamed_[id] = (variable++)->initial;
        }
        loop.variables.push_back(counter);
        add_results(rounds, loop);
        new_.loops.push_back(std::move(loop));
        return rounds.end();
    }

    void add_results(const Rounds& rounds, Loop& loop) {
        for (int i = 0; i < rounds.length; ++i) {
            const Instruction& first = old_.instructions[rounds.first + i];
            const Instruction& last = old_.instructions[rounds.end() - rounds.length + i];
            loop.cost += old_.cost(first);
            if (lifetimes_.is_read_from(last, rounds.end())) {
                const ValueId made = renamed(first.result);
                auto own = std::ranges::find(loop.variables, made, &Loop::Variable::next);
                if (own == loop.variables.end()) {
                    own =
                        loop.variables.insert(own, {no_value, zero_, no_value, no_value, no_value});
                }
                own->last = made;
                own->result = define(last.result);
            }
        }
    }

    const Lifetimes& lifetimes_;
    std::map<int, Rounds> found_;
    std::map<int, ValueId> counts_;
};

}  // namespace

Program reroll_loops(Program program) {
    const auto size = static_cast<int>(program.instructions.size());
    if (size < least_rounds * shortest_round) {
        return program;
    }
    const Lifetimes lifetimes(program);
    std::map<int, Rounds> found;
    RepeatFinder(program, lifetimes).search(0, size, found);
    return found.empty() ? std::move(program)
                         : Reroller(program, lifetimes, std::move(found)).run();
}

}  // namespace texkiln
