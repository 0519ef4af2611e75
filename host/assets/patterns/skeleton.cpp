// Grows a branching skeleton by space colonisation (Runions, Lane and Prusinkiewicz, 2007).
#include "host/assets/patterns/skeleton.h"

#include <algorithm>

#include "host/assets/patterns/nearest_nodes.h"
#include "host/support/limits.h"
#include "kernels/math/elementary.h"
#include "kernels/math/hash.h"

namespace texkiln {
namespace {

using Point2 = Vec2<float>;

float distance2(Point2 a, Point2 b) { return dot(a - b, a - b); }
Point2 unit(Point2 v) { return v * (1 / max(length(v), 1e-20f)); }

bool inside(Branches::Region region, Point2 p) {
    if (region == Branches::Region::disc) {
        return distance2(p, {0.5f, 0.55f}) < 0.42f * 0.42f;
    }
    const float height = (p.y - 0.1f) / 0.88f;
    return region == Branches::Region::square ||
           (height > 0 && abs(p.x - 0.5f) < 0.8f * sqrt(height) * (1 - height));
}

/// The nearest attractor among `candidates`.
Point2 nearest_attractor(const Colony& colony, Point2 from, const std::vector<int>& candidates) {
    return colony
        .attractors[*std::min_element(candidates.begin(), candidates.end(), [&](int a, int b) {
            return distance2(colony.attractors[a], from) < distance2(colony.attractors[b], from);
        })];
}

/// The pipe model: a branch's radius to the power `taper` is the number of tips that it feeds.
std::vector<Internode> with_widths(const std::vector<BranchNode>& nodes,
                                   const Branches::Growth& growth) {
    std::vector<float> tips(nodes.size(), 0);
    for (size_t i = nodes.size() - 1; i > 0; --i) {
        tips[i] = max(tips[i], 1.0f);
        tips[nodes[i].parent] += tips[i];
    }
    std::vector<float> along(nodes.size(), 0);
    for (size_t i = 1; i < nodes.size(); ++i) {
        along[i] =
            along[nodes[i].parent] + length(nodes[i].position - nodes[nodes[i].parent].position);
    }
    const float farthest = max(*std::max_element(along.begin(), along.end()), 1e-20f);
    const auto radius = [&](size_t i) {
        return growth.width * pow(tips[i] / tips[0], 1 / growth.taper);
    };

    std::vector<Internode> internodes;
    internodes.reserve(nodes.size());
    for (size_t i = 1; i < nodes.size(); ++i) {
        const int parent = nodes[i].parent;
        // A twig flares a little where it leaves a much thicker branch.
        internodes.push_back({nodes[parent].position,
                              nodes[i].position,
                              {min(radius(parent), 1.5f * radius(i)), radius(i)},
                              {along[parent] / farthest, along[i] / farthest}});
    }
    return internodes;
}

}  // namespace

Colony scatter_attractors(const Branches::Growth& growth) {
    Colony colony{};
    uint32_t draws = 0;
    for (; std::ssize(colony.attractors) < growth.attractors; ++draws) {
        const Vec3<uint32_t> key{draws, static_cast<uint32_t>(growth.seed), 0};
        const Point2 candidate{cell_noise(key, 0u), cell_noise(key, 1u)};
        if (inside(growth.region, candidate)) {
            colony.attractors.push_back(candidate);
        }
    }
    const float spacing = 1 / sqrt(static_cast<float>(draws));
    // Sorted into strips, neighbours on the plane are neighbours in memory.
    const auto place = [&](Point2 p) {
        return std::pair(static_cast<int>(p.y / (8 * spacing)), p.x);
    };
    std::stable_sort(colony.attractors.begin(), colony.attractors.end(),
                     [&](Point2 a, Point2 b) { return place(a) < place(b); });
    colony.root = {growth.root_x, growth.root_y};
    colony.stem = min(growth.stem, 1 - growth.root_y);
    colony.buds = growth.buds;
    colony.internode = growth.internode * spacing;
    colony.influence = growth.influence * spacing;
    colony.kill = growth.kill * spacing;
    colony.tropism = {growth.tropism_x, growth.tropism_y};
    return colony;
}

std::vector<BranchNode> first_nodes(const Colony& colony) {
    std::vector<BranchNode> nodes{{colony.root, -1}};
    const auto extend = [&](Point2 step) {
        nodes.push_back({nodes.back().position + step, static_cast<int>(nodes.size()) - 1});
    };
    const auto steps = static_cast<int64_t>(colony.stem / colony.internode);
    for (int64_t step = 1; step <= steps; ++step) {
        nodes.front().can_grow = false;
        extend({0, colony.internode});
        nodes.back().can_grow = step * colony.buds / steps != (step - 1) * colony.buds / steps;
    }
    const Point2 start = nodes.back().position;
    const Point2 goal = *std::min_element(
        colony.attractors.begin(), colony.attractors.end(),
        [&](Point2 a, Point2 b) { return distance2(a, start) < distance2(b, start); });
    while (length(goal - nodes.back().position) >= colony.influence * 0.99f) {
        const Point2 way = goal - nodes.back().position;
        extend(unit(way) * min(colony.internode, length(way)));
    }
    return nodes;
}

Point2 next_tip(const Colony& colony, Point2 node, const std::vector<int>& pulling) {
    Point2 pull{0, 0};
    for (const int attractor : pulling) {
        pull = pull + unit(colony.attractors[attractor] - node);
    }
    const Point2 ahead = node + unit(unit(pull) + colony.tropism) * colony.internode;
    const Point2 tip{clamp(ahead.x, 0.0f, 1.0f), clamp(ahead.y, 0.0f, 1.0f)};
    if (std::any_of(pulling.begin(), pulling.end(), [&](int attractor) {
            return distance2(colony.attractors[attractor], tip) <
                   distance2(colony.attractors[attractor], node);
        })) {
        return tip;
    }
    // We depart from the paper where pulls cancel: the same tip would be grown in every round.
    const Point2 way = nearest_attractor(colony, node, pulling) - node;
    return node + unit(way) * min(colony.internode, length(way));
}

std::vector<BranchNode> colonise(const Colony& colony) {
    std::vector<BranchNode> nodes = first_nodes(colony);
    NearestNodes nearest(colony.attractors, colony.influence, colony.kill);
    std::vector<int> pulling;
    for (size_t known = 0; known < nodes.size();) {
        for (; known < nodes.size(); ++known) {
            if (nodes[known].can_grow) {
                nearest.add_node(static_cast<int>(known), nodes[known].position);
            }
        }
        const std::vector<std::pair<int, int>> pulls = nearest.pulls();
        for (size_t i = 0; i < pulls.size();) {
            const int node = pulls[i].first;
            for (pulling.clear(); i < pulls.size() && pulls[i].first == node; ++i) {
                pulling.push_back(pulls[i].second);
            }
            nodes.push_back({next_tip(colony, nodes[node].position, pulling), node});
        }
        limits::check("the number of internodes grown", static_cast<double>(nodes.size()),
                      2 * limits::internodes);
    }
    return nodes;
}

std::vector<Internode> grow_skeleton(const Branches::Growth& growth) {
    const double expected = static_cast<double>(growth.attractors) / growth.internode;
    const double reach = max(growth.influence, growth.kill);
    limits::check("the number of internodes (attractors / internode)", expected,
                  limits::internodes);
    limits::check("the work of growth (attractors / internode * influence^2)",
                  expected * std::min(reach * reach, 1.0 * growth.attractors), limits::growth_work);
    return with_widths(colonise(scatter_attractors(growth)), growth);
}

}  // namespace texkiln
