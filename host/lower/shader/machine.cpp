// The start and end of a shader's run, and what it reports.
#include "host/lower/shader/machine.h"

#include <algorithm>

#include "host/graph/relaxed_term.h"
#include "host/lower/shader/intrinsics.h"
#include "host/support/limits.h"

namespace texkiln::osl {

Machine::Machine(const Shader& run_shader, Scene& in_scene, Unrolling unrolling)
    : shader(run_shader),
      scene(in_scene),
      graph(in_scene.graph),
      site(run_shader.main->place),
      unrolling_(unrolling),
      store_(graph),
      bindings_(run_shader.variables.size()),
      counted_(graph.size()) {
    store_.allocate(std::vector<TermId>(cell_count, graph.constant(0)));
    if (scene.print_log.flag != no_term) {
        store_.write(flag, scene.print_log.flag);
        store_.write(chain, scene.print_log.chain);
    }
}

ShaderValue Machine::global(const std::string& name) {
    const Type type = shader.global(name).type;
    if (name == "dtime" || name == "dPdtime" || name == "Ci") {
        return zero_of(graph, type);
    }
    if (name != "dPdu" && name != "dPdv") {
        return {type, scene.global(name == "Ps" ? "P" : name == "Ng" ? "N" : name)};
    }
    const auto slope = [&](TermId term) {
        return RelaxedTerm{
            &graph, scene.derivatives.of(
                        term, name == "dPdu" ? Derivatives::rightward : Derivatives::upward)};
    };
    ShaderValue tangent{type, scene.global("P")};
    for (TermId& term : tangent.terms) {
        const RelaxedTerm step = slope(scene.global(name.substr(3))[0]);
        term = (slope(term) / step).id;
    }
    return tangent;
}

void Machine::bind(const Variable& variable, const ShaderValue& value) {
    bindings_[variable.number] = temporary(value);
}

Lowered Machine::run(bool keeps_locals) {
    Lowered lowered;
    for (const Variable* const variable : shader.globals) {
        if (variable->is_used) {
            bind(*variable, global(variable->name));
        }
    }
    for (const Variable* const constant : shader.constants) {
        bind(*constant, evaluate(*constant->initial));
    }
    for (const Variable* const parameter : shader.main->parameters) {
        site = parameter->place.is_users() ? parameter->place : site;
        std::optional<ShaderValue> value = scene.argument(*parameter);
        value = value ? value : interpolated_value(*this, *parameter);
        if (value && std::any_of(value->terms.begin(), value->terms.end(),
                                 [&](TermId term) { return !graph[term].value; })) {
            connected_.insert(parameter);
        } else if (!value) {
            value = parameter->initial != nullptr
                        ? evaluate(*parameter->initial)
                        : zero_of(graph, parameter->type.is_array()
                                             ? Type{parameter->type.base, 1, parameter->type.record}
                                             : parameter->type);
        }
        bind(*parameter, lowered.inputs[parameter] = convert(graph, *value, parameter->type));
    }
    for (const Variable* const local : keeps_locals ? shader.locals : std::vector<Variable*>()) {
        bind(*local, zero_of(graph, local->type));
    }
    execute(*shader.main->body);
    for (const Variable& variable : shader.variables) {
        if (bindings_[variable.number].cell >= 0) {
            lowered.results[&variable] = load(bindings_[variable.number]);
        }
    }
    return lowered;
}

void Machine::publish() {
    if (store_.read(flag) != graph.constant(0)) {
        scene.print_log.flag = store_.read(flag);
        scene.print_log.chain = store_.read(chain);
    }
    for (const std::string& warning : warnings_) {
        scene.warn(warning);
    }
}

int Machine::connection(const Reference& reference) const {
    for (const Variable* const parameter : shader.main->parameters) {
        const Reference& bound = bindings_[parameter->number];
        if (bound.cell >= 0 && reference.cell >= bound.cell &&
            reference.cell < bound.cell + bound.type.size()) {
            return parameter->is_output ? 2 : connected_.contains(parameter) ? 1 : 0;
        }
    }
    return 0;
}

bool Machine::is_known(std::span<const TermId> terms) {
    const bool answer =
        std::ranges::all_of(terms, [&](TermId term) { return graph[term].settled().has_value(); });
    if (answer) {
        known_sites_.emplace(site.file, site.offset);
    } else if (known_sites_.contains({site.file, site.offset})) {
        ++changed_answers_;
    }
    return answer;
}

void Machine::spend(int64_t steps) {
    check_limit(site, "the number of steps to expand the shader's calls, loops and arrays",
                steps_ += steps, limits::shader_steps);
}

void Machine::print_call(PrintCall said, const std::vector<TermId>& values, TermId condition) {
    condition = graph.both(graph.negation(store_.read(left_round)), condition);
    if (graph[condition].settled() == 0.0f) {
        return;
    }
    std::vector<PrintCall>& print_calls = scene.print_log.print_calls;
    const TermId now = graph.both(path(), condition);
    TermId last = graph.operation(Op::record, store_.read(chain), now,
                                  graph.integer(static_cast<int>(print_calls.size())));
    for (const TermId value : values) {
        last = graph.operation(Op::record, last, now, value);
    }
    said.values = values.size();
    print_calls.push_back(std::move(said));
    store_.write(chain, last);
    store_.write(flag, graph.either(store_.read(flag), condition));
    spend(16 + std::ssize(values));
}

void Machine::warn(std::string_view message) {
    constexpr size_t most = 20;
    if (warnings_.size() < most && warned_.emplace(message).second) {
        warnings_.push_back(site.prefix(message));
    }
}

void Machine::note_unresolved() {
    wants_counters_ = true;
    warn(
        "strings and messages are settled before the bake, but this one depends on what varies per "
        "texel, which is taken as 0");
}

std::vector<TermId> Machine::over_choices(const std::vector<TermId>& terms, const Leaf& leaf) {
    int leaves = 1;
    return choose_among(terms, leaf, leaves);
}

std::vector<TermId> Machine::choose_among(std::vector<TermId> terms, const Leaf& leaf,
                                          int& leaves) {
    std::vector<float> known;
    for (TermId& term : terms) {
        term = unrolled_.contains(term) ? unrolled_[term] : term;
        if (!graph[term].value && graph[term].is(Op::select)) {
            check_limit(site, "the number of strings that this could be", ++leaves,
                        limits::string_choices);
            const TermId condition = graph[term].arguments[0];
            const auto side = [&](TermId given) {
                std::vector<TermId> narrowed = terms;
                for (TermId& each : narrowed) {
                    each = assuming(graph, each, consequences(graph, given));
                }
                return choose_among(narrowed, leaf, leaves);
            };
            std::vector<TermId> chosen = side(condition);
            const std::vector<TermId> other = side(graph.negation(condition));
            for (size_t i = 0; i < chosen.size(); ++i) {
                chosen[i] = graph.operation(Op::select, condition, chosen[i], other[i]);
            }
            return chosen;
        }
        if (!graph[term].value) {
            note_unresolved();
        }
        known.push_back(graph[term].value.value_or(0));
    }
    spend(64);
    return leaf(known);
}

}  // namespace texkiln::osl
