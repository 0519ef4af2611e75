// Neighbour reuse: finds work that repeats what the next texel does, as a normal map's heights do.
//
// It needs equal expressions to have been shared. It leaves that work inside `reuse` instructions,
// none of which is inside another body.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

struct Reuse {
    bool is_vertical;  ///< Whether the neighbour is in another row, or in another column.
    bool is_ahead;     ///< Whether its number is the higher.
    std::vector<ValueId> outputs;
};

/// The new instructions index the result.
std::vector<Reuse> reuse_neighbours(Program& program);

}  // namespace texkiln
