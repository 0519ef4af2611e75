// A shader's variables, as cells that each hold a term.
#include "host/lower/shader/store.h"

namespace texkiln::osl {

int Store::allocate(const std::vector<TermId>& terms) {
    cells_.insert(cells_.end(), terms.begin(), terms.end());
    return top() - static_cast<int>(terms.size());
}

void Store::write(int cell, TermId term) {
    if (!branches_.empty() && cell < branches_.back().top && cells_[cell] != term) {
        branches_.back().before.try_emplace(cell, cells_[cell]);
    }
    cells_[cell] = term;
}

void Store::open(TermId condition) {
    Facts added = consequences(graph_, condition);
    std::erase_if(added, [&](const auto& fact) { return !facts_.insert(fact).second; });
    branches_.push_back({condition, top(), std::move(added)});
}

void Store::open_body() {
    branches_.push_back({graph_.constant(1), top(), {}, {}, graph_.constant(1)});
}

Store::Outcome Store::close() {
    Branch& branch = branches_.back();
    for (auto& [cell, term] : branch.before) {
        std::swap(cells_[cell], term);
    }
    for (const auto& [truth, holds] : branch.facts) {
        facts_.erase(truth);
    }
    release(branch.top);
    Outcome outcome{std::move(branch.before), std::move(branch.facts)};
    branches_.pop_back();
    return outcome;
}

void Store::merge(TermId condition, const Outcome& yes, const Outcome& no) {
    const auto value = [&](const Outcome& side, int cell) {
        const auto changed = side.changes.find(cell);
        return changed != side.changes.end() ? changed->second
                                             : assuming(graph_, read(cell), side.facts);
    };
    const auto join = [&](int cell) {
        const TermId a = value(yes, cell);
        const TermId b = value(no, cell);
        write(cell, a == no_term   ? b
                    : b == no_term ? a
                                   : graph_.operation(Op::select, condition, a, b));
    };
    for (const auto& [cell, term] : yes.changes) {
        join(cell);
    }
    for (const auto& [cell, term] : no.changes) {
        if (!yes.changes.contains(cell)) {
            join(cell);
        }
    }
}

void Store::merge_down_to(int wanted_depth) {
    while (depth() > wanted_depth) {
        const TermId condition = branches_.back().condition;
        if (const Outcome taken = close(); !taken.changes.empty()) {
            merge(condition, taken, {{}, consequences(graph_, graph_.negation(condition))});
        }
    }
}

TermId Store::path() {
    int first = depth();
    while (first > 0 && branches_[first - 1].path == no_term) {
        --first;
    }
    TermId path = first > 0 ? branches_[first - 1].path : graph_.constant(1);
    for (; first < depth(); ++first) {
        path = branches_[first].path = graph_.both(path, branches_[first].condition);
    }
    return path;
}

}  // namespace texkiln::osl
