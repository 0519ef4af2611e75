// Reads a shader in any language.
#include "host/frontends/shaders.h"

#include "host/frontends/mdl/shader.h"

namespace texkiln {

std::shared_ptr<const osl::Shader> read_any_shader(const osl::ShaderChoice& choice) {
    return choice.is_mdl ? mdl::read_shader(choice) : osl::read_shader(choice);
}

}  // namespace texkiln
