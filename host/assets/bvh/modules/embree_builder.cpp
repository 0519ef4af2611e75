// Has Embree 3 or 4 group a mesh's triangles, and lays the groups out as our own nodes.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

#include <atomic>
#include <memory>

#include "host/assets/bvh/bvh.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Box = std::array<Vec3<float>, 2>;

constexpr Box inside_out{Vec3<float>{INFINITY, INFINITY, INFINITY},
                         Vec3<float>{-INFINITY, -INFINITY, -INFINITY}};

/// A few other groups, or else a few triangles. Each becomes one node.
struct Group {
    bool is_leaf;
    unsigned count;
    std::array<const Group*, BvhNode::width> groups;
    std::array<uint32_t, BvhNode::width> triangles;
};

Group* make_group(RTCThreadLocalAllocator allocator, bool is_leaf, size_t count, void* total) {
    ++*static_cast<std::atomic<size_t>*>(total);
    return new (rtcThreadLocalAlloc(allocator, sizeof(Group), alignof(Group)))
        Group{is_leaf, static_cast<unsigned>(count), {}, {}};
}

void set_callbacks(RTCBuildArguments& arguments) {
    arguments.createNode = [](RTCThreadLocalAllocator allocator, unsigned count,
                              void* total) -> void* {
        return make_group(allocator, false, count, total);
    };
    arguments.setNodeChildren = [](void* group, void** children, unsigned count, void* /*total*/) {
        for (unsigned i = 0; i < count; ++i) {
            static_cast<Group*>(group)->groups[i] = static_cast<const Group*>(children[i]);
        }
    };
    arguments.setNodeBounds = [](void* /*group*/, const RTCBounds** /*bounds*/, unsigned /*count*/,
                                 void* /*total*/) {};
    arguments.createLeaf = [](RTCThreadLocalAllocator allocator, const RTCBuildPrimitive* triangles,
                              size_t count, void* total) -> void* {
        Group* const leaf = make_group(allocator, true, count, total);
        for (size_t i = 0; i < count; ++i) {
            leaf->triangles[i] = triangles[i].primID;
        }
        return leaf;
    };
}

/// Appends the group's node and then those below it, and gives the box around them.
Box lay_out(const Group& group, const MeshView& mesh, std::vector<BvhNode>& nodes) {
    const size_t own = nodes.size();
    nodes.emplace_back();
    Box whole = inside_out;
    for (unsigned i = 0; i < BvhNode::width; ++i) {
        Box box = inside_out;
        uint32_t child = BvhNode::leaf_bit;
        if (i < group.count && group.is_leaf) {
            child |= group.triangles[i];
            box = triangle_box(mesh, group.triangles[i]);
        } else if (i < group.count) {
            child = static_cast<uint32_t>(nodes.size());
            box = lay_out(*group.groups[i], mesh, nodes);
        }
        BvhNode& node = nodes[own];
        node.children[i] = child;
        for (int end = 0; end < 2; ++end) {
            node.sides[end][i] = box[end].x;
            node.sides[2 + end][i] = box[end].y;
            node.sides[4 + end][i] = box[end].z;
        }
        whole = {min(whole[0], box[0]), max(whole[1], box[1])};
    }
    return whole;
}

const Group* group_triangles(const MeshView& mesh, std::span<const Piece> pieces, RTCBVH memory,
                             std::atomic<size_t>& total) {
    std::vector<RTCBuildPrimitive> primitives;
    primitives.reserve(pieces.back().end - pieces.front().first);
    for (const Piece& piece : pieces) {
        for (uint32_t i = piece.first; i < piece.end; ++i) {
            const auto [low, high] = triangle_box(mesh, i);
            primitives.push_back({low.x, low.y, low.z, 0, high.x, high.y, high.z, i});
        }
    }
    RTCBuildArguments arguments = rtcDefaultBuildArguments();
    arguments.maxBranchingFactor = arguments.sahBlockSize = BvhNode::width;
    arguments.minLeafSize = arguments.maxLeafSize = BvhNode::width;
    arguments.maxDepth = BvhNode::most_depth - 1;
    arguments.bvh = memory;
    arguments.primitives = primitives.data();
    arguments.primitiveCount = arguments.primitiveArrayCapacity = primitives.size();
    arguments.userPtr = &total;
    set_callbacks(arguments);
    return static_cast<const Group*>(rtcBuildBVH(&arguments));
}

}  // namespace

void texkiln_build_bvh(const MeshView& mesh, std::span<const Piece> pieces, int threads,
                       std::vector<BvhNode>& nodes) {
    RTCDevice created = rtcNewDevice(("threads=" + std::to_string(threads)).c_str());
    if (created == nullptr) {
        throw RunError("Embree cannot run on this machine");
    }
    const std::shared_ptr<RTCDeviceTy> device(created, rtcReleaseDevice);
    const std::shared_ptr<RTCBVHTy> memory(rtcNewBVH(device.get()), rtcReleaseBVH);
    std::atomic<size_t> total = 0;
    const Group* const root = group_triangles(mesh, pieces, memory.get(), total);
    if (root == nullptr) {
        throw RunError("Embree cannot hold the mesh; there may be too little memory");
    }
    nodes.reserve(total);
    lay_out(*root, mesh, nodes);
}

}  // namespace texkiln
