// Follows a recipe's references, turning each node and named value into terms once.
#include "host/compile/lowering.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/compile/coordinates.h"
#include "host/compile/nested.h"
#include "host/nodes/arguments.h"
#include "host/nodes/functions.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {

struct Lowering::Guest {
    Guest(Recipe nested, Builder& builder, Host host)
        : recipe(std::move(nested)), lowering(recipe, builder, host) {}

    Recipe recipe;
    Lowering lowering;
};

Lowering::Lowering(const Recipe& recipe, Builder& builder, Host host)
    : recipe_(recipe), builder_(builder), host_(host), here_(scope(0, 0)) {
    for (const Entry& entry : recipe.values) {
        if (find_named(here_.coordinates, entry.name) != nullptr || named_constant(entry.name) ||
            find_named(recipe.nodes, entry.name) != nullptr) {
            throw LocatedError(entry.location,
                               fmt::format("the name '{}' is taken by a node or is built in; "
                                           "choose another",
                                           entry.name));
        }
    }
}

Lowering::Scope& Lowering::scope(float right, float down) {
    for (Scope& existing : scopes_) {
        if (existing.right == right && existing.down == down) {
            return existing;
        }
    }
    NamedValues own = host_.lowering != nullptr ? hosted_coordinates(right, down)
                                                : texkiln::coordinates(builder_, right, down);
    return scopes_.emplace_back(Scope{right, down, std::move(own), {}, {}});
}

/// A position that the node gives moves u and v too, so that a flat recipe follows it.
NamedValues Lowering::hosted_coordinates(float right, float down) {
    Scope& outer = host_.lowering->scope(right, down);
    NamedValues own = outer.coordinates;
    const Value position = bind_argument(builder_, position_parameter(), host_.node->entries,
                                         host_.lowering->resolver(outer))
                               .value;
    if (position.terms != find_named(own, "position")->value.terms) {
        find_named(own, "position")->value = position;
        find_named(own, "u")->value = position[0];
        find_named(own, "v")->value = position[1];
    }
    return own;
}

NamedValues Lowering::nested_outputs(const NodeSpec& spec, const Scope& scope) {
    std::shared_ptr<Guest>& guest = guests_[&spec];
    if (!guest) {
        guest = std::make_shared<Guest>(nested_recipe(root(), recipe_, spec), builder_,
                                        Host{this, &spec});
    }
    const Recipe& nested = guest->recipe;
    for (const Entry& entry : spec.entries) {
        if (entry.name != "path" && entry.name != "position" &&
            find_named(nested.values, entry.name) == nullptr) {
            throw LocatedError(entry.location, unknown_name("value of " + printable(nested.name),
                                                            entry.name, names_of(nested.values)));
        }
    }
    Scope& inner = guest->lowering.scope(scope.right, scope.down);
    NamedValues outputs;
    for (const Entry& entry : nested.outputs) {
        const Value value = guest->lowering.entry_value("output", entry, inner);
        outputs.push_back({entry.name, entry.name == "color" && value.kind <= ValueKind::vector
                                           ? call_function(builder_, "rgb", {value})
                                           : value});
    }
    return outputs;
}

Resolver Lowering::resolver(Scope& scope) {
    return [this, &scope](const Step& step) { return resolve(step.name, step.member, scope); };
}

template <class Part, class Work>
auto Lowering::within(std::string_view kind, const Part& part, Work work) {
    auto waiting = std::find_if(path_.begin(), path_.end(),
                                [&](const auto& step) { return step.first == &part; });
    if (waiting != path_.end()) {
        std::string cycle;
        for (; waiting != path_.end(); ++waiting) {
            cycle += waiting->second + " -> ";
        }
        throw InputError(fmt::format(
            "these form a cycle: {}{}; make one of them use something else", cycle, part.name));
    }
    limits::check("the length of a chain of references", static_cast<double>(path_.size()),
                  limits::nodes);
    path_.emplace_back(&part, part.name);
    builder_.authors.push_back({fmt::format("{} '{}'", kind, part.name), part.location});
    const int outer =
        std::exchange(builder_.graph.author, static_cast<int>(builder_.authors.size()) - 1);
    auto result = located(part.location, work);
    builder_.graph.author = outer;
    path_.pop_back();
    return result;
}

Value Lowering::resolve(const std::string& name, const std::string& member, Scope& scope) {
    const NodeSpec* const spec = find_named(recipe_.nodes, name);
    const NamedValue* const coordinate = find_named(scope.coordinates, name);
    // A node may share a built-in name, as `normal` well might, if its outputs tell them apart.
    if (spec != nullptr && (!is_swizzle(member) || (coordinate == nullptr && !member.empty()))) {
        return node_output(*spec, member, scope);
    }
    if (coordinate != nullptr) {
        return pick_component(coordinate->value, member);
    }
    if (const Entry* const entry = find_named(recipe_.values, name)) {
        return pick_component(entry_value("value", *entry, scope), member);
    }
    if (const std::optional<double> constant = named_constant(name)) {
        return pick_component(builder_.constant(*constant), member);
    }
    if (spec != nullptr) {
        return node_output(*spec, member, scope);
    }
    if (const Entry* const entry = find_named(recipe_.outputs, name);
        entry != nullptr && is_swizzle(member)) {
        return pick_component(entry_value("output", *entry, scope), member);
    }
    std::vector<std::string> known = names_of(recipe_.nodes);
    if (is_swizzle(member)) {
        for (const auto& more : {names_of(recipe_.values), names_of(scope.coordinates)}) {
            known.insert(known.end(), more.begin(), more.end());
        }
    }
    throw InputError(unknown_name(!is_swizzle(member) ? "node" : "name", name, known));
}

Value Lowering::node_output(const NodeSpec& spec, const std::string& member, Scope& scope) {
    const NamedValues& outputs = node(spec, scope).outputs;
    if (member.empty()) {
        throw InputError(fmt::format("'{0}' is a node; name one of its outputs, as in {0}.{1}",
                                     spec.name, outputs.empty() ? "NAME" : outputs.front().name));
    }
    const NamedValue* const found = find_named(outputs, member);
    if (found == nullptr) {
        throw InputError(unknown_name(spec.type.text + " output", member, names_of(outputs)));
    }
    return found->value;
}

const Lowering::Node& Lowering::node(const NodeSpec& spec, Scope& scope) {
    if (const auto built = scope.nodes.find(spec.name); built != scope.nodes.end()) {
        return built->second;
    }
    const NodeType* const type = find_named(node_types(), spec.type.text);
    if (type == nullptr) {
        throw LocatedError(spec.type.location,
                           unknown_name("node type", spec.type.text, names_of(node_types())));
    }
    const auto shifted = [&](const std::string& name, float right, float down) {
        Scope& other = this->scope(scope.right + right, scope.down + down);
        return bind_argument(builder_, *find_named(type->parameters, name), spec.entries,
                             resolver(other))
            .value;
    };
    Node built = within("node", spec, [&] {
        std::vector<Detail> details;
        NodeContext context{builder_,
                            bind_arguments(builder_, *type, spec.entries, resolver(scope)),
                            shifted,
                            recipe_.version,
                            recipe_.file.parent_path(),
                            &spec.entries,
                            resolver(scope),
                            &scope.coordinates,
                            &details,
                            &scope != &here_};
        NamedValues outputs = type->expand ? type->expand(context) : nested_outputs(spec, scope);
        return Node{std::move(context.arguments), std::move(outputs), std::move(details)};
    });
    return scope.nodes[spec.name] = std::move(built);
}

Value Lowering::evaluate_entry(const Entry& entry, Scope& scope) {
    return entry.value.type == Literal::Type::number
               ? builder_.parameter("value " + entry.name, entry.value.number)
               : evaluate(builder_, entry.value, resolver(scope));
}

Value Lowering::entry_value(std::string_view kind, const Entry& entry, Scope& scope) {
    if (scope.entries.contains(&entry)) {
        return scope.entries[&entry];
    }
    const bool is_open = host_.node != nullptr && kind == "value" && entry.name != "path";
    const Entry* const given = is_open ? find_named(host_.node->entries, entry.name) : nullptr;
    const Value value = within(kind, entry, [&] {
        return given != nullptr ? host_.lowering->evaluate_entry(
                                      *given, host_.lowering->scope(scope.right, scope.down))
                                : evaluate_entry(entry, scope);
    });
    for (int i = 0; entry.range && i < value.size(); ++i) {
        if (const std::optional<float> known = value[i].known()) {
            const Range range{static_cast<float>(entry.range->first),
                              static_cast<float>(entry.range->second)};
            located((given != nullptr ? given : &entry)->value.location,
                    [&] { check_range(entry.name, *known, range, false); });
        }
    }
    return scope.entries[&entry] = value;
}

}  // namespace texkiln
