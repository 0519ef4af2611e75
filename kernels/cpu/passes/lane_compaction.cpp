// Works out a compact run: which buffer holds each value, and what each guard and loop gathers.
#include <algorithm>

#include "kernels/cpu/vm/compacting_interpreter.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// Gathering lanes for less work than this costs more than doing it for them all.
constexpr int worth_compacting = 60;

Stream lines_of(float* data) { return {data, block_side, 0, false}; }

}  // namespace

CompactingInterpreter::CompactingInterpreter(const Plan& plan, const SimdKernels& kernels,
                                             Buffers& buffers, int at)
    : plan_(plan), kernels_(kernels), buffers_(buffers), inputs_(outside_reads(at)) {
    for (const ValueId id : inputs_) {
        ends_[id] = take();
    }
    plan_steps(at + 1, plan.steps[at].end, ends_, body_);
    for (const auto& [id, place] : ends_) {
        if (!std::binary_search(inputs_.begin(), inputs_.end(), id)) {
            outputs_.push_back(id);
        }
    }
}

float* CompactingInterpreter::take() {
    if (!free_.empty()) {
        float* const buffer = free_.back();
        free_.pop_back();
        return buffer;
    }
    if (taken_ == buffers_.size()) {
        buffers_.push_back(allocate_aligned(capacity * sizeof(float)));
        std::memset(buffers_.back().get(), 0, capacity * sizeof(float));
    }
    return static_cast<float*>(buffers_[taken_++].get());
}

Stream CompactingInterpreter::stream(const Places& places, ValueId id) const {
    const Program& program = plan_.program;
    return program.is_constant(id)
               ? Stream{const_cast<float*>(&program.constants[id - program.first_constant()]), 0, 0,
                        true}
               : lines_of(places.at(id));
}

/// In order, and leaving out constants.
std::vector<ValueId> CompactingInterpreter::outside_reads(int at) const {
    const Program& program = plan_.program;
    const Plan::Step& outer = plan_.steps[at];
    enum Use : uint8_t { unused, read, own };
    std::vector<Use> uses(program.value_count);
    const auto mark = [&](ValueId id, Use use) {
        if (id != no_value && !program.is_constant(id)) {
            uses[id] = std::max(uses[id], use);
        }
    };
    for (int i = at; i < outer.end; ++i) {
        const Plan::Step& step = plan_.steps[i];
        for (int argument = 0; i > at && argument < step.arity; ++argument) {
            mark(step.arguments[argument], read);
        }
        mark(step.result, own);
        if (step.kind != Kind::loop) {
            continue;
        }
        // The outer loop's own start is read in the lanes around it.
        const Use start = i > at ? read : unused;
        const Loop& loop = program.loops[step.index];
        mark(loop.entry, start);
        mark(loop.again, read);
        for (const Loop::Variable& variable : loop.variables) {
            mark(variable.initial, start);
            mark(variable.next, read);
            mark(variable.last, read);
            mark(variable.inside, own);
            mark(variable.result, own);
        }
    }
    std::vector<ValueId> reads;
    for (auto found = uses.begin(); (found = std::find(found, uses.end(), read)) != uses.end();
         ++found) {
        reads.push_back(static_cast<ValueId>(found - uses.begin()));
    }
    return reads;
}

CompactingInterpreter::Places CompactingInterpreter::enter(int at, const Places& outer,
                                                           Body& body) {
    Places places;
    for (const ValueId id : outside_reads(at)) {
        body.inputs.push_back({stream(outer, id), places[id] = take()});
    }
    return places;
}

void CompactingInterpreter::plan_steps(int first, int end, Places& places, Body& body) {
    for (int at = first; at < end; at = plan_.steps[at].end) {
        const Plan::Step& step = plan_.steps[at];
        if (body.stages.empty() || body.stages.back().step != nullptr) {
            body.stages.emplace_back();
        }
        if (step.kind == Kind::operation) {
            plan_operation(step, places, body.stages.back());
        } else if (step.kind == Kind::loop) {
            plan_loop(at, places, body.stages.back());
        } else if (step.is_guard() && (step.body.cost >= worth_compacting || step.body.has_loop)) {
            plan_guard(at, places, body.stages.back());
        } else {
            plan_steps(at + 1, step.end, places, body);
        }
        for (int i = step.first_release; i < step.end_release; ++i) {
            if (const auto done = places.find(plan_.releases[i]); done != places.end()) {
                free_.push_back(done->second);
                places.erase(done);
            }
        }
    }
}

void CompactingInterpreter::plan_operation(const Plan::Step& step, Places& places, Stage& stage) {
    VectorStep made{};
    unsigned scalars = 0;
    for (int i = 0; i < step.arity; ++i) {
        made.arguments[i] = stream(places, step.arguments[i]);
        scalars |= made.arguments[i].is_scalar ? 1u << i : 0;
    }
    made.run = kernels_.step_for(step.op, scalars);
    made.result = lines_of(places[step.result] = take());
    stage.operations.push_back(made);
}

void CompactingInterpreter::plan_guard(int at, Places& places, Stage& stage) {
    stage.step = &plan_.steps[at];
    stage.condition = stream(places, stage.step->arguments[0]);
    Places inner = enter(at, places, stage.body);
    plan_steps(at + 1, stage.step->end, inner, stage.body);
    for (const auto& [id, place] : inner) {
        if (!places.contains(id)) {
            stage.outputs.push_back({lines_of(place), places[id] = take()});
        }
    }
    for (const auto& [id, place] : inner) {
        free_.push_back(place);
    }
}

void CompactingInterpreter::plan_loop(int at, Places& places, Stage& stage) {
    stage.step = &plan_.steps[at];
    const Loop& loop = plan_.program.loops[stage.step->index];
    stage.condition = stream(places, loop.entry);
    stage.has_inner_loop = stage.step->body.has_loop;
    Places inner = enter(at, places, stage.body);
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            stage.initials.push_back(
                {stream(places, variable.initial), inner[variable.inside] = take()});
        }
        if (variable.result != no_value) {
            stage.defaults.push_back(
                {stream(places, variable.initial), places[variable.result] = take()});
        }
    }
    const Places insides = inner;
    plan_steps(at + 1, stage.step->end, inner, stage.body);
    stage.again = stream(inner, loop.again);
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            stage.staged.push_back({stream(inner, variable.next), take()});
            stage.nexts.push_back({lines_of(stage.staged.back().to), insides.at(variable.inside)});
        }
        if (variable.result != no_value) {
            stage.outputs.push_back({stream(inner, variable.last), places[variable.result]});
        }
    }
    for (const Move& move : stage.staged) {
        free_.push_back(move.to);
    }
    for (const auto& [id, place] : inner) {
        free_.push_back(place);
    }
}

}  // namespace texkiln
