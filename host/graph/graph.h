// What every front end lowers to: scalar terms, each of which depends only on earlier ones.
//
// A graph has no branches. Both sides of a choice are terms, and a `select` picks one; the
// scheduler works out what each side alone needs. Equal terms are shared as they are made.
#pragma once

#include <map>
#include <vector>

#include "host/graph/passes/sharing.h"
#include "kernels/ir/program.h"

namespace texkiln {

struct PatternCall {
    int pattern;
    ParamBytes params;

    auto operator<=>(const PatternCall&) const = default;
};

/// As `Loop` in a program.
struct GraphLoop {
    struct Variable {
        TermId inside, initial;
        TermId next = no_term, last = no_term;
    };

    int parent;
    TermId entry;
    std::string place;
    TermId again = no_term;  ///< Set when the loop is closed.
    TermId end = no_term;    ///< The first term after its body.
    std::vector<Variable> variables = {};
};

class Graph {
public:
    explicit Graph(PassSet chosen = {}) : passes(chosen) {}

    TermId constant(float value);
    TermId integer(int32_t value) { return constant(std::bit_cast<float>(value)); }
    /// A constant that is told from others by its name, and not by its value.
    TermId parameter(const std::string& name, float value, Binding binding);
    TermId source(int index);
    /// Simplifies as far as it can without changing a bit of the result.
    TermId operation(Op op, TermId a, TermId b = no_term, TermId c = no_term, TermId d = no_term,
                     TermId e = no_term);
    TermId call(const PatternCall& call, std::array<TermId, call_inputs> inputs);
    TermId call_output(TermId call, int output);

    /// 1 where a number is not 0.
    TermId truth(TermId number);
    TermId negation(TermId truth) { return operation(Op::equal, truth, constant(0)); }
    TermId both(TermId a, TermId b) { return operation(Op::select, a, b, constant(0)); }
    TermId either(TermId a, TermId b) { return operation(Op::select, a, constant(1), b); }

    /// Loops nest as they are opened and closed. `place` is as a program has it.
    int open_loop(TermId entry, std::string place);
    /// Gives the variable's number. Its `next` and `last` must be set before it is scheduled.
    int add_variable(int loop, TermId initial);
    void close_loop(TermId again);
    TermId loop_result(int loop, int variable);

    const Term& operator[](TermId id) const { return terms_[id]; }
    TermId size() const { return static_cast<TermId>(terms_.size()); }
    const PatternCall& call_of(const Term& term) const { return *calls_[term.index]; }
    /// The loop that a variable or a result belongs to.
    int loop_of(const Term& term) const {
        return term.kind == Term::Kind::loop_variable ? term.loop : terms_[term.arguments[0]].loop;
    }

    /// Each term's value at a texel's centre, with every pattern, loop and mesh taken as 0.
    std::vector<float> estimate(int column, int row) const;

    PassSet passes;
    std::vector<GraphLoop> loops;
    int open = no_loop;  ///< The innermost loop that is being built.
    int written = 0;     ///< The operations that recipes have asked for, shared or not.
    int author = 0;      ///< Stamped on the terms that are made from now on.

private:
    bool runs(CompilerPass pass) const;
    TermId append(Term term);
    TermId share(const Term& term);

    std::vector<Term> terms_;
    SharedTerms shared_;
    std::map<std::pair<std::string, uint32_t>, TermId> parameters_;
    std::map<PatternCall, int> call_numbers_;
    std::vector<const PatternCall*> calls_;
};

}  // namespace texkiln
