// Lists a graph for people to read.
#include "host/graph/printer.h"

#include <fmt/core.h>

#include "host/graph/tasks.h"
#include "kernels/ir/pattern_traits.h"
#include "kernels/ir/printer.h"

namespace texkiln {
namespace {

using Kind = Term::Kind;

class Lister {
public:
    Lister(const Graph& graph, const std::vector<TermId>& results)
        : graph_(graph), names_(graph.size()) {
        const Tasks tasks(graph, results);
        for (TermId id = 0; id < graph.size(); ++id) {
            if (graph[id].is_folded) {
                names_[id] = constant_text(graph[id].value.value_or(0));
            } else if (graph[id].kind == Kind::source) {
                names_[id] = source_name(graph[id].index);
            } else if (tasks.is_needed(id)) {
                names_[id] = fmt::format("t{}", listed_.size());
                listed_.push_back(id);
            }
        }
    }

    std::string text(const std::vector<TermId>& results) const {
        std::string lines;
        for (const TermId id : listed_) {
            lines += fmt::format("{} = {}\n", names_[id], definition(graph_[id]));
        }
        return lines + "results " + names(results) + "\n";
    }

private:
    std::string names(std::span<const TermId> ids) const {
        std::string joined;
        for (const TermId id : ids) {
            joined += id == no_term ? "" : (joined.empty() ? "" : ", ") + names_[id];
        }
        return joined;
    }

    std::string definition(const Term& term) const {
        const std::string arguments = names(term.arguments);
        if (term.kind == Kind::operation) {
            return fmt::format("{} {}", traits_of(term.op()).name, arguments);
        }
        if (term.kind == Kind::call) {
            return fmt::format("{}({})", pattern_traits(graph_.call_of(term).pattern).name,
                               arguments);
        }
        if (term.kind == Kind::call_output) {
            return fmt::format("output {} of {}", term.index, arguments);
        }
        const int number = graph_.loop_of(term);
        const GraphLoop& loop = graph_.loops[number];
        const GraphLoop::Variable& variable = loop.variables[term.index];
        return term.kind == Kind::loop_variable
                   ? fmt::format("{}, then {}, in loop {}", names_[variable.initial],
                                 names_[variable.next], number)
                   : fmt::format("the last {}, or {}, of loop {} (if {}, while {})",
                                 names_[variable.last], names_[variable.initial], number,
                                 names_[loop.entry], names_[loop.again]);
    }

    const Graph& graph_;
    std::vector<std::string> names_;
    std::vector<TermId> listed_;
};

}  // namespace

std::string graph_text(const Graph& graph, const std::vector<TermId>& results) {
    return Lister(graph, results).text(results);
}

}  // namespace texkiln
