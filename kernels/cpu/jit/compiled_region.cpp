// Traces a region's steps. As on a GPU, a bundle takes a branch if any of its texels does.
#include "kernels/cpu/jit/compiled_region.h"

#include <algorithm>
#include <map>
#include <utility>

#include "kernels/cpu/jit/scheduler.h"
#include "kernels/cpu/jit/traced_lanes.h"
#include "kernels/patterns/table.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;
using traced::Floats;
using traced::Masks;

/// A variable of the trace that holds a loop's variable, or its result, or both.
struct Carried {
    int variable;
    ValueId inside, next, initial, result;
    bool is_written = false;
};

/// A select that is made by writing to a variable, where a guard is taken.
struct Update {
    int variable;
    ValueId taken, result;
};

class Tracer {
public:
    Tracer(const RegionAnalysis& analysis, int lane_count)
        : analysis_(analysis),
          plan_(analysis.plan),
          program_(plan_.program),
          region_(analysis.region),
          trace_(lane_count) {}

    CompiledRegion run() {
        trace_steps(region_.first, region_.end, {trace_.add(Primitive::active)});
        list_what_outlasts();
        trace_.reorder(schedule(trace_));
#ifdef __x86_64__
        made_.routine = assemble_for_x86(trace_);
#endif
        return std::move(made_);
    }

private:
    struct Place {
        NodeId node = no_node;
        int input = -1;
        bool is_read = false;  ///< By anything but a uniform step.
    };

    using Variables = std::map<ValueId, int>;

    Varies form_of(ValueId id) const { return analysis_.form_of(id); }

    void list_what_outlasts() {
        std::vector<bool> is_listed(program_.value_count);
        for (const int at : made_.uniform_steps) {
            const Plan::Step& step = plan_.steps[at];
            for (const ValueId id : std::span(step.arguments).first(step.arity)) {
                if (!program_.is_constant(id) && !is_listed[id]) {
                    made_.cache.keys.push_back(id);
                    is_listed[id] = true;
                }
            }
            const ValueId result = analysis_.result_of(step);
            is_listed[result] = true;
            if (places_[result].is_read || analysis_.outlasts(result)) {
                made_.cache.results.push_back(result);
            }
        }
        for (int i = plan_.steps[region_.first].first_release;
             i < plan_.steps[region_.end - 1].end_release; ++i) {
            if (analysis_.is_outside(plan_.releases[i]) &&
                form_of(plan_.releases[i]) != varies_never) {
                made_.releases.push_back(plan_.releases[i]);
            }
        }
    }

    Floats value(ValueId id) {
        if (program_.is_constant(id)) {
            return program_.constants[id - program_.first_constant()];
        }
        Place& place = places_[id];
        if (!analysis_.is_outside(id) || place.node != no_node) {
            return Floats(place.node);
        }
        if (place.input < 0) {
            place.input = static_cast<int>(made_.inputs.size());
            place.is_read = true;
            made_.inputs.push_back(id);
            made_.forms.push_back(form_of(id));
        }
        const auto load =
            static_cast<Primitive>(static_cast<int>(Primitive::load_uniform) + form_of(id));
        return Floats(trace_.add_with(load, place.input));
    }

    Masks holds(ValueId id) { return !(value(id) == 0.0f); }

    void define(ValueId id, Floats result) {
        places_[id].node = result.id;
        if (analysis_.outlasts(id)) {
            trace_.add_with(Primitive::store, made_.outputs.size(), result.id);
            made_.outputs.push_back(id);
        }
    }

    void trace_steps(int first, int end, Masks mask) {
        for (int at = first; at < end; at = plan_.steps[at].end) {
            trace_step(at, end, mask);
        }
    }

    /// `end` is that of the body that the step is in.
    void trace_step(int at, int end, Masks mask) {
        const Plan::Step& step = plan_.steps[at];
        if (step.kind == Kind::operation || step.kind == Kind::call) {
            trace_operation(at);
        } else if (step.kind == Kind::loop) {
            const std::vector<ValueId> loaded = load_ahead(at);
            Variables outer = std::exchange(variables_, {});
            trace_loop(at, mask);
            variables_ = std::move(outer);
            for (const ValueId id : loaded) {
                places_[id].node = no_node;
            }
        } else if (step.is_guard()) {
            trace_guard(at, end, mask);
        } else {
            trace_steps(at + 1, step.end, mask);
        }
    }

    void trace_guard(int at, int end, Masks mask) {
        const Plan::Step& step = plan_.steps[at];
        const Masks condition = holds(step.arguments[0]);
        const Masks taken = step.kind == Kind::when ? condition : !condition;
        const Masks inner = mask && taken;
        const bool skips = analysis_.is_worth_skipping(at);
        const std::vector<Update> updates = skips ? start_updates(at, end) : std::vector<Update>();
        if (skips) {
            trace_.add(Primitive::skip_unless_any,
                       (trace_.form_of(taken.id) == varies_never ? taken : inner).id);
        }
        Variables outer = std::exchange(variables_, {});
        trace_steps(at + 1, step.end, inner);
        variables_ = std::move(outer);
        for (const Update& own : updates) {
            write(own.variable, select(inner, value(own.taken), read(own.variable)).id);
        }
        if (skips) {
            trace_.add(Primitive::end_skip);
        }
        for (const Update& own : updates) {
            define(own.result, read(own.variable));
            variables_[own.result] = own.variable;
        }
    }

    /// Of the selects that follow a guard, those whose other side is in a variable can write to it
    /// in the guard's body. They then cost nothing when that is skipped.
    std::vector<Update> start_updates(int at, int end) {
        std::vector<Update> updates;
        const Plan::Step& guard = plan_.steps[at];
        const int side = guard.kind == Kind::when ? 1 : 2;
        for (int next = guard.end; next < end && analysis_.chooses_as(next, at); ++next) {
            const Plan::Step& choice = plan_.steps[next];
            const ValueId other = choice.arguments[3 - side];
            if (form_of(choice.result) != varies_by_texel) {
                continue;
            }
            if (const auto held = variables_.extract(other)) {
                updates.push_back({held.mapped(), choice.arguments[side], choice.result});
            } else if (analysis_.is_updated_again(choice.result)) {
                updates.push_back({new_variable(value(other).id, varies_by_texel),
                                   choice.arguments[side], choice.result});
            }
        }
        return updates;
    }

    void trace_operation(int at) {
        const Plan::Step& step = plan_.steps[at];
        const ValueId result = analysis_.result_of(step);
        if (analysis_.is_outside(result)) {
            const Varies varies = form_of(result);
            (varies == varies_never ? made_.uniform_steps : made_.line_steps).push_back(at);
            for (int i = 0; i < step.arity && varies != varies_never; ++i) {
                places_[step.arguments[i]].is_read = true;
            }
            return;
        }
        if (places_[result].node != no_node) {  // an update has made it
            return;
        }
        const auto argument = [&](int i) { return value(step.arguments[i]); };
        if (step.kind == Kind::call) {
            const auto& table = program_.calls[step.index].params.view<TableEntry::Params>();
            define(result,
                   TableEntry::evaluate<Floats>(table, {{argument(0), 0.0f, 0.0f}, 0.0f})[0]);
            return;
        }
        define(result, visit_op(step.op, [&]<Op Chosen>() {
                   return invoke_op<Floats>(decltype(definition_of<Floats, Chosen>().function)(),
                                            argument);
               }));
    }

    Floats read(int variable) { return Floats(trace_.add_with(Primitive::read, variable)); }
    void write(int variable, NodeId id) { trace_.add_with(Primitive::write, variable, id); }

    int new_variable(NodeId initial, Varies form) {
        const int variable = trace_.new_variable(form);
        write(variable, initial);
        return variable;
    }

    /// Loads the inputs that a loop reads, and gives those that were not loaded already.
    std::vector<ValueId> load_ahead(int at) {
        std::vector<ValueId> loaded = inputs_of(program_, at, plan_.steps[at].end);
        std::erase_if(loaded, [&](ValueId id) {
            return places_[id].node != no_node || form_of(id) == varies_never;
        });
        for (const ValueId id : loaded) {
            const NodeId node = value(id).id;
            places_[id].node =
                form_of(id) == varies_by_row ? trace_.add(Primitive::pack_rows, node) : node;
        }
        return loaded;
    }

    /// `parts` says that texels may leave in different rounds.
    std::vector<Carried> start_variables(const Loop& loop, bool parts) {
        std::vector<Carried> carried;
        for (const Loop::Variable& own : loop.variables) {
            const NodeId initial = value(own.initial).id;
            const Varies form = own.inside != no_value ? form_of(own.inside) : varies_never;
            const bool is_one = own.next == own.last && (form == varies_by_texel || !parts);
            if (own.inside != no_value) {
                carried.push_back({new_variable(initial, form), own.inside, own.next, own.initial,
                                   is_one ? own.result : no_value});
            }
            if (own.result != no_value && !is_one) {
                carried.push_back({new_variable(initial, form_of(own.result)), no_value, own.last,
                                   own.initial, own.result});
            }
        }
        return carried;
    }

    /// With `staying`, the other texels keep what they have.
    void write_next(Carried& own, const Masks* staying) {
        const auto held = variables_.find(own.next);
        if (held == variables_.end() || held->second != own.variable) {
            const Floats next = value(own.next);
            write(own.variable,
                  (staying != nullptr ? select(*staying, next, read(own.variable)) : next).id);
        }
        std::erase_if(variables_, [&](const auto& entry) { return entry.second == own.variable; });
        own.is_written = true;
    }

    /// Texels that have left go round with the rest, and their results stay as they were.
    void trace_loop(int at, Masks mask) {
        const Plan::Step& step = plan_.steps[at];
        const Loop& loop = program_.loops[step.index];
        const bool parts = form_of(loop.again) != varies_never;
        std::vector<Carried> carried = start_variables(loop, parts);
        const Masks entering = mask && holds(loop.entry);
        const int staying = parts ? new_variable(entering.id, varies_by_texel) : -1;
        trace_.add(Primitive::skip_unless_any, entering.id);
        trace_.add(Primitive::loop);
        const Masks inner = parts ? Masks{read(staying).id} : entering;
        for (const Carried& own : carried) {
            if (own.inside != no_value) {
                places_[own.inside].node = read(own.variable).id;
                if (form_of(own.inside) == varies_by_texel) {
                    variables_[own.inside] = own.variable;
                }
            }
        }
        // A variable is written as soon as it can be, so that its next value is stored only once.
        const auto write_those = [&](auto is_ready) {
            for (Carried& own : carried) {
                if (!own.is_written && is_ready(own.next)) {
                    write_next(own, parts && own.result != no_value ? &inner : nullptr);
                }
            }
        };
        for (int own = at + 1; own < step.end; own = plan_.steps[own].end) {
            trace_step(own, step.end, inner);
            write_those([&](ValueId next) { return next == plan_.steps[own].result; });
        }
        write_those([](ValueId /*next*/) { return true; });
        const Masks again = parts ? inner && holds(loop.again) : holds(loop.again);
        if (parts) {
            write(staying, again.id);
        }
        trace_.add_with(Primitive::repeat_if_any, plan_.most_round_costs[step.index], again.id);
        trace_.add(Primitive::end_skip);
        for (const Carried& own : carried) {
            if (own.result != no_value) {
                const Floats last = read(own.variable);
                define(own.result,
                       parts ? last : select(holds(loop.entry), last, value(own.initial)));
            }
        }
    }

    const RegionAnalysis& analysis_;
    const Plan& plan_;
    const Program& program_;
    const Region& region_;
    Trace trace_;
    CompiledRegion made_;
    std::vector<Place> places_ = std::vector<Place>(program_.value_count);
    Variables variables_;  ///< Those that hold a value of this body, which varies by texel.
};

}  // namespace

CompiledRegion compile_region(const RegionAnalysis& analysis, int lane_count) {
    return Tracer(analysis, lane_count).run();
}

}  // namespace texkiln
