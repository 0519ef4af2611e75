// Turns `--vary NAME=A,B,C` into one bake for each value.
#pragma once

#include "host/texkiln.h"

namespace texkiln::cli {

/// One request for each value in a sweep, labelled NAME=VALUE.
std::vector<Exhibit> sweep(const Request& plain, const std::vector<std::string>& sweeps);

struct Variant {
    Request request;
    Destination destination;
};

/// Each is checked before any is baked. With no sweep, there is the one bake.
std::vector<Variant> variants(const Variant& plain, const std::vector<std::string>& sweeps);

}  // namespace texkiln::cli
