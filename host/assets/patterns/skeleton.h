// Grows a branching skeleton by space colonisation (Runions, Lane and Prusinkiewicz, 2007).
#pragma once

#include <vector>

#include "kernels/patterns/branches.h"

namespace texkiln {

/// The lengths are in the unit square's own units.
struct Colony {
    std::vector<Vec2<float>> attractors;
    Vec2<float> root;
    float stem, internode, influence, kill;
    int buds;
    Vec2<float> tropism;
};

struct BranchNode {
    Vec2<float> position;
    int parent;            ///< Always an earlier node; -1 for the root.
    bool can_grow = true;  ///< Attractors ignore a node that cannot.
};

Colony scatter_attractors(const Branches::Growth& growth);

/// The stem, and then a straight run on until some attractor is within influence.
std::vector<BranchNode> first_nodes(const Colony& colony);

/// Where a node grows to, given the attractors that pull it, in the order of their numbers.
Vec2<float> next_tip(const Colony& colony, Vec2<float> node, const std::vector<int>& pulling);

/// Each round, every pulled node grows once, in the order of their numbers.
std::vector<BranchNode> colonise(const Colony& colony);

/// All of the above, with widths from the pipe model.
std::vector<Internode> grow_skeleton(const Branches::Growth& growth);

}  // namespace texkiln
