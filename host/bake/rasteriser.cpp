// Runs the kernels that give each texel its point on a mesh, and cast its rays.
#include "host/bake/rasteriser.h"

#include "kernels/geometry/project.h"
#include "kernels/geometry/seams.h"
#include "kernels/geometry/trace.h"

namespace texkiln {

template <class T>
const T* Rasteriser::share(const std::vector<T>& elements, Queue& queue) {
    if (elements.empty()) {
        return nullptr;
    }
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<const void>& copy = shared_[elements.data()];
    if (!copy) {
        copy = queue.share(elements.data(), elements.size() * sizeof(T));
    }
    return static_cast<const T*>(copy.get());
}

MeshView Rasteriser::view_of(const Mesh& mesh, bool with_tangents, Queue& queue) {
    return {share(mesh.vertices, queue), share(mesh.triangles, queue),
            with_tangents ? share(mesh.tangents, queue) : nullptr};
}

/// A sculpt gives the slots only if it has several, and likewise the objects.
AttributeView Rasteriser::attributes_of(const Mesh& mesh, const std::vector<int>& wanted,
                                        Queue& queue) {
    using enum SurfacePlane;
    const bool is_own = &mesh == &plan_.model->mesh;
    const auto& [uvs, labels] = is_own ? plan_.model->attributes : plan_.model->sculpt_attributes;
    const auto if_read = [&](const auto& list, SurfacePlane plane, int count) {
        return reads_planes(wanted, plane, count) ? share(list, queue) : nullptr;
    };
    return {if_read(mesh.attributes.colors, vertex_color, 3),
            {if_read(uvs[0], uv0, 6), if_read(uvs[1], uv1, 6)},
            if_read(labels, slot, 2),
            static_cast<int>(labels.size()),
            reads_planes(wanted, slot, 1) && (is_own || mesh.has_several(&Piece::slot)),
            reads_planes(wanted, object, 1) && (is_own || mesh.has_several(&Piece::object))};
}

Rasteriser::Filled Rasteriser::fill(const StagePlan::Step& step, const Rect& cells,
                                    Vec2<int> counted, Workspace& workspace) {
    using enum SurfacePlane;
    Queue& queue = workspace.queue;
    const Model& model = *plan_.model;
    Claims claims{step.layout->view([&](const auto& elements) { return share(elements, queue); }),
                  {cells.x - step.domain.x, cells.y - step.domain.y, cells.width, cells.height},
                  workspace.claims.filled(cells.plane_size(), 0xff),
                  workspace.marks.filled(cells.plane_size(), 0)};
    queue.launch(ClaimInteriors{claims});
    queue.launch(ClaimMargins{claims});

    const std::vector<int>& wanted = step.stage.schedule.planes;
    const auto reads_from = [&](SurfacePlane first, SurfacePlane end) {
        return reads_planes(wanted, first, static_cast<int>(end) - static_cast<int>(first));
    };
    // The kernels for the later planes skip the texels that they have nothing to say of.
    const size_t size = cells.plane_size() * wanted.size();
    SurfacePlanes planes{claims.rect,
                         reads_from(uv_shift, count) ? workspace.planes.filled(size, 0)
                                                     : workspace.planes.reserve(size),
                         {}};
    planes.places.fill(-1);
    for (int place = 0; place < std::ssize(wanted); ++place) {
        planes.places[wanted[place]] = place;
    }
    const bool wants_tangents = reads_planes(wanted, tangent, 6);
    const MeshView mesh = view_of(model.mesh, wants_tangents || model.sculpt, queue);
    if (step.crosses_seams) {
        MeshPoint* const crossed = workspace.crossed.reserve(cells.plane_size());
        queue.launch(CrossSeams{claims, mesh, share(model.opposites, queue), crossed, planes});
        claims.crossed = crossed;
    }
    const InterpolateSurface surface{claims,
                                     mesh,
                                     planes,
                                     reads_planes(wanted, normal, 3),
                                     reads_planes(wanted, step_right, 6),
                                     wants_tangents,
                                     counted,
                                     workspace.counts.filled(1, 0)};
    if (reads_from(position, traced) || counted.x > 0) {
        queue.launch(surface);
    }
    if (reads_from(vertex_color, count)) {
        queue.launch(
            InterpolateAttributes{claims, attributes_of(model.mesh, wanted, queue), planes});
    }
    const bool reads_sculpt = reads_from(position, coverage) || reads_from(tangent, uv_shift) ||
                              reads_from(high_normal, count);
    const MeshPoint* const projected =
        model.sculpt && reads_sculpt ? project(step.stage, surface, workspace) : nullptr;
    if (step.stage.query) {
        trace(*step.stage.query, surface, projected, queue);
    }
    return {planes.values, surface.counts};
}

const MeshPoint* Rasteriser::project(const Stage& stage, const InterpolateSurface& surface,
                                     Workspace& workspace) {
    using enum SurfacePlane;
    Queue& queue = workspace.queue;
    const Model& model = *plan_.model;
    const std::vector<int>& wanted = stage.schedule.planes;
    const std::vector<Vec2<float>>& samples = stage.schedule.program.sample_offsets;
    const bool averages = samples.size() > 1 && (surface.wants_normal || surface.wants_tangents ||
                                                 reads_planes(wanted, high_normal, 4));
    const ProjectToSculpt kernel{
        surface.claims,
        surface.mesh,
        {share(model.cage.directions, queue), share(model.cage.roots, queue),
         share(model.cage.is_smooth, queue), model.cage.length},
        {share(model.bvh.nodes, queue), view_of(model.sculpt.value(), false, queue)},
        attributes_of(model.sculpt.value(), wanted, queue),
        surface.planes,
        surface.wants_steps || reads_planes(wanted, uv0, 12),
        surface.wants_tangents,
        reads_planes(wanted, high_normal, 3),
        averages ? share(samples, queue) : nullptr,
        averages ? static_cast<int>(samples.size()) : 0,
        stage.query ? workspace.projected.reserve(surface.planes.rect.plane_size()) : nullptr,
        surface.counted,
        surface.counts};
    queue.launch(kernel);
    return kernel.projected;
}

void Rasteriser::trace(const SurfaceQuery& query, const InterpolateSurface& surface,
                       const MeshPoint* projected, Queue& queue) {
    const Model& model = *plan_.model;
    const SurfacePlanes& planes = surface.planes;
    const TraceJob job{
        surface.claims,
        {share(model.bvh.nodes, queue),
         view_of(model.sculpt ? *model.sculpt : model.mesh, false, queue)},
        query,
        model.bvh.clearance,
        planes.values +
            planes.rect.index(planes.places[static_cast<int>(SurfacePlane::traced)], 0, 0),
        projected};
    switch (query.kind) {
        case SurfaceQuery::Kind::occlusion: queue.launch(TraceOcclusion{job}); break;
        case SurfaceQuery::Kind::thickness: queue.launch(TraceThickness{job}); break;
        case SurfaceQuery::Kind::curvature: queue.launch(TraceCurvature{job}); break;
    }
}

}  // namespace texkiln
