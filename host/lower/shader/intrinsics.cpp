// The table of intrinsics, and those that concern the language itself.
#include "host/lower/shader/intrinsics.h"

#include <algorithm>

#include "host/support/text.h"

namespace texkiln::osl {
namespace {

/// An operation of the graph, on each component. A number stands for each of its own.
Intrinsic of_operation(Op op) {
    return [op](const Invocation& call) {
        std::vector<ShaderValue> given;
        for (size_t i = 0; i < call.arguments.size(); ++i) {
            given.push_back(call[i]);
        }
        ShaderValue made = zero_of(call.graph(), call.function.result);
        for (size_t component = 0; component < made.terms.size(); ++component) {
            Arguments terms = no_arguments;
            for (size_t i = 0; i < given.size(); ++i) {
                terms[i] = given[i].terms[component % given[i].terms.size()];
            }
            if (op == Op::mix && terms[0] == made.terms[component] && terms[1] == terms[0]) {
                continue;  // between two zeros
            }
            made.terms[component] =
                call.graph().operation(op, terms[0], terms[1], terms[2], terms[3], terms[4]);
        }
        return made;
    };
}

Intrinsic of_derivative(Derivatives::Axis axis) {
    return [axis](const Invocation& call) {
        ShaderValue slope = call.result(call[0].terms);
        for (TermId& term : slope.terms) {
            term = call.machine.scene.derivatives.of(term, axis);
        }
        return slope;
    };
}

ShaderValue is_constant(const Invocation& call) {
    return call.integer(call.machine.is_known(call[0].terms) ? 1 : 0);
}

ShaderValue read_option(const Invocation& call) {
    const Reference* const given = call.option(call.text(*call.graph()[call.term(0)].value));
    const Type& type = call.function.result;
    const bool fits = given != nullptr && (is_assignable(type, given->type) ||
                                           (type.is_number() && given->type.is_number()));
    return fits ? convert(call.graph(), call.machine.load(*given), type) : call[1];
}

ShaderValue set_message(const Invocation& call) {
    if (call.graph().open != no_loop) {
        call.machine.note_unresolved();
    } else {
        call.machine.messages.push_back({call.term(0), call.machine.path(), call[1]});
    }
    return {};
}

/// The first message of a name is the one that counts.
ShaderValue get_message(const Invocation& call) {
    Graph& graph = call.graph();
    TermId found = graph.constant(0);
    for (auto message = call.machine.messages.rbegin(); message != call.machine.messages.rend();
         ++message) {
        if (message->value.type == call.arguments[1].type) {
            const TermId matches = graph.both(
                graph.operation(Op::int_equal, message->name, call.term(0)), message->path);
            call.machine.assign(call.arguments[1], message->value, matches);
            found = graph.either(matches, found);
        }
    }
    return int_of_truth(graph, found);
}

Intrinsics make_table() {
    Intrinsics table{
        {"Dx", of_derivative(Derivatives::rightward)},
        {"Dy", of_derivative(Derivatives::upward)},
        {"isconstant", is_constant},
        {"isconnected",
         [](const Invocation& call) {
             return call.integer(call.machine.connection(call.arguments[0]));
         }},
        {"arraylength",
         [](const Invocation& call) { return call.integer(call.arguments[0].type.length); }},
        {"exit",
         [](const Invocation& call) {
             call.machine.leave_shader();
             return ShaderValue{};
         }},
        {"setmessage", set_message},
        {"getmessage", get_message},
        {"option", read_option},
        {"from_bits", [](const Invocation& call) { return call.result(call[0].terms); }},
        {"warn",
         [](const Invocation& call) {
             call.machine.warn(call.text(*call.graph()[call.term(0)].value));
             return ShaderValue{};
         }},
    };
    for (int op = 0; op < op_count; ++op) {
        table.emplace(traits_of(static_cast<Op>(op)).name, of_operation(static_cast<Op>(op)));
    }
    add_noise_intrinsics(table);
    add_scene_intrinsics(table);
    add_string_intrinsics(table);
    return table;
}

}  // namespace

const Reference* Invocation::option(std::string_view name) const {
    const Reference* found = nullptr;
    for (size_t i = 0; i + 1 < machine.options.size(); i += 2) {
        const Reference& key = machine.options[i];
        const std::optional<float> known =
            key.type == string_type ? graph()[machine.load(key).terms[0]].value : std::nullopt;
        found = known && text(*known) == name ? &machine.options[i + 1] : found;
    }
    return found;
}

ShaderValue run_intrinsic(const Invocation& call) {
    if (call.function.result.is(Base::closure)) {
        return convert(call.graph(), {float_type, {call.graph().constant(1)}},
                       call.function.result);
    }
    static const Intrinsics table = make_table();
    const std::string_view name = call.function.name;
    return table.find(name.substr(name.find_first_not_of('_')))->second(call);
}

}  // namespace texkiln::osl
