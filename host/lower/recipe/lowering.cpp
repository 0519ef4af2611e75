// Follows a recipe's references, turning each node and named value into terms once.
#include "host/lower/recipe/lowering.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/graph/shading.h"
#include "host/lower/coordinates.h"
#include "host/lower/expressions/functions.h"
#include "host/lower/mapping.h"
#include "host/lower/mesh_values.h"
#include "host/lower/nodes/arguments.h"
#include "host/lower/nodes/standard_maps.h"
#include "host/lower/recipe/nested.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {

struct Lowering::NestedRecipe {
    NestedRecipe(Recipe nested, Builder& builder, Parent parent)
        : recipe(std::move(nested)), lowering(recipe, builder, parent) {}

    Recipe recipe;
    Lowering lowering;
};

Lowering::Lowering(const Recipe& recipe, Builder& builder, Parent parent)
    : recipe_(recipe), builder_(builder), parent_(parent), here_(scope(image_frame(builder))) {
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

bool Lowering::has_reached(const NodeSpec& spec) const {
    return std::any_of(scopes_.begin(), scopes_.end(),
                       [&](const Scope& scope) { return scope.nodes.contains(spec.name); });
}

bool Lowering::encloses(const void* other) const {
    const auto* inner = static_cast<const Lowering*>(other);
    while (inner != nullptr && inner != this) {
        inner = inner->parent_.lowering;
    }
    return inner != nullptr;
}

Lowering::Scope& Lowering::scope(const Frame& frame) {
    for (Scope& existing : scopes_) {
        if (existing.frame == frame) {
            return existing;
        }
    }
    limits::check(
        "the number of places at which nested normal maps, filters and scatters need a value",
        static_cast<double>(scopes_.size()), limits::frames_of_recipe);
    NamedValues own = parent_.lowering != nullptr && !encloses(frame.flat_for)
                          ? inherited_coordinates(frame)
                          : texkiln::coordinates(builder_, frame);
    if (parent_.lowering != nullptr && has_own_time()) {
        const Parameter& time = *find_named(find_named(node_types(), "recipe")->parameters, "time");
        find_named(own, "time")->value =
            bind_argument(builder_, time, parent_.node->entries,
                          parent_.lowering->resolver(outer_scope(frame)))
                .value;
    }
    return scopes_.emplace_back(Scope{frame, std::move(own), {}, {}});
}

bool Lowering::has_own_time() const {
    return parent_.lowering != nullptr && (find_named(parent_.node->entries, "time") != nullptr ||
                                           parent_.lowering->has_own_time());
}

/// Whether a node's position has moved them, here or in a recipe around this one.
bool Lowering::has_own_uvs(const Frame& frame) {
    if (parent_.lowering == nullptr || encloses(frame.flat_for)) {
        return false;
    }
    const NamedValues& own = scope(frame).coordinates;
    const NamedValues& outer = parent_.lowering->scope(frame).coordinates;
    return own[0].value.terms != outer[0].value.terms ||
           own[1].value.terms != outer[1].value.terms || parent_.lowering->has_own_uvs(frame);
}

/// Where the parent evaluates what it gives this recipe. A tile that follows the UVs has the same
/// cells as the surface under it, so it can be given things that the mesh decides.
Lowering::Scope& Lowering::outer_scope(const Frame& frame) {
    Frame outer = frame;
    if (frame.flat_for == this && frame.tile == Frame::Tile::along_uvs) {
        outer.grid = frame.grid == builder_.repeating_texels() ? builder_.texels : frame.grid;
        outer.flat_for = nullptr;
        outer.tile = Frame::Tile::none;
    }
    return parent_.lowering->scope(outer);
}

/// A position that only scales and turns a nested recipe takes its radii and slopes along.
Vec2<double> Lowering::density(const Frame& frame) {
    const Vec2<double> plain{frame.grid.x.density, -frame.grid.y.density};
    if (parent_.lowering == nullptr || encloses(frame.flat_for)) {
        return plain;
    }
    const NamedValues& own = scope(frame).coordinates;
    const auto pitch = [&](Derivatives::Axis axis) {
        const auto of = [&](const char* name) {
            const TermId term = find_named(own, name)->value.term(0);
            return builder_.graph[builder_.smooth_derivatives.of(term, axis)].value.value_or(NAN);
        };
        return std::hypot(of("u"), of("v"));
    };
    const Vec2<double> found{1.0 / pitch(Derivatives::rightward), 1.0 / pitch(Derivatives::upward)};
    const bool is_moved =
        own[0].value.terms != parent_.lowering->scope(frame).coordinates[0].value.terms ||
        own[1].value.terms != parent_.lowering->scope(frame).coordinates[1].value.terms;
    return is_moved && std::isnormal(found.x * found.y) ? found : parent_.lowering->density(frame);
}

/// A position that the node gives moves u and v too, so that a flat recipe follows it.
NamedValues Lowering::inherited_coordinates(const Frame& frame) {
    Scope& outer = parent_.lowering->scope(frame);
    NamedValues own = outer.coordinates;
    const Value position = bind_argument(builder_, position_parameter(), parent_.node->entries,
                                         parent_.lowering->resolver(outer))
                               .value;
    if (position.terms != find_named(own, "position")->value.terms) {
        find_named(own, "position")->value = position;
        find_named(own, "u")->value = position[0];
        find_named(own, "v")->value = position[1];
    }
    return own;
}

NamedValues Lowering::nested_outputs(const NodeSpec& spec, const NodeType& type,
                                     const Scope& scope) {
    std::shared_ptr<NestedRecipe>& instance = nested_[&spec];
    if (!instance) {
        instance = std::make_shared<NestedRecipe>(
            type.definition ? *type.definition : nested_recipe(root(), recipe_, spec), builder_,
            Parent{this, &spec});
    }
    const Recipe& nested = instance->recipe;
    if (nested.file.empty()) {
        instance->lowering.user_ = user_ < 0 ? builder_.graph.author : user_;
    }
    for (const Entry& entry : spec.entries) {
        if (entry.name != "path" && entry.name != "position" && entry.name != "time" &&
            find_named(nested.values, entry.name) == nullptr) {
            throw LocatedError(entry.location, unknown_name("value of " + printable(nested.name),
                                                            entry.name, names_of(nested.values)));
        }
    }
    std::optional<NamedValues> mapped;
    if (recipe_.version >= 3 && nested.is_tileable()) {
        mapped = instance->lowering.mapped_outputs(scope);
    }
    NamedValues outputs = mapped ? *mapped : instance->lowering.outputs_in(scope.frame);
    if (recipe_.version < 3 && nested.is_tileable() && !builder_.settings.tileable) {
        for (const auto& [name, value] : outputs) {
            builder_.differences.push_back(
                {3, value.terms,
                 "keep a nested material tiling, and scale its relief with its tile"});
        }
    }
    return outputs;
}

bool Lowering::is_given_constants(const Frame& frame) {
    Scope& own = scope(frame);
    const auto is_constant = [&](const Value& value) {
        return std::ranges::all_of(
            value.terms, [&](TermId term) { return builder_.graph[term].value.has_value(); });
    };
    return is_constant(find_named(own.coordinates, "time")->value) &&
           std::ranges::all_of(recipe_.values, [&](const Entry& entry) {
               return find_named(parent_.node->entries, entry.name) == nullptr ||
                      is_constant(entry_value("value", entry, own));
           });
}

/// Evaluates a tileable recipe as a tile of its own. It gives nothing where the parent's
/// coordinates will do as they are, or where no one tile would hold for the whole surface.
std::optional<NamedValues> Lowering::mapped_outputs(const Scope& outer) {
    const Frame& frame = outer.frame;
    const Mapper mapper{builder_, frame, outer.coordinates, this,
                        [this](const Frame& tile) { return outputs_in(tile); }};
    if (has_own_uvs(frame) || (frame.placed && frame.flat_for == nullptr)) {
        const NamedValues& own = scope(frame).coordinates;
        const Value place = Value::compose(
            ValueKind::vector, {own[0].value, own[1].value, find_named(own, "position")->value[2]});
        return is_given_constants(frame) ? mapper.at(place) : std::nullopt;
    }
    if (builder_.is_on_mesh(frame) && builder_.settings.mapping == Mapping::triplanar) {
        if (is_given_constants(frame)) {
            return mapper.triplanar({}, Mapper::default_sharpness);
        }
        builder_.warn(
            builder_.user_author(builder_.graph.author).label +
            " is given values that vary over the mesh, so it follows the UVs and is not triplanar");
    }
    if (frame.flat_for != nullptr || builder_.settings.tileable) {
        return std::nullopt;
    }
    return mapper.along_uvs();
}

NamedValues Lowering::outputs_in(const Frame& frame) {
    Scope& inner = scope(frame);
    NamedValues outputs;
    for (const Entry& entry : recipe_.outputs) {
        const Value value = entry_value("output", entry, inner);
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
    builder_.authors.push_back({fmt::format("{} '{}'", kind, part.name), part.location, "", user_});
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
    // In `slot = "slot"`, the second can only be the built-in one.
    const bool is_of_mesh = std::ranges::count(mesh_value_names(), name) > 0;
    const auto named = [&](const std::vector<Entry>& entries) {
        const Entry* const entry = find_named(entries, name);
        return is_of_mesh && is_waiting(entry) ? nullptr : entry;
    };
    if (const Entry* const entry = named(recipe_.values)) {
        return pick_component(entry_value("value", *entry, scope), member);
    }
    if (const std::optional<double> constant = named_constant(name)) {
        return pick_component(builder_.constant(*constant), member);
    }
    if (spec != nullptr) {
        return node_output(*spec, member, scope);
    }
    if (const Entry* const entry = named(recipe_.outputs); entry != nullptr && is_swizzle(member)) {
        return pick_component(entry_value("output", *entry, scope), member);
    }
    for (const Entry& entry : recipe_.values) {
        if (const auto choice = std::find(entry.choices.begin(), entry.choices.end(), name);
            choice != entry.choices.end()) {
            return pick_component(
                builder_.constant(static_cast<double>(choice - entry.choices.begin())), member);
        }
    }
    if (is_of_mesh) {
        return pick_component(mesh_value(builder_, name, scope.frame, scope.coordinates), member);
    }
    std::vector<std::string> known = names_of(recipe_.nodes);
    if (is_swizzle(member)) {
        for (const auto& more : {names_of(recipe_.values), names_of(scope.coordinates)}) {
            known.insert(known.end(), more.begin(), more.end());
        }
    }
    throw InputError(unknown_name(!is_swizzle(member) ? "node" : "name", name, known));
}

bool Lowering::is_waiting(const void* part) const {
    return std::ranges::any_of(path_, [&](const auto& step) { return step.first == part; });
}

Value Lowering::node_output(const NodeSpec& spec, const std::string& member, Scope& scope) {
    const NamedValues& outputs = node(spec, scope).outputs;
    if (member.empty()) {
        throw InputError(fmt::format("'{0}' is a node; name one of its outputs, as in {0}.{1}",
                                     spec.name, outputs.empty() ? "NAME" : outputs.front().name));
    }
    const NamedValue* const found = find_named(outputs, member);
    const bool is_material = spec.type.text == "recipe" || spec.type.text == "triplanar";
    if (found == nullptr && is_material && std::ranges::count(material_maps(), member) > 0) {
        return standard_map(builder_, member, outputs);
    }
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
    const auto with_z = [&](const std::string& name, const Frame& frame, const Value& z) {
        // What is built on a grid belongs to a stage, and so to no loop that is open here.
        const bool is_staged = !frame.placed && frame.far_right == no_term;
        const int open =
            std::exchange(builder_.graph.open, is_staged ? no_loop : builder_.graph.open);
        const Resolver plain = resolver(this->scope(frame));
        const auto resolve_step = [&](const Step& step) {
            Value found = plain(step);
            const bool is_flat_z = step.name == "position" && step.member == "z" && found.known();
            return is_flat_z && z.graph != nullptr ? z : found;
        };
        Value value =
            bind_argument(builder_, *find_named(type->parameters, name), spec.entries, resolve_step)
                .value;
        builder_.graph.open = open;
        return value;
    };
    const auto outputs_of = [&](const Literal& name, const Frame& frame) {
        const NodeSpec* const other = find_named(recipe_.nodes, name.text);
        if (other == nullptr) {
            throw LocatedError(name.location,
                               unknown_name("node", name.text, names_of(recipe_.nodes)));
        }
        return node(*other, this->scope(frame)).outputs;
    };
    Node built = within("node", spec, [&] {
        std::vector<Detail> details;
        NodeContext context{
            builder_,
            bind_arguments(builder_, *type, spec.entries, resolver(scope)),
            scope.frame,
            [&](const std::string& name, const Frame& frame) { return with_z(name, frame, {}); },
            [this](const Frame& frame) { return density(frame); },
            this,
            recipe_.version,
            recipe_.file.parent_path(),
            &spec.entries,
            resolver(scope),
            &scope.coordinates,
            &details,
            &scope != &here_,
            with_z,
            outputs_of};
        NamedValues outputs =
            type->expand ? type->expand(context) : nested_outputs(spec, *type, scope);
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
    if (entry.choices.empty() && is_path_value(recipe_, entry)) {
        return builder_.constant(0);
    }
    const bool is_open = parent_.node != nullptr && kind == "value" && entry.name != "path";
    const Entry* const given = is_open ? find_named(parent_.node->entries, entry.name) : nullptr;
    Value value = within(kind, entry, [&] {
        if (!entry.choices.empty()) {
            // A path has been passed on already, when the recipe was read.
            const bool is_given = given != nullptr && !is_path_value(recipe_, entry);
            const Literal& chosen = (is_given ? given : &entry)->value;
            return located(chosen.location, [&] {
                return builder_.constant(choose(entry.name, chosen.flattened(), entry.choices));
            });
        }
        return given != nullptr ? parent_.lowering->evaluate_entry(*given, outer_scope(scope.frame))
                                : evaluate_entry(entry, scope);
    });
    const auto [low, high] = entry.range.value_or(std::pair(-largest_float, largest_float));
    for (int i = 0; (entry.range || entry.is_whole) && i < value.size(); ++i) {
        if (const std::optional<float> known = value[i].known()) {
            located((given != nullptr ? given : &entry)->value.location,
                    [&, range = Range{static_cast<float>(low), static_cast<float>(high)}] {
                        check_range(entry.name, *known, range, entry.is_whole);
                    });
        } else if (given != nullptr && entry.range) {
            value.terms[i] = shading::clamp(value[i], low, high).term(0);
        }
    }
    if (!entry.rounds.empty()) {
        const std::optional<float> given_number =
            located(entry.location, [&] { return resolve(entry.rounds, "", scope).known(); });
        if (given_number && value.known() && given_number != value.known()) {
            builder_.note(fmt::format("{}: {} was rounded so that it tiles: {:g} became {:g}",
                                      builder_.user_author(builder_.graph.author).label,
                                      entry.rounds, *given_number, value.known().value_or(0)));
        }
    }
    return scope.entries[&entry] = value;
}

}  // namespace texkiln
