// Runs the kernels that give each texel its point on a mesh, and cast its rays.
#pragma once

#include <map>
#include <mutex>

#include "host/bake/stage_plan.h"
#include "host/bake/workspace.h"

namespace texkiln {

/// It holds one backend's copy of the mesh, and threads may share it.
class Rasteriser {
public:
    struct Filled {
        const float* planes;
        CoverageCounts* counts;
    };

    explicit Rasteriser(const StagePlan& plan) : plan_(plan) {}

    /// Queues the filling of the workspace's planes for some of a step's cells. Only those within
    /// `counted` of the top left corner add to the counts.
    Filled fill(const StagePlan::Step& step, const Rect& cells, Vec2<int> counted,
                Workspace& workspace);

private:
    /// Each vector is copied to the backend when it is first needed.
    template <class T>
    const T* share(const std::vector<T>& elements, Queue& queue);
    MeshView view_of(const Mesh& mesh, bool with_tangents, Queue& queue);
    AttributeView attributes_of(const Mesh& mesh, const std::vector<int>& wanted, Queue& queue);
    const MeshPoint* project(const Stage& stage, const InterpolateSurface& surface,
                             Workspace& workspace);
    void trace(const SurfaceQuery& query, const InterpolateSurface& surface,
               const MeshPoint* projected, Queue& queue);

    const StagePlan& plan_;
    std::mutex mutex_;
    std::map<const void*, std::shared_ptr<const void>> shared_;
};

}  // namespace texkiln
