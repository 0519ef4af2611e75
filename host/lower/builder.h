// What nodes and functions build with.
#pragma once

#include <string>

#include "host/frontends/recipe/settings.h"
#include "host/graph/derivatives.h"
#include "host/graph/print_log.h"
#include "host/graph/stage.h"
#include "host/graph/tiling.h"
#include "host/graph/value.h"
#include "host/lower/assets.h"
#include "host/lower/frame.h"
#include "host/lower/surface.h"
#include "kernels/filters/stencils.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// A part of the recipe, to be named in messages.
struct Author {
    std::string label;  ///< Such as "node 'grain'".
    Location location;
    std::string term = {};  ///< The part of its expression, if that is known.
    int user = -1;  ///< In a built-in recipe, the author that stands for the user's own node.
};

/// A position that feeds a lattice, kept for a check of its precision.
struct LatticeUse {
    int author;
    Value cells;
};

/// Something that a later version of the format would do otherwise.
struct Difference {
    int version;
    std::vector<TermId> terms;  ///< It shows only if an output needs one of these,
    std::string change;
    /// and if there are any here, only where one of them is past its bound.
    std::vector<std::pair<TermId, double>> bounds = {};
};

class Builder {
public:
    Builder(const Settings& bake_settings, Assets& shared_assets, const Surface& bake_surface);

    Value constant(double number) { return Value::constant(graph, number); }
    /// A number that is meant to be changed, and so is kept out of the program's shape.
    Value parameter(const std::string& name, double number, Binding binding = Binding::value) {
        return Value::of_term(graph, graph.parameter(name, static_cast<float>(number), binding));
    }
    /// A parameter that follows from the size, window or time.
    Value view(const std::string& name, double number) {
        return parameter(name, number, Binding::view);
    }

    Value source(int index) { return Value::of_term(graph, graph.source(index)); }
    /// What the host says of a texel's point on the mesh.
    Value surface_number(SurfacePlane plane, int after = 0) {
        return source(first_plane_source + static_cast<int>(plane) + after);
    }
    Value surface_vector(SurfacePlane first);
    /// A texel's share in an average over a mesh. The margin counts only where no island is near.
    Value surface_weight();

    bool is_on_mesh(const Frame& frame) const {
        return mesh != nullptr && frame.flat_for == nullptr;
    }
    /// Whether a frame's cells are the image's texels, and so have its samples.
    bool is_image(const Frame& frame) const;
    /// The image's texels, as they are if the image repeats.
    Grid repeating_texels() const;

    /// A hash of three integers and the seed.
    Value seeded_hash(const Value& a, const Value& b, const Value& c, int seed);

    /// The lattice nearest to `scale` that makes a pattern at `position` repeat, with a period
    /// that is a multiple of `multiple`. Rounding is noted under the parameter's name. There is
    /// none if the position does not drift steadily.
    std::optional<Lattice> fit_lattice(const Value& position, std::string_view parameter,
                                       Vec3<float> scale, int multiple);

    /// Each is given once.
    void warn(const std::string& message);
    void note(const std::string& message);

    /// The author of a term, or the user's node around it if that is in a built-in recipe.
    const Author& user_author(int author) const {
        return authors[authors[author].user < 0 ? author : authors[author].user];
    }

    /// The drift of something that cannot tile: blamed on the inputs, or else the current author.
    Drift blame(const Value& inputs);

    const Settings& settings;
    Assets& assets;
    const Surface surface;
    const Mesh* const mesh = surface.mesh;
    const Grid texels;
    Graph graph;
    Tiling tiling;
    /// Through everything, and with patterns taken as flat.
    Derivatives derivatives{graph, true}, smooth_derivatives{graph, false};
    std::vector<StageTerms> stages;
    std::multimap<TermId, SheetRead> sheet_reads;  ///< Keyed by the call that reads the sheet.
    std::map<std::vector<Tap>, const Tap*> stencils;
    std::map<std::vector<uint32_t>, const float*> tables;
    std::map<std::vector<TermId>, float> reliefs;  ///< The strength of each normal map.
    /// The names of the images that look like normal maps, by the calls that decode them as colour.
    std::map<TermId, std::string> decoded_normal_maps;
    std::vector<TermId> high_normal;  ///< Its terms, wherever it has been used.
    std::vector<Difference> differences;
    std::vector<Author> authors;
    std::vector<LatticeUse> lattice_uses;
    std::vector<std::string> notes, warnings;
    PrintLog print_log;
    bool is_probing = false, reads_fps = false;
    std::vector<std::shared_ptr<const void>> owned;
    std::set<uint64_t> input_fingerprints;
};

}  // namespace texkiln
