// Reads a material or a function of an MDL module, as a shader.
#pragma once

#include "host/frontends/osl/shader.h"

namespace texkiln::mdl {

/// Throws an InputError at the first mistake in what the material uses.
std::shared_ptr<const osl::Shader> read_shader(const osl::ShaderChoice& choice);

}  // namespace texkiln::mdl
