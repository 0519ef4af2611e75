// The mesh that is baked, with its sculpt and the tables that kernels read of them.
#pragma once

#include "host/assets/bvh/cage.h"
#include "host/frontends/recipe/settings.h"
#include "host/graph/stage.h"
#include "kernels/geometry/attributes.h"

namespace texkiln {

/// Most bakes read only positions, so each table is made when a stage first needs it.
class Model {
public:
    /// What an AttributeView shows, apart from the mesh's own colours.
    struct Attributes {
        std::array<std::vector<Vec2<float>>, 2> uvs;
        std::vector<FaceLabel> labels;
    };

    explicit Model(const Settings& settings);
    /// With this in place of the file that the settings name.
    Model(Mesh given, const Settings& settings);

    void prepare_for(const Stage& stage);
    /// The mesh, with its normals and tangents complete.
    const Mesh& shaded();

    Mesh mesh;
    std::optional<Mesh> sculpt;
    uint64_t fingerprint = 0;
    Bvh bvh{};  ///< The sculpt's, if there is one.
    Cage cage;
    Attributes attributes, sculpt_attributes;
    std::vector<uint32_t> opposites;
    size_t seam_edges = 0;
    std::optional<std::string> inside_out;  ///< An object, once rays have been asked for.

private:
    void add_normals();
    void find_seams();

    double crease_;
    bool is_as_file_says_, uses_file_tangents_;
    bool has_normals_ = false, has_been_traced_ = false;
};

}  // namespace texkiln
