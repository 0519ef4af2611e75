// What `info` says of a node, a shader, a recipe or a baked file.
#pragma once

#include "host/products/report/json.h"
#include "host/support/request.h"

namespace texkiln {

/// The same facts for people and for programs.
struct Description {
    std::string text;
    Json json;
};

Description description_of(const Request& request);

}  // namespace texkiln
