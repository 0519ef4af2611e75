// What a ray meets: the same on every backend, through every tree, and never a crack.
#include <gtest/gtest.h>

#include <random>

#include "host/assets/bvh/bvh.h"
#include "host/support/input_file.h"
#include "kernels/backend.h"
#include "kernels/cpu/simd_level.h"
#include "kernels/driver/host_queue.h"
#include "kernels/geometry/cast.h"
#include "kernels/geometry/ray_site.h"

namespace texkiln {
namespace {

constexpr int side = 12;

/// A square of shared vertices over 0..1, each moved by `place`.
Mesh grid(const std::function<Vec3<float>(Vec3<float>)>& place) {
    Mesh mesh;
    for (uint32_t y = 0; y <= side; ++y) {
        for (uint32_t x = 0; x <= side; ++x) {
            const auto corner = static_cast<uint32_t>(mesh.vertices.size());
            mesh.vertices.push_back({place({to_float(x) / side, to_float(y) / side, 0}), {}, {}});
            if (x < side && y < side) {
                mesh.triangles.push_back({corner, corner + 1, corner + side + 2});
                mesh.triangles.push_back({corner, corner + side + 2, corner + side + 1});
            }
        }
    }
    return mesh;
}

/// As unlike Embree's tree as can be: the triangles in reverse order, in a chain of boundless
/// nodes.
std::vector<BvhNode> chain(const Mesh& mesh) {
    std::vector<BvhNode> nodes;
    for (auto left = static_cast<uint32_t>(mesh.triangles.size()); left > 0;) {
        BvhNode node{};
        for (int child = 0; child < BvhNode::width; ++child) {
            const bool is_link = child == 0 && left >= BvhNode::width;
            left -= !is_link && left > 0 ? 1 : 0;
            const auto box =
                is_link ? std::array{Vec3<float>{-1e9, -1e9, -1e9}, Vec3<float>{1e9, 1e9, 1e9}}
                        : triangle_box(mesh.view(), left);
            node.children[child] =
                is_link ? static_cast<uint32_t>(nodes.size() + 1) : BvhNode::leaf_bit | left;
            for (int end = 0; end < 2; ++end) {
                node.sides[end][child] = box[end].x;
                node.sides[2 + end][child] = box[end].y;
                node.sides[4 + end][child] = box[end].z;
            }
        }
        nodes.push_back(node);
    }
    return nodes;
}

std::vector<Hit> cast(Queue& queue, const std::vector<BvhNode>& nodes, const Mesh& mesh,
                      const std::vector<Ray>& rays) {
    std::vector<Hit> hits(rays.size());
    queue.launch(CastRays{
        {nodes.data(), mesh.view()}, rays.data(), hits.data(), static_cast<int>(rays.size())});
    return hits;
}

class Rays : public testing::Test {
protected:
    float draw() { return std::uniform_real_distribution<float>(-1, 1)(random); }

    /// At the inner vertices and the edges between them, where rounding decides: each from afar,
    /// from near by, and straight down an axis. Every one reaches its target at a distance of 1.
    std::vector<Ray> at_the_seams(const Mesh& mesh) {
        std::vector<Ray> rays;
        for (int y = 1; y < side - 1; ++y) {
            for (int x = 1; x < side - 1; ++x) {
                const Vertex* const corner = &mesh.vertices[y * (side + 1) + x];
                for (const int other : {0, 1, side + 1, side + 2}) {
                    const Vec3<float> target = (corner->position + corner[other].position) * 0.5f;
                    for (const Vec3<float> way :
                         {Vec3<float>{draw(), draw(), 3} * 50.0f,
                          Vec3<float>{draw(), draw(), -3} * 0.01f, Vec3<float>{0, 0, 2}}) {
                        rays.push_back({target - way, way, 2});
                    }
                }
            }
        }
        return rays;
    }

    std::mt19937 random{7};
    std::unique_ptr<Queue> reference = open_reference_backend()->make_queue();
    std::vector<Mesh> meshes{grid([](Vec3<float> p) { return p; }),
                             grid([](Vec3<float> p) { return p + 100.0f; }),
                             grid([this](Vec3<float> p) {
                                 return p + Vec3<float>{draw(), draw(), draw()} * 0.01f;
                             })};
};

TEST_F(Rays, NoneSlipsBetweenTriangles) {
    for (const Mesh& mesh : meshes) {
        const std::vector<Ray> rays = at_the_seams(mesh);
        const std::vector<Hit> hits = cast(*reference, build_bvh(mesh).nodes, mesh, rays);
        for (size_t i = 0; i < rays.size(); ++i) {
            ASSERT_NE(hits[i].point.triangle, no_triangle) << i;
            ASSERT_NEAR(hits[i].distance, 1, 1e-3) << i;
            const Vec3<float> target = rays[i].origin + rays[i].direction;
            ASSERT_LT(length(mesh.view().blend(&Vertex::position, hits[i].point) - target), 1e-4)
                << i;
        }
    }
}

TEST_F(Rays, NeitherTheTreeNorTheLanesChangeABit) {
    for (Mesh& mesh : meshes) {
        const std::vector<Triangle> once = mesh.triangles;
        mesh.triangles.insert(mesh.triangles.end(), once.begin(), once.end());
        std::vector<Ray> rays = at_the_seams(mesh);
        for (int i = 0; i < 1001; ++i) {
            rays.push_back({mesh.vertices[80].position + Vec3<float>{draw(), draw(), draw()} * 0.2f,
                            {draw(), draw(), draw() * 0.3f},
                            1});
        }
        const std::vector<Hit> expected = cast(*reference, chain(mesh), mesh, rays);
        const std::vector<BvhNode> tree = build_bvh(mesh).nodes;
        for (const SimdLevel& level : usable_simd_levels()) {
            const std::vector<Hit> hits =
                cast(*make_host_queue(level.kernels->run_fixed), tree, mesh, rays);
            for (size_t i = 0; i < rays.size(); ++i) {
                using Bits = std::array<uint32_t, 5>;
                ASSERT_EQ(std::bit_cast<Bits>(hits[i]), std::bit_cast<Bits>(expected[i]))
                    << level.name << i;
                // Each triangle is there twice, and the lower wins.
                ASSERT_TRUE(hits[i].point.triangle < once.size() ||
                            hits[i].point.triangle == no_triangle);
            }
        }
    }
}

TEST_F(Rays, APositionsHashIsTheXxhashLibrarys) {
    for (int i = 0; i < 1000; ++i) {
        const Vec3<float> position{draw(), draw() * 1e9f, draw() * 1e-9f};
        ASSERT_EQ(hash_position(position), fingerprint(&position, sizeof position, 0));
    }
}

}  // namespace
}  // namespace texkiln
