// The `surface` node. Each output is a stage of its own, so that only those in use are traced, and
// each texel only once.
#include "host/graph/shading.h"
#include "host/lower/filters/sheets.h"

namespace texkiln {
namespace {

NamedValues expand_surface(const NodeContext& node) {
    using enum SurfaceQuery::Kind;
    Builder& builder = node.builder;
    Sheets sheets(node);
    const double diagonal = sheets.is_on_mesh() ? builder.mesh->diagonal() : 1;
    const auto given = [&](const char* key, double share) {
        return static_cast<float>(node[key].present ? node[key].number : share * diagonal);
    };
    const float distance = given("distance", 1);
    const float radius = given("radius", 0.015);
    const auto rays = static_cast<int>(node["rays"].number);
    const auto traced = [&](const SurfaceQuery& query, double when_flat) {
        return sheets.is_on_mesh() ? sheets.sample(sheets.hold_traced(query))[0]
                                   : builder.constant(when_flat);
    };
    const Value bend = traced({curvature, radius, (rays + 15) / 16 * 4}, 0);
    return {{"occlusion", traced({occlusion, distance, rays}, 1)},
            {"curvature", bend},
            {"thickness", traced({thickness, distance, (rays + 3) / 4}, distance)},
            {"edges", shading::clamp(bend * (2 * radius), 0, 1)},
            {"cavities", shading::clamp(bend * (-2 * radius), 0, 1)}};
}

}  // namespace

NodeType surface_node_type() {
    using enum Parameter::Type;
    constexpr Range lengths{1e-9, 1e12};
    return {
        .name = "surface",
        .summary = "What rays find out about a mesh. With no mesh, the surface is flat and open.",
        .parameters = {{"distance", number, "",
                        "How far to look, in the mesh's units. Default: its box's diagonal",
                        lengths},
                       {"radius", number, "",
                        "What curvature is averaged over. Default: 1.5% of that diagonal", lengths},
                       {"rays", integer, "64",
                        "For each texel's occlusion. The others, which are less noisy, take a "
                        "quarter",
                        Range{1, 16384}}},
        .outputs = {{"occlusion", "The share of the sky's light that arrives: 1 is open"},
                    {"curvature", "1 / R on a ball of radius R, and negative in hollows"},
                    {"thickness", "The depth of the solid under the surface, up to the distance"},
                    {"edges", "From 0 where it is flat to 1 on a sharp edge"},
                    {"cavities", "The same for hollows"}},
        .expand = expand_surface};
}

}  // namespace texkiln
