// Traces a region's steps. As on a GPU, a bundle takes a branch if any of its texels does.
#include "kernels/cpu/jit/compiled_region.h"

#include <algorithm>
#include <unordered_map>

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
    ValueId inside, next, result;
    bool is_written = false;
};

class Tracer {
public:
    Tracer(const Plan& plan, const Region& region, int lane_count)
        : plan_(plan), program_(plan.program), region_(region), trace_(lane_count) {}

    CompiledRegion run(std::span<const ValueId> inputs, std::span<const Varies> forms) {
        for (size_t i = 0; i < forms.size(); ++i) {
            outside_[inputs[i]] = forms[i];
        }
        trace_steps(region_.first, region_.end, {trace_.add(Primitive::active)});
#ifdef __x86_64__
        made_.routine = assemble_for_x86(trace_);
#endif
        return std::move(made_);
    }

private:
    Varies form_of(ValueId id) const {
        const auto found = outside_.find(id);
        return program_.is_constant(id)  ? varies_never
               : found != outside_.end() ? found->second
                                         : varies_by_texel;
    }

    Floats value(ValueId id) {
        if (program_.is_constant(id)) {
            return program_.constants[id - program_.first_constant()];
        }
        if (!outside_.contains(id)) {
            return traced_.at(id);
        }
        const auto [input, is_new] = input_numbers_.try_emplace(id, made_.inputs.size());
        if (is_new) {
            made_.inputs.push_back(id);
            made_.forms.push_back(form_of(id));
        }
        const auto load =
            static_cast<Primitive>(static_cast<int>(Primitive::load_uniform) + form_of(id));
        return Floats(trace_.add_with(load, input->second));
    }

    Masks holds(ValueId id) { return !(value(id) == 0.0f); }

    void define(ValueId id, Floats result) {
        traced_[id] = result;
        if (plan_.last_use[id] < region_.first || plan_.last_use[id] >= region_.end) {
            trace_.add_with(Primitive::store, made_.outputs.size(), result.id);
            made_.outputs.push_back(id);
        }
    }

    void trace_steps(int first, int end, Masks mask) {
        for (int at = first; at < end; at = plan_.steps[at].end) {
            const Plan::Step& step = plan_.steps[at];
            if (step.kind == Kind::operation || step.kind == Kind::call) {
                trace_operation(at);
            } else if (step.kind == Kind::loop) {
                trace_loop(at, mask);
            } else if (step.is_guard()) {
                const Masks condition = holds(step.arguments[0]);
                const Masks inner = mask && (step.kind == Kind::when ? condition : !condition);
                trace_.add(Primitive::skip_unless_any, inner.id);
                trace_steps(at + 1, step.end, inner);
                trace_.add(Primitive::end_skip);
            } else {
                trace_steps(at + 1, step.end, mask);
            }
        }
    }

    void trace_operation(int at) {
        const Plan::Step& step = plan_.steps[at];
        const ValueId result = program_.defines(step)[0];
        int varies = varies_never;
        for (int i = 0; i < step.arity; ++i) {
            varies |= form_of(step.arguments[i]);
        }
        if (varies != varies_by_texel) {
            outside_[result] = static_cast<Varies>(varies);
            made_.hoisted.push_back(at);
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

    int new_variable(NodeId initial) {
        const int variable = trace_.new_variable();
        write(variable, initial);
        return variable;
    }

    /// Texels that have left go round with the rest, and their results stay as they were.
    void trace_loop(int at, Masks mask) {
        const Plan::Step& step = plan_.steps[at];
        const Loop& loop = program_.loops[step.index];
        std::vector<Carried> carried;
        for (const Loop::Variable& own : loop.variables) {
            const bool is_one = own.next == own.last;
            if (own.inside != no_value) {
                carried.push_back({new_variable(value(own.initial).id), own.inside, own.next,
                                   is_one ? own.result : no_value});
            }
            if (own.result != no_value && !is_one) {
                carried.push_back(
                    {new_variable(value(own.initial).id), no_value, own.last, own.result});
            }
        }
        const Masks entering = mask && holds(loop.entry);
        const int staying = new_variable(entering.id);
        trace_.add(Primitive::skip_unless_any, entering.id);
        trace_.add(Primitive::loop);
        const Masks inner{read(staying).id};
        for (const Carried& own : carried) {
            traced_[own.inside] = own.inside != no_value ? read(own.variable) : Floats();
        }
        // A variable is written as soon as it can be, so that its next value is stored only once.
        const auto write_those = [&](auto is_ready) {
            for (Carried& own : carried) {
                if (!own.is_written && is_ready(own.next)) {
                    const Floats next = value(own.next);
                    write(own.variable,
                          (own.result != no_value ? select(inner, next, read(own.variable)) : next)
                              .id);
                    own.is_written = true;
                }
            }
        };
        for (int own = at + 1; own < step.end; own = plan_.steps[own].end) {
            trace_steps(own, plan_.steps[own].end, inner);
            write_those([&](ValueId next) { return next == plan_.steps[own].result; });
        }
        write_those([](ValueId /*next*/) { return true; });
        const Masks again = inner && holds(loop.again);
        write(staying, again.id);
        trace_.add_with(Primitive::repeat_if_any, plan_.most_round_costs[step.index], again.id);
        trace_.add(Primitive::end_skip);
        for (const Carried& own : carried) {
            if (own.result != no_value) {
                define(own.result, read(own.variable));
            }
        }
    }

    const Plan& plan_;
    const Program& program_;
    const Region& region_;
    Trace trace_;
    CompiledRegion made_;
    std::unordered_map<ValueId, Varies> outside_;  ///< The values that the interpreter holds.
    std::unordered_map<ValueId, size_t> input_numbers_;
    std::unordered_map<ValueId, Floats> traced_;
};

}  // namespace

CompiledRegion compile_region(const Plan& plan, const Region& region,
                              std::span<const ValueId> inputs, std::span<const Varies> forms,
                              int lane_count) {
    return Tracer(plan, region, lane_count).run(inputs, forms);
}

}  // namespace texkiln
