// Checks what a recipe gives a node against the node's parameters.
#pragma once

#include "host/lower/expressions/evaluate.h"
#include "host/lower/nodes/node_type.h"

namespace texkiln {

/// Every parameter's argument, from the entries or from its default.
std::map<std::string, Argument, std::less<>> bind_arguments(Builder& builder, const NodeType& type,
                                                            const std::vector<Entry>& entries,
                                                            const Resolver& resolve);

Argument bind_argument(Builder& builder, const Parameter& parameter,
                       const std::vector<Entry>& entries, const Resolver& resolve);

}  // namespace texkiln
