// A shader's variables, as cells that each hold a term.
//
// The graph has no branches. So a branch is run with a journal, which is then undone, and what it
// changed is merged back in as choices.
#pragma once

#include "host/graph/passes/simplification.h"

namespace texkiln::osl {

class Store {
public:
    /// What a branch wrote, and what was known in it.
    struct Outcome {
        std::map<int, TermId> changes;
        Facts facts;
    };

    explicit Store(Graph& graph) : graph_(graph) {}

    /// Gives the first of the new cells. `no_term` is a value that nothing will read.
    int allocate(const std::vector<TermId>& terms);
    int top() const { return static_cast<int>(cells_.size()); }
    void release(int new_top) { cells_.resize(new_top); }

    TermId read(int cell) const { return assuming(graph_, cells_[cell], facts_); }
    void write(int cell, TermId term);

    /// Starts the code that runs only where a truth holds.
    void open(TermId condition);
    /// Starts a loop's body, which runs only where it should.
    void open_body();
    int depth() const { return static_cast<int>(branches_.size()); }
    /// Undoes the innermost branch.
    Outcome close();
    void merge(TermId condition, const Outcome& yes, const Outcome& no);
    /// Closes and merges the branches past this depth, none of which has another side.
    void merge_down_to(int wanted_depth);

    /// True where every open branch is taken.
    TermId path();

private:
    struct Branch {
        TermId condition;
        int top;
        Facts facts;  ///< The facts that this branch added.
        std::map<int, TermId> before = {};
        TermId path = no_term;
    };

    Graph& graph_;
    std::vector<TermId> cells_;
    std::vector<Branch> branches_;
    Facts facts_;
};

}  // namespace texkiln::osl
