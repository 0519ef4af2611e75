// A recipe lowered to scalar terms, each of which depends only on earlier ones.
#pragma once

#include <optional>
#include <vector>

#include "kernels/program.h"

namespace texkiln {

using TermId = int;
inline constexpr TermId no_term = -1;

struct Term {
    enum class Kind { constant, source, operation, call, call_output };

    Kind kind;
    /// The source's buffer, the Op, the place in `Graph::calls`, or the call's output.
    int index = 0;
    std::array<TermId, 4> arguments{no_term, no_term, no_term, no_term};
    /// Known when every argument is. Whether it is folded is up to the optimiser.
    std::optional<float> value = {};
    int author = 0;  ///< The part of the recipe that made it.
};

struct PatternCall {
    int pattern;
    ParamBytes params;

    auto operator<=>(const PatternCall&) const = default;
};

class Graph {
public:
    TermId constant(float value);
    TermId source(int buffer);
    TermId operation(Op op, TermId a, TermId b = no_term, TermId c = no_term);
    TermId call(const PatternCall& call, std::array<TermId, 4> inputs);
    TermId call_output(TermId call, int output);

    const Term& operator[](TermId id) const { return terms_[id]; }
    TermId size() const { return static_cast<TermId>(terms_.size()); }
    const PatternCall& call_of(const Term& term) const { return calls_[term.index]; }

    /// Each term's value at a texel's centre, with every pattern and mesh taken as 0.
    std::vector<float> estimate(int column, int row) const;

    /// Stamped on the terms that are made from now on.
    int author = 0;

private:
    TermId add(Term term);

    std::vector<Term> terms_;
    std::vector<PatternCall> calls_;
};

}  // namespace texkiln
