// Looks over a finished graph for what the user should be told.
#include "host/lower/diagnostics.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/mesh/frames.h"
#include "host/graph/tasks.h"
#include "host/lower/stager.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

/// What the mesh's normals and tangents would be in a later version.
void add_mesh_differences(Builder& builder, const Tasks& needed) {
    const Settings& settings = builder.settings;
    const Mesh& mesh = *builder.mesh;
    const auto add = [&](int version, SurfacePlane plane, const char* change, auto applies) {
        const std::vector<TermId> terms = builder.surface_vector(plane).terms;
        const auto is_needed = [&](TermId term) { return needed.is_needed(term); };
        if (settings.version < version && std::ranges::any_of(terms, is_needed) && applies()) {
            builder.differences.push_back({version, terms, change});
        }
    };
    add(2, SurfacePlane::normal, "smooth the mesh's normals",
        [&] { return !settings.crease && has_facets(mesh, default_crease); });
    add(3, SurfacePlane::normal, "smooth the mesh's normals only where its file says so", [&] {
        return settings.version == 2 && !settings.crease && !mesh.smoothing_groups.empty() &&
               has_facets(mesh, 180);
    });
    add(3, SurfacePlane::tangent, "use the tangents in the mesh's file",
        [&] { return has_unusual_tangents(mesh); });
}

/// Whether a term falls back once in each repeat of the image, as `fract(u)` does.
bool wraps_once(Builder& builder, const Term& term) {
    if (!term.is(Op::floor) && !term.is(Op::modulo)) {
        return false;
    }
    const Drift drift = builder.tiling.drift(term.arguments[0]);
    const double period =
        term.is(Op::floor) ? 1 : builder.graph[term.arguments[1]].value.value_or(0);
    const auto is_once = [&](double gain) {
        return std::abs(std::abs(gain) - period) < 1e-4 * period;
    };
    const bool counts_cells = term.is(Op::modulo) && period > 1.5;
    return !counts_cells && (is_once(drift.u) || is_once(drift.v));
}

std::string repeating_axes(const Settings& settings) {
    const std::string space = settings.slices > 0 ? "u, v and z" : "u and v";
    return !settings.tileable ? "time" : settings.loop ? space + ", or in time" : space;
}

}  // namespace

void check_tiling(Builder& builder, const Recipe& recipe, const NamedValue& output) {
    const Settings& settings = builder.settings;
    for (const TermId term : output.value.terms) {
        const Drift drift = builder.tiling.drift(term);
        if (drift.repeats() || !builder.settings.repeats()) {
            continue;
        }
        const std::string own = fmt::format("output '{}'", output.name);
        if (!drift.broken_by && output.value.kind == ValueKind::vector) {
            builder.note(
                own + " is a position, so from one tile to the next it moves on by a fixed step");
            return;
        }
        const Author& author =
            builder.user_author(drift.broken_by.value_or(builder.graph[term].author));
        const bool is_coordinate = &author == builder.authors.data();
        const std::string culprit =
            !author.term.empty() ? fmt::format("{} in {}", quote(author.term, 60), author.label)
            : !is_coordinate     ? author.label
            : drift.u != 0       ? "'u'"
            : drift.v != 0       ? "'v'"
            : drift.z != 0       ? "'position'"
                                 : "'time'";
        const Entry* const entry = find_named(recipe.outputs, output.name);
        throw LocatedError(
            is_coordinate && entry != nullptr ? entry->value.location : author.location,
            fmt::format("{} cannot {}{}: it does not repeat in {}; give it an input "
                        "that does, or bake without {}",
                        culprit, settings.tileable ? "tile" : "loop",
                        author.label == own ? "" : fmt::format(", and {} uses it", own),
                        repeating_axes(settings),
                        !settings.loop      ? "--tileable"
                        : settings.tileable ? "--tileable or --loop"
                                            : "--loop"));
    }
}

std::vector<std::pair<TermId, std::string>> seam_suspects(Builder& builder,
                                                          const std::vector<TermId>& shown) {
    constexpr size_t most = 32;
    if (!builder.settings.tileable) {
        return {};
    }
    const Graph& graph = builder.graph;
    const Tasks needed(graph, with_stage_channels(builder, shown));
    const Tasks in_image(graph, shown);
    std::vector<std::pair<TermId, std::string>> patterns, wraps;
    std::vector<bool> is_cut(graph.size());
    for (TermId id = 0; id < graph.size(); ++id) {
        const Term& term = graph[id];
        if (!needed.is_needed(id)) {
            continue;
        }
        const bool is_wrap = wraps_once(builder, term);
        const bool is_photo =
            term.kind == Term::Kind::call && graph.call_of(term).pattern == pattern_index<Image>();
        is_cut[id] = is_wrap || is_photo || std::ranges::any_of(term.arguments, [&](TermId from) {
                         return from != no_term && is_cut[from];
                     });
        if (is_wrap || (is_cut[id] && term.kind == Term::Kind::call_output)) {
            // A term of a loop or of another stage cannot be shown, so the first output stands in.
            const bool can_show = in_image.is_needed(id) && term.loop == no_loop;
            (is_wrap ? wraps : patterns)
                .emplace_back(can_show ? id : shown[0], builder.user_author(term.author).label);
        }
    }
    patterns.resize(std::min(patterns.size(), most));
    patterns.insert(patterns.end(), wraps.begin(),
                    wraps.begin() + std::min(std::ssize(wraps), ptrdiff_t{1}));
    return patterns;
}

void warn_of_bent_normals(Builder& builder, const NamedValue& output) {
    if (builder.decoded_normal_maps.empty() || output.value.size() < 3 ||
        (output.value.kind != ValueKind::normal && lowercase(output.name) != "normal")) {
        return;
    }
    const Tasks needed(builder.graph, output.value.terms);
    for (const auto& [call, name] : builder.decoded_normal_maps) {
        // A height reads an image beside the texel, and the slopes of any image make a fair map.
        if (needed.is_needed(call) && !builder.reliefs.contains(output.value.terms)) {
            builder.warn(fmt::format(
                "output '{}' is a normal map, but {} was decoded as a colour, which bends "
                "its normals; use the image node's output 'normal'",
                output.name, quote(name)));
        }
    }
}

void warn_of_differences(Builder& builder, const Recipe& recipe, const std::vector<TermId>& shown) {
    const bool has_old_mesh = builder.mesh != nullptr && builder.settings.version < 3;
    if (builder.differences.empty() && !has_old_mesh) {
        return;
    }
    for (const SurfacePlane plane : {SurfacePlane::normal, SurfacePlane::tangent}) {
        builder.surface_vector(plane);  // the tasks must know these terms
    }
    const Tasks needed(builder.graph, with_stage_channels(builder, shown));
    if (has_old_mesh) {
        add_mesh_differences(builder, needed);
    }
    const std::vector<float> centre =
        builder.graph.estimate(builder.settings.width / 2, builder.settings.height / 2);
    std::vector<std::string> changes;
    int latest = 0;
    for (const auto& [version, terms, change, bounds] : builder.differences) {
        const bool is_past = bounds.empty() || std::ranges::any_of(bounds, [&](auto bound) {
                                 return centre[bound.first] > bound.second;
                             });
        if (is_past &&
            std::ranges::any_of(terms, [&](TermId term) { return needed.is_needed(term); }) &&
            std::ranges::count(changes, change) == 0) {
            changes.push_back(change);
            latest = std::max(latest, version);
        }
    }
    if (!changes.empty()) {
        builder.warn(
            fmt::format("{} keeps the picture of format version {}; with version = {} at its top, "
                        "texkiln would {}",
                        quote(recipe.name), std::min(recipe.version, latest - 1), latest,
                        join(changes, ", and ")));
    }
}

}  // namespace texkiln
