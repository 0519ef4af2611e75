// Adds a shader's terms to the graph.
#pragma once

#include "host/frontends/osl/shader.h"
#include "host/lower/shader/scene.h"

namespace texkiln::osl {

struct Lowered {
    /// Each parameter's value as the shader starts.
    std::map<const Variable*, ShaderValue, ByNumber> inputs;
    /// The last values of the parameters, the globals that are used, and any locals that were kept.
    std::map<const Variable*, ShaderValue, ByNumber> results;
};

Lowered lower(const Shader& shader, Scene& scene, bool keeps_locals);

}  // namespace texkiln::osl
