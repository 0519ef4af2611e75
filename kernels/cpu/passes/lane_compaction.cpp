// Lane compaction: which buffer holds each value, and what each guard and loop gathers.
#include "kernels/cpu/passes/lane_compaction.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;
using Body = CompactedCode::Body;
using Buffers = CompactedCode::Buffers;
using Move = CompactedCode::Move;
using Places = CompactedCode::Places;
using Section = CompactedCode::Section;

Stream lines_of(float* data) { return {data, block_side, 0, false}; }

class Compactor {
public:
    Compactor(const Plan& plan, const SimdKernels& kernels, Buffers& buffers)
        : plan_(plan), kernels_(kernels), buffers_(buffers) {}

    CompactedCode run(int at) {
        CompactedCode code{outside_reads(at), {}, {}, {}};
        for (const ValueId id : code.inputs) {
            code.places[id] = take();
        }
        plan_steps(at + 1, plan_.steps[at].end, code.places, code.body);
        for (const auto& [id, place] : code.places) {
            if (!std::binary_search(code.inputs.begin(), code.inputs.end(), id)) {
                code.outputs.push_back(id);
            }
        }
        return code;
    }

private:
    float* take();
    Stream stream(const Places& places, ValueId id) const;
    std::vector<ValueId> outside_reads(int at) const;
    Places enter(int at, const Places& outer, Body& body);
    void plan_steps(int first, int end, Places& places, Body& body);
    void plan_operation(const Plan::Step& step, Places& places, Body& body);
    void plan_guard(int at, Places& places, Section& section);
    void plan_loop(int at, Places& places, Section& section);

    const Plan& plan_;
    const SimdKernels& kernels_;
    Buffers& buffers_;
    size_t taken_ = 0;
    std::vector<float*> free_;
};

float* Compactor::take() {
    if (!free_.empty()) {
        float* const buffer = free_.back();
        free_.pop_back();
        return buffer;
    }
    if (taken_ == buffers_.size()) {
        buffers_.push_back(allocate_aligned(CompactedCode::capacity * sizeof(float)));
        std::memset(buffers_.back().get(), 0, CompactedCode::capacity * sizeof(float));
    }
    return static_cast<float*>(buffers_[taken_++].get());
}

Stream Compactor::stream(const Places& places, ValueId id) const {
    const Program& program = plan_.program;
    return program.is_constant(id)
               ? Stream{const_cast<float*>(&program.constants[id - program.first_constant()]), 0, 0,
                        true}
               : lines_of(places.at(id));
}

/// In order, and leaving out constants.
std::vector<ValueId> Compactor::outside_reads(int at) const {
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

Places Compactor::enter(int at, const Places& outer, Body& body) {
    Places places;
    for (const ValueId id : outside_reads(at)) {
        body.inputs.push_back({stream(outer, id), places[id] = take()});
    }
    return places;
}

void Compactor::plan_steps(int first, int end, Places& places, Body& body) {
    for (int at = first; at < end; at = plan_.steps[at].end) {
        const Plan::Step& step = plan_.steps[at];
        if (body.sections.empty() || body.sections.back().step != nullptr) {
            body.sections.emplace_back();
        }
        if (step.kind == Kind::operation) {
            plan_operation(step, places, body);
        } else if (step.kind == Kind::loop) {
            plan_loop(at, places, body.sections.back());
        } else if (step.is_guard() &&
                   (step.body.cost >= costs::compaction::least_inner_body || step.body.has_loop)) {
            plan_guard(at, places, body.sections.back());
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

void Compactor::plan_operation(const Plan::Step& step, Places& places, Body& body) {
    VectorStep made{};
    unsigned scalars = 0;
    for (int i = 0; i < step.arity; ++i) {
        made.arguments[i] = stream(places, step.arguments[i]);
        scalars |= made.arguments[i].is_scalar ? 1u << i : 0;
    }
    made.result = lines_of(places[step.result] = take());
    if (std::popcount(scalars) == step.arity) {  // a step needs some vector, so spread a constant
        body.sections.back().defaults.push_back({made.arguments[0], made.result.data});
        body.sections.emplace_back();
        made.arguments[0] = made.result;
        scalars &= ~1u;
    }
    made.run = kernels_.step_for(step.op, scalars);
    body.sections.back().operations.push_back(made);
}

void Compactor::plan_guard(int at, Places& places, Section& section) {
    section.step = &plan_.steps[at];
    section.condition = stream(places, section.step->arguments[0]);
    Places inner = enter(at, places, section.body);
    plan_steps(at + 1, section.step->end, inner, section.body);
    for (const auto& [id, place] : inner) {
        if (!places.contains(id)) {
            section.outputs.push_back({lines_of(place), places[id] = take()});
        }
    }
    for (const auto& [id, place] : inner) {
        free_.push_back(place);
    }
}

void Compactor::plan_loop(int at, Places& places, Section& section) {
    section.step = &plan_.steps[at];
    const Loop& loop = plan_.program.loops[section.step->index];
    section.condition = stream(places, loop.entry);
    section.has_inner_loop = section.step->body.has_loop;
    Places inner = enter(at, places, section.body);
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            section.initials.push_back(
                {stream(places, variable.initial), inner[variable.inside] = take()});
        }
        if (variable.result != no_value) {
            section.defaults.push_back(
                {stream(places, variable.initial), places[variable.result] = take()});
        }
    }
    const Places insides = inner;
    plan_steps(at + 1, section.step->end, inner, section.body);
    section.again = stream(inner, loop.again);
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            section.staged.push_back({stream(inner, variable.next), take()});
            section.nexts.push_back(
                {lines_of(section.staged.back().to), insides.at(variable.inside)});
        }
        if (variable.result != no_value) {
            section.outputs.push_back({stream(inner, variable.last), places[variable.result]});
        }
    }
    for (const Move& move : section.staged) {
        free_.push_back(move.to);
    }
    for (const auto& [id, place] : inner) {
        free_.push_back(place);
    }
}

}  // namespace

bool can_compact(const Plan& plan, int at) {
    return plan.runs(CompilerPass::lane_compaction) && !plan.steps[at].body.has_call;
}

bool compaction_pays(const Plan::Contents& body, const LaneMask& lanes, bool is_in_cell,
                     int lane_count) {
    using namespace costs::compaction;
    const double masked = masked_step_time * (is_in_cell ? body.varying_steps : body.steps) +
                          masked_addition_time * (is_in_cell ? body.varying_cost : body.cost) *
                              lanes.groups * group_width / lane_count;
    const double per_texel = compacted_addition_time * body.cost / lane_count;
    if ((per_texel + gather_time) * lanes.groups > masked) {  // each group has at least one texel
        return false;
    }
    double texels = block_side / 2.0;  // the last line is half empty, on average
    for (uint64_t rows = lanes.used_rows; rows != 0; rows &= rows - 1) {
        texels += std::popcount(lanes.rows[std::countr_zero(rows)]);
    }
    return compacted_step_time * body.steps +
               (per_texel + (body.has_loop ? per_texel : gather_time)) * texels <=
           masked;
}

CompactedCode compact_lanes(const Plan& plan, int at, const SimdKernels& kernels,
                            Buffers& buffers) {
    return Compactor(plan, kernels, buffers).run(at);
}

}  // namespace texkiln
