// Casts rays with Embree 3 or 4.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

#include <algorithm>

#include "host/trace/ray_scene.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

#if RTC_VERSION_MAJOR >= 4
void intersect(RTCScene scene, RTCRayHit& ray) { rtcIntersect1(scene, &ray); }
void occlude(const int* lanes, RTCScene scene, RTCRay16& rays) {
    rtcOccluded16(lanes, scene, &rays);
}
#else
void intersect(RTCScene scene, RTCRayHit& ray) {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    rtcIntersect1(scene, &context, &ray);
}

void occlude(const int* lanes, RTCScene scene, RTCRay16& rays) {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    rtcOccluded16(lanes, scene, &context, &rays);
}
#endif

/// One thread builds each tree, so that a tie between two triangles always falls the same way.
RTCDevice device() {
    static RTCDevice shared = rtcNewDevice("threads=1");
    if (shared == nullptr) {
        throw RunError("Embree cannot run on this machine");
    }
    return shared;
}

class EmbreeScene final : public RayScene {
public:
    explicit EmbreeScene(const Mesh& mesh) : scene_(rtcNewScene(device()), rtcReleaseScene) {
        const std::shared_ptr<RTCGeometryTy> geometry(
            rtcNewGeometry(device(), RTC_GEOMETRY_TYPE_TRIANGLE), rtcReleaseGeometry);
        auto* const points = static_cast<Vec3<float>*>(
            rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                    sizeof(Vec3<float>), mesh.vertices.size()));
        auto* const triangles = static_cast<Triangle*>(
            rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                                    sizeof(Triangle), mesh.triangles.size()));
        check();
        std::transform(mesh.vertices.begin(), mesh.vertices.end(), points,
                       [](const Vertex& vertex) { return vertex.position; });
        std::copy(mesh.triangles.begin(), mesh.triangles.end(), triangles);
        rtcCommitGeometry(geometry.get());
        rtcAttachGeometry(scene_.get(), geometry.get());
        rtcSetSceneFlags(scene_.get(), RTC_SCENE_FLAG_ROBUST);
        rtcCommitScene(scene_.get());
        check();
    }

    std::optional<Hit> nearest(Vec3<float> origin, Vec3<float> direction,
                               float farthest) const override {
        RTCRayHit found{{origin.x, origin.y, origin.z, 0, direction.x, direction.y, direction.z, 0,
                         farthest, ~0u, 0, 0},
                        {}};
        found.hit.geomID = RTC_INVALID_GEOMETRY_ID;
        intersect(scene_.get(), found);
        if (found.hit.geomID == RTC_INVALID_GEOMETRY_ID) {
            return std::nullopt;
        }
        const RTCHit& hit = found.hit;
        return Hit{{hit.primID, {1 - hit.u - hit.v, hit.u, hit.v}}, found.ray.tfar};
    }

    int count_blocked(Vec3<float> origin, std::span<const Vec3<float>> directions,
                      float farthest) const override {
        constexpr size_t width = 16;
        int blocked = 0;
        for (size_t first = 0; first < directions.size(); first += width) {
            alignas(64) std::array<int, width> lanes{};
            RTCRay16 rays{};
            for (size_t i = 0; i < std::min(width, directions.size() - first); ++i) {
                lanes[i] = -1;
                rays.org_x[i] = origin.x;
                rays.org_y[i] = origin.y;
                rays.org_z[i] = origin.z;
                rays.dir_x[i] = directions[first + i].x;
                rays.dir_y[i] = directions[first + i].y;
                rays.dir_z[i] = directions[first + i].z;
                rays.tfar[i] = farthest;
                rays.mask[i] = ~0u;
            }
            occlude(lanes.data(), scene_.get(), rays);
            for (const float end : rays.tfar) {
                blocked += end < 0 ? 1 : 0;
            }
        }
        return blocked;
    }

private:
    static void check() {
        if (rtcGetDeviceError(device()) != RTC_ERROR_NONE) {
            throw RunError("Embree cannot hold the mesh; there may be too little memory");
        }
    }

    std::shared_ptr<RTCSceneTy> scene_;
};

}  // namespace

void texkiln_open_ray_scene(const Mesh& mesh, std::shared_ptr<const RayScene>& scene) {
    scene = std::make_shared<EmbreeScene>(mesh);
}

}  // namespace texkiln
