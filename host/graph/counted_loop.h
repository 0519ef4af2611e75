// A loop that goes round a fixed number of times, built from values.
#pragma once

#include "host/graph/value.h"

namespace texkiln {

class CountedLoop {
public:
    /// Opens it. What is built from `round` or `carried` until it is closed is its body.
    CountedLoop(const std::vector<Value>& initial, int rounds);

    /// Gives what the last round left.
    std::vector<Value> close(const std::vector<Value>& next);

    Value round;  ///< From 0.
    std::vector<Value> carried;

private:
    Graph& graph_;
    int loop_, rounds_;
};

}  // namespace texkiln
