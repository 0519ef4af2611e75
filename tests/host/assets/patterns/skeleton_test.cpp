// Space colonisation with the attractors in cells, against the same growth by linear scans.
#include "host/assets/patterns/skeleton.h"

#include <gtest/gtest.h>

namespace texkiln {
namespace {

Branches::Growth small_growth(Branches::Region region, float stem, float kill) {
    return {400, region, 0.5f, 0.02f, stem, 4, 0.35f, 5, kill, 0.1f, 0.2f, 0.01f, 2, 7};
}

std::vector<BranchNode> colonise_by_scanning(const Colony& colony) {
    std::vector<BranchNode> nodes = first_nodes(colony);
    for (;;) {
        std::map<int, std::vector<int>> pulling;
        for (int attractor = 0; attractor < std::ssize(colony.attractors); ++attractor) {
            float nearest2 = largest_float;
            int nearest = 0;
            for (int node = 0; node < std::ssize(nodes); ++node) {
                const Vec2<float> way = nodes[node].position - colony.attractors[attractor];
                if (nodes[node].can_grow && dot(way, way) < nearest2) {
                    nearest2 = dot(way, way);
                    nearest = node;
                }
            }
            if (nearest2 >= colony.kill * colony.kill &&
                nearest2 < colony.influence * colony.influence) {
                pulling[nearest].push_back(attractor);
            }
        }
        if (pulling.empty()) {
            return nodes;
        }
        for (const auto& [node, attractors] : pulling) {
            nodes.push_back({next_tip(colony, nodes[node].position, attractors), node});
        }
    }
}

TEST(Skeleton, GrowsJustWhatBruteForceDoes) {
    using enum Branches::Region;
    for (const Branches::Growth& growth :
         {small_growth(disc, 0, 0.6f), small_growth(leaf, 0.8f, 0.7f),
          small_growth(square, 0, 0.1f)}) {
        const Colony colony = scatter_attractors(growth);
        const std::vector<BranchNode> fast = colonise(colony);
        const std::vector<BranchNode> slow = colonise_by_scanning(colony);
        ASSERT_GT(fast.size(), 300u);
        ASSERT_EQ(fast.size(), slow.size());
        for (size_t i = 0; i < fast.size(); ++i) {
            ASSERT_EQ(std::tie(fast[i].parent, fast[i].position.x, fast[i].position.y),
                      std::tie(slow[i].parent, slow[i].position.x, slow[i].position.y));
        }
    }
}

TEST(Skeleton, WidthsFollowThePipeModelAndAlongRunsFromRootToTip) {
    const Branches::Growth growth = small_growth(Branches::Region::disc, 0, 0.6f);
    const std::vector<BranchNode> nodes = colonise(scatter_attractors(growth));
    const std::vector<Internode> internodes = grow_skeleton(growth);
    std::vector<double> fed(nodes.size());
    float farthest = 0;
    for (size_t i = 1; i < nodes.size(); ++i) {
        fed[nodes[i].parent] += std::pow(internodes[i - 1].radius.y, 2);
        farthest = std::max(farthest, internodes[i - 1].along.y);
    }
    EXPECT_NEAR(std::sqrt(fed[0]), growth.width, 1e-7);
    for (size_t i = 1; i < nodes.size(); ++i) {
        EXPECT_TRUE(fed[i] == 0 || std::abs(std::sqrt(fed[i]) - internodes[i - 1].radius.y) < 1e-7);
    }
    EXPECT_EQ(internodes[0].along.x, 0);
    EXPECT_EQ(farthest, 1);
}

}  // namespace
}  // namespace texkiln
