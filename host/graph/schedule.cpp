// Turns a graph into a program, by giving each term a buffer.
#include "host/graph/schedule.h"

#include <algorithm>
#include <limits>

#include "host/support/limits.h"

namespace texkiln {
namespace {

constexpr TermId for_ever = std::numeric_limits<TermId>::max();

class Scheduler {
public:
    Scheduler(const Graph& graph, bool thrifty)
        : graph_(graph),
          thrifty_(thrifty),
          last_use_(graph.size(), thrifty ? no_term : for_ever),
          operands_(graph.size()),
          outputs_of_(graph.size()) {}

    Schedule run(const std::vector<TermId>& results) {
        find_last_uses(results);
        place_sources();
        for (TermId id = 0; id < graph_.size(); ++id) {
            if (last_use_[id] != no_term) {
                emit(id);
            }
        }
        for (const TermId result : results) {
            schedule_.program.channels.push_back(operands_[result]);
        }
        return std::move(schedule_);
    }

private:
    void find_last_uses(const std::vector<TermId>& results) {
        for (const TermId result : results) {
            last_use_[result] = for_ever;
        }
        for (TermId id = graph_.size() - 1; id >= 0; --id) {
            if (last_use_[id] == no_term) {
                continue;
            }
            for (const TermId argument : graph_[id].arguments) {
                if (argument != no_term) {
                    last_use_[argument] = std::max(last_use_[argument], id);
                }
            }
            if (graph_[id].kind == Term::Kind::call_output) {
                outputs_of_[graph_[id].arguments[0]].push_back(id);
            }
        }
    }

    /// Sources are filled once for all of a block's samples, so their buffers are never reused.
    void place_sources() {
        constexpr std::array<Varies, first_surface_buffer> variation{
            varies_by_column, varies_by_row, varies_never, varies_never};
        std::vector<int>& planes = schedule_.surface_planes;
        for (TermId id = 0; id < graph_.size(); ++id) {
            const Term& term = graph_[id];
            if (term.kind != Term::Kind::source || last_use_[id] == no_term) {
                continue;
            }
            last_use_[id] = for_ever;
            if (term.index < first_surface_buffer) {
                operands_[id] = {term.index, 0, variation[term.index]};
                continue;
            }
            const int plane = term.index - first_surface_buffer;
            const auto place = std::find(planes.begin(), planes.end(), plane) - planes.begin();
            if (place == std::ssize(planes)) {
                planes.push_back(plane);
            }
            operands_[id] = {first_surface_buffer + static_cast<int>(place), 0, varies_by_texel};
        }
        schedule_.program.surface_planes = static_cast<int>(planes.size());
        schedule_.program.buffer_count = first_surface_buffer + schedule_.program.surface_planes;
    }

    int take_buffer() {
        if (free_.empty()) {
            limits::check("the number of values held at once", schedule_.program.buffer_count + 1,
                          limits::buffers);
            return schedule_.program.buffer_count++;
        }
        const int buffer = free_.back();  // the most recently used, and so the likeliest in cache
        free_.pop_back();
        return buffer;
    }

    Operand operand(TermId id) const { return id == no_term ? Operand{} : operands_[id]; }

    void emit(TermId id) {
        const Term& term = graph_[id];
        if (term.kind == Term::Kind::constant) {
            operands_[id] = {no_buffer, term.value.value_or(0), varies_never};
        } else if (term.kind == Term::Kind::operation) {
            emit_instruction(id);
        } else if (term.kind == Term::Kind::call) {
            emit_call(id);
        }
        for (const TermId argument : term.arguments) {
            if (argument != no_term && last_use_[argument] == id &&
                operands_[argument].buffer != no_buffer) {
                free_.push_back(operands_[argument].buffer);
                last_use_[argument] = no_term;  // it may be an argument twice
            }
        }
    }

    void emit_instruction(TermId id) {
        const auto [a, b, c, unused] = graph_[id].arguments;
        const auto varies =
            thrifty_
                ? static_cast<Varies>(operand(a).varies | operand(b).varies | operand(c).varies)
                : varies_by_texel;
        operands_[id] = {take_buffer(), 0, varies};
        schedule_.program.instructions.push_back({static_cast<Op>(graph_[id].index),
                                                  operands_[id].buffer,
                                                  varies,
                                                  {operand(a), operand(b), operand(c)}});
    }

    void emit_call(TermId id) {
        const auto [x, y, z, control] = graph_[id].arguments;
        Ports ports{{operand(x), operand(y), operand(z), operand(control)}, {}};
        ports.outputs.fill(no_buffer);
        for (const TermId output : outputs_of_[id]) {
            operands_[output] = {take_buffer(), 0, varies_by_texel};
            ports.outputs[graph_[output].index] = operands_[output].buffer;
        }
        const PatternCall& call = graph_.call_of(graph_[id]);
        Program& program = schedule_.program;
        program.calls.push_back({call.pattern, program.instructions.size(), ports, call.params});
    }

    const Graph& graph_;
    bool thrifty_;
    std::vector<TermId> last_use_;  ///< `no_term` for a term that nothing needs.
    std::vector<Operand> operands_;
    std::vector<std::vector<TermId>> outputs_of_;
    std::vector<int> free_;
    Schedule schedule_;
};

}  // namespace

Schedule schedule(const Graph& graph, const std::vector<TermId>& results, bool thrifty) {
    return Scheduler(graph, thrifty).run(results);
}

}  // namespace texkiln
