// What a shader asks of the bake that it is part of, as it would of a renderer.
#pragma once

#include "host/frontends/osl/tree.h"
#include "host/graph/derivatives.h"
#include "host/graph/print_log.h"
#include "host/graph/tiling.h"
#include "host/lower/shader/shader_value.h"

namespace texkiln::osl {

struct TextureName {
    std::string file;
    std::string layer = {};
    std::string colorspace = {};
};

struct TextureFacts {
    int width, height, channels;
};

/// The words are OSL's, and t runs downward.
struct TextureLookup {
    TextureName name;
    std::string interpolation, s_wrap, t_wrap;
    TermId s, t, width, height;
};

class Scene {
public:
    Scene(Graph& in_graph, Derivatives& its_derivatives, Tiling& its_tiling, PrintLog& shared_log)
        : graph(in_graph),
          derivatives(its_derivatives),
          tiling(its_tiling),
          print_log(shared_log) {}
    virtual ~Scene() = default;

    /// `P`, `N`, `I`, `u`, `v` or `time`.
    virtual std::vector<TermId> global(const std::string& name) = 0;
    /// `uv1`, or `vertex_color` if the mesh has that.
    virtual std::optional<std::vector<TermId>> mesh_attribute(const std::string& name) = 0;
    /// What the user gave for a parameter, if anything.
    virtual std::optional<ShaderValue> argument(const Variable& parameter) = 0;
    /// None if there is no such file.
    virtual std::optional<TextureFacts> describe(const TextureName& name) = 0;
    /// Red, green, blue and alpha.
    virtual std::array<TermId, 4> look_up(const TextureLookup& lookup) = 0;
    /// The entry at an integer, which is clamped. The entries are the bits of floats or integers.
    virtual TermId table_entry(const std::vector<uint32_t>& entries, TermId index) = 0;
    virtual void warn(const std::string& message) = 0;
    /// Names the place that the terms made from now on come from.
    virtual void credit(const Place& place) = 0;

    Graph& graph;
    Derivatives& derivatives;
    Tiling& tiling;
    PrintLog& print_log;
    int seed = 0;  ///< Moves every hash to another layer of its lattice.
    std::shared_ptr<Strings> strings = std::make_shared<Strings>();
};

}  // namespace texkiln::osl
