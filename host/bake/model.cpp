// The mesh that is baked, with its sculpt and the tables that kernels read of them.
#include "host/bake/model.h"

#include <algorithm>
#include <utility>

#include "host/assets/mesh/frames.h"
#include "host/assets/unwrap/unwrap.h"
#include "host/support/input_file.h"
#include "host/support/workers.h"

namespace texkiln {
namespace {

/// Only objects that have faces are counted.
std::vector<FaceLabel> labels_of(const Mesh& mesh) {
    std::map<std::pair<int, int>, float> numbers;
    for (const Piece& piece : mesh.pieces) {
        numbers[{mesh.objects[piece.object].rank, piece.object}] = 0;
    }
    for (float next = 0; auto& [object, number] : numbers) {
        number = next++;
    }
    std::vector<FaceLabel> labels;
    for (const Piece& piece : mesh.pieces) {
        labels.push_back({piece.end, static_cast<float>(piece.slot),
                          numbers[{mesh.objects[piece.object].rank, piece.object}]});
    }
    return labels;
}

void add_uvs(const Mesh& mesh, const Stage& stage, Model::Attributes& attributes) {
    for (const int set : {0, 1}) {
        if (attributes.uvs[set].empty() && reads_planes(stage.schedule.planes, uv_plane(set), 6)) {
            attributes.uvs[set] = mesh.corner_uvs(set);
        }
    }
}

}  // namespace

Model::Model(const Settings& settings)
    : Model(load_mesh({settings.mesh, settings.objects, settings.materials, settings.uv_set,
                       !settings.unwrap}),
            settings) {}

Model::Model(Mesh given, const Settings& settings)
    : mesh(std::move(given)),
      crease_(settings.crease_angle()),
      is_as_file_says_(settings.version >= 3 && !settings.crease),
      uses_file_tangents_(settings.version >= 3) {
    if (settings.unwrap) {
        unwrap(mesh, {settings.width, settings.height, settings.margin,
                      settings.given.contains(Key::margin)});
    }
    fingerprint = mesh.fingerprint();
    attributes.labels = labels_of(mesh);
    if (!settings.high.empty()) {
        sculpt = load_mesh({.path = settings.high, .needs_uvs = false});
        const uint64_t own = sculpt->fingerprint();
        fingerprint = texkiln::fingerprint(&own, sizeof own, fingerprint);
        mesh.warnings.insert(mesh.warnings.end(), sculpt->warnings.begin(), sculpt->warnings.end());
        sculpt_attributes.labels = labels_of(*sculpt);
        // Normals renumber the vertices, so the tree is built from a copy.
        Mesh shape;
        shape.vertices = sculpt->vertices;
        shape.triangles = sculpt->triangles;
        parallel_for(2, [&](size_t task) {
            if (task == 0) {
                bvh = build_bvh(shape);
            } else {
                complete_normals(*sculpt, settings.crease.value_or(default_crease),
                                 !settings.crease);
                shaded();
            }
        });
        cage = make_cage(mesh, *sculpt, bvh, settings.cage);
    }
}

void Model::add_normals() {
    if (!std::exchange(has_normals_, true)) {
        complete_normals(mesh, crease_, is_as_file_says_);
    }
}

const Mesh& Model::shaded() {
    add_normals();
    if (mesh.tangents.empty()) {
        add_tangents(mesh);
        if (uses_file_tangents_) {
            use_file_tangents(mesh);
        }
    }
    return mesh;
}

void Model::find_seams() {
    opposites = opposite_corners(mesh);
    const auto uv_at = [&](uint32_t corner, uint32_t after) {
        return mesh.vertices[mesh.triangles[corner / 3][(corner + after) % 3]].uv;
    };
    for (uint32_t corner = 0; corner < opposites.size(); ++corner) {
        const uint32_t back = opposites[corner];
        seam_edges += back == no_corner || length(uv_at(corner, 0) - uv_at(back, 1)) > 0 ? 1 : 0;
    }
}

void Model::prepare_for(const Stage& stage) {
    if (reads_planes(stage.schedule.planes, SurfacePlane::tangent, 6)) {
        shaded();
    }
    if (stage.query || reads_planes(stage.schedule.planes, SurfacePlane::normal, 3)) {
        add_normals();
    }
    if (stage.query && !std::exchange(has_been_traced_, true)) {
        if (!sculpt) {
            bvh = build_bvh(mesh);
        }
        inside_out = (sculpt ? *sculpt : mesh).inside_out_object();
    }
    if (stage.crosses_seams && opposites.empty()) {
        find_seams();
    }
    add_uvs(mesh, stage, attributes);
    if (sculpt) {
        add_uvs(*sculpt, stage, sculpt_attributes);
    }
}

}  // namespace texkiln
