// A recipe's nodes, values and outputs, with a picture of each.
#pragma once

#include "host/bake/job.h"

namespace texkiln {

/// A packet of the parts, what each reads, and a thumbnail of all that each gives. `progress` may
/// throw.
std::string graph_packet(Job job, const std::function<void(double)>& progress);

/// A packet of one picture. `id` is one that the graph gave it.
std::string part_packet(Job job, const std::string& id, int side,
                        const std::function<void(double)>& progress);

}  // namespace texkiln
