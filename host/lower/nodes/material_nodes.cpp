// The nodes that take materials and give one: `blend`, `triplanar` and `slots`.
#include <algorithm>

#include "host/graph/shading.h"
#include "host/lower/mapping.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/nodes/standard_maps.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace sh = shading;

/// The standard maps of the node that a key names, or all the defaults if it names none.
NamedValues maps_of(const NodeContext& node, const Literal* name, const Frame& frame) {
    const NamedValues outputs = name != nullptr ? node.outputs_of(*name, frame) : NamedValues();
    NamedValues maps;
    for (const std::string& map : material_maps()) {
        maps.push_back({map, standard_map(node.builder, map, outputs)});
    }
    return maps;
}

const Literal& required(const NodeContext& node, const std::string& key) {
    const Entry* const entry = find_named(*node.entries, key);
    if (entry == nullptr) {
        throw InputError("this node needs '" + key + "': the name of a node that is a material");
    }
    return entry->value;
}

/// Joins two materials map by map. An export scales the height by the deeper one's relief.
NamedValues joined(Builder& builder, NamedValues first, const NamedValues& second, auto join) {
    for (size_t i = 0; i < first.size(); ++i) {
        const Value a = first[i].value;
        const Value& b = second[i].value;
        const auto is_same = [&](TermId x, TermId y) {
            return builder.graph[x].value && builder.graph[x].value == builder.graph[y].value;
        };
        if (std::ranges::equal(a.terms, b.terms, is_same)) {
            continue;
        }
        const Value made = first[i].value = join(a, b).as(a.kind);
        for (const Value& part : {a, b}) {
            if (const auto found = builder.reliefs.find(part.terms);
                found != builder.reliefs.end()) {
                builder.reliefs[made.terms] = std::max(builder.reliefs[made.terms], found->second);
            }
        }
    }
    return first;
}

NamedValues expand_blend(const NodeContext& node) {
    const NamedValues under = maps_of(node, &required(node, "under"), node.frame);
    const NamedValues over = maps_of(node, &required(node, "over"), node.frame);
    const Value mask = sh::clamp(node["mask"].value, 0, 1);
    const double by_height = node["by_height"].number;
    Value share = mask;
    if (by_height > 0) {
        // The edge narrows as heights take over, and a mask of 0 or 1 still gives just one side.
        const double softness = 1 - 0.96 * by_height;
        const Value rise = find_named(over, "height")->value - find_named(under, "height")->value;
        const Value lead =
            sh::clamp(rise, -1, 1) * by_height + (2 * mask - 1) * (by_height + softness);
        share = sh::clamp(0.5 + lead / (2 * softness), 0, 1);
    }
    return joined(node.builder, under, over, [&](const Value& a, const Value& b) {
        Value mixed = sh::mix(a, b, share);
        if (a.kind == ValueKind::normal) {
            mixed = sh::normalize(mixed - 0.5) * 0.5 + 0.5;
        }
        return sh::select(mask, sh::select(apply(Op::less, {mask, 1}), mixed, b), a);
    });
}

NamedValues expand_triplanar(const NodeContext& node) {
    const Literal& name = required(node, "material");
    const Mapper mapper{node.builder, node.frame, *node.coordinates, node.recipe,
                        [&](const Frame& tile) { return node.outputs_of(name, tile); }};
    const Argument& size = node["tile_size"];
    return mapper.triplanar(size.present ? std::optional(size.number) : std::nullopt,
                            node["sharpness"].number);
}

/// For each of the mesh's slots, the name of its node, or null. A number stands for a slot too.
std::vector<const Literal*> nodes_for_slots(const NodeContext& node, const Literal* rest) {
    const std::vector<std::string>& names = node.builder.surface.with_slots().slots;
    std::vector<const Literal*> chosen(names.size(), rest);
    for (const Entry& entry : *node.entries) {
        const bool is_named = std::ranges::count(names, entry.name) > 0;
        bool is_used = &entry.value == rest || !node.builder.settings.materials.empty() ||
                       !node.builder.settings.objects.empty();
        for (size_t slot = 0; slot < names.size(); ++slot) {
            if (entry.name == (is_named ? names[slot] : std::to_string(slot))) {
                chosen[slot] = &entry.value;
                is_used = true;
            }
        }
        if (!is_used) {
            std::vector<std::string> known = names;
            std::erase(known, "");
            throw LocatedError(entry.location,
                               unknown_name("material of the mesh", entry.name, known));
        }
    }
    return chosen;
}

NamedValues expand_slots(const NodeContext& node) {
    Builder& builder = node.builder;
    const Entry* const given_rest = find_named(*node.entries, "rest");
    const Literal* const rest = given_rest != nullptr ? &given_rest->value : nullptr;
    const auto check_the_rest = [&](auto is_used) {
        for (const Entry& entry : *node.entries) {
            if (!is_used(entry.value.text)) {
                node.outputs_of(entry.value, node.frame);
            }
        }
    };
    if (!builder.is_on_mesh(node.frame)) {
        check_the_rest([](const std::string& /*name*/) { return false; });
        const bool takes_first = rest == nullptr && !node.entries->empty();
        return maps_of(node, takes_first ? &node.entries->front().value : rest, node.frame);
    }
    const std::vector<const Literal*> chosen = nodes_for_slots(node, rest);
    std::map<std::string, std::set<int>> groups;
    for (const Piece& piece : builder.surface.with_slots().pieces) {
        groups[chosen[piece.slot] != nullptr ? chosen[piece.slot]->text : ""].insert(piece.slot);
    }
    NamedValues all;
    for (const auto& [name, slots] : groups) {
        Frame frame = node.frame;
        Value is_own = builder.constant(0);
        if (groups.size() > 1) {
            frame.slots = 0;
            for (const int slot : slots) {
                frame.slots |= slot_bit(slot);
                is_own = is_own +
                         apply(Op::equal, {builder.surface_number(SurfacePlane::slot), 1.0 * slot});
            }
            frame.is_in_slots = is_own.term(0);
        }
        const NamedValues own = maps_of(node, chosen[*slots.begin()], frame);
        all = all.empty() ? own : joined(builder, all, own, [&](const Value& a, const Value& b) {
            return sh::select(is_own, b, a);
        });
    }
    check_the_rest([&](const std::string& name) { return groups.contains(name); });
    return all;
}

}  // namespace

std::vector<NodeType> material_node_types() {
    using enum Parameter::Type;
    const std::vector<NodeType::Output> maps{
        {"color", "The base colour"},
        {"roughness", "From 0 for a mirror to 1 for chalk"},
        {"metalness", "1 on bare metal"},
        {"height", "From 0 to 1"},
        {"normal", "A tangent-space normal map"},
        {"occlusion", "The share of the sky's light that arrives"},
        {"emission", "The light that it gives off"},
        {"alpha", "1 where it is solid"}};
    return {
        {.name = "blend",
         .summary = "One material over another.",
         .parameters = {{"under", text, "", "The name of the node that is underneath"},
                        {"over", text, "", "The name of the node that is on top"},
                        {"mask", scalar, "0.5", "0 shows only what is under, and 1 what is over"},
                        {"by_height", number, "0",
                         "At 1 or true, the material on top fills the hollows of the other first",
                         Range{0, 1}}},
         .outputs = maps,
         .expand = expand_blend},
        {.name = "triplanar",
         .summary =
             "A flat material, projected onto a mesh from three sides so that it has no seams.",
         .parameters = {{"material", text, "", "The name of a node"},
                        {"tile_size", number, "",
                         "One repeat, in the mesh's units. Default: the bake's tile_size",
                         Range{1e-9, 1e12}},
                        {"sharpness", number, number_text(Mapper::default_sharpness),
                         "The greater it is, the narrower the band in which two sides mix",
                         Range{0.1, 1000}}},
         .outputs = maps,
         .expand = expand_triplanar},
        {.name = "slots",
         .summary = "A material for each of a mesh's own. Each other key is the name of one of the "
                    "mesh's materials, and gives the name of a node.",
         .takes_any_key = true,
         .parameters = {{"rest", text, "",
                         "The name of the node for the faces that no key covers"}},
         .outputs = maps,
         .expand = expand_slots}};
}

}  // namespace texkiln
