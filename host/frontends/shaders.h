// Reads a shader in any language.
#pragma once

#include "host/frontends/osl/shader.h"

namespace texkiln {

/// Throws an InputError at the first mistake.
std::shared_ptr<const osl::Shader> read_any_shader(const osl::ShaderChoice& choice);

}  // namespace texkiln
