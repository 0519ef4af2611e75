// Reads a shader: text in, and a checked tree out.
#include "host/frontends/osl/shader.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/osl/checker.h"
#include "host/frontends/osl/parser.h"
#include "host/frontends/osl/preprocessor.h"
#include "host/frontends/oso/decompile.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

bool is_compiled(const ShaderChoice& choice) {
    return lowercase(choice.path.extension().string()) == ".oso" ||
           (choice.text && choice.text->starts_with("OpenShadingLanguage "));
}

}  // namespace

std::string Function::signature() const {
    std::vector<std::string> types;
    types.reserve(parameters.size());
    for (const Variable* const parameter : parameters) {
        types.push_back((parameter->is_output ? "output " : "") + parameter->type.text());
    }
    return fmt::format("{} {}({}{})", result.text(), name, join(types), is_variadic ? ", ..." : "");
}

void Shader::warn(const Place& place, std::string_view message) {
    constexpr size_t most = 20;
    if (warnings.size() < most && place.is_users() &&
        std::count(warnings.begin(), warnings.end(), place.prefix(message)) == 0) {
        warnings.push_back(place.prefix(message));
    }
}

Variable* Shader::add_variable(std::string name, Type type, Place place) {
    return &variables.emplace_back(
        Variable{static_cast<int>(variables.size()), std::move(name), type, place});
}

const Variable& Shader::global(std::string_view name) const {
    return **std::find_if(globals.begin(), globals.end(),
                          [&](const Variable* each) { return each->name == name; });
}

std::shared_ptr<const Shader> read_shader(const ShaderChoice& choice) {
    const auto shader = std::make_shared<Shader>();
    ShaderChoice source = choice;
    std::optional<oso::Decompiled> compiled;
    if (is_compiled(choice)) {
        const SourceFile& file = shader->files.emplace_back(
            SourceFile{choice.path.string(),
                       choice.text ? *choice.text
                                   : read_text_file(choice.path, "shader", limits::shader_bytes),
                       SourceFile::Origin::user, choice.text ? "" : choice.path});
        compiled = oso::decompile(file.text, file.name);
        source = {choice.path, compiled->text};
    }
    Preprocessor preprocessor(source, *shader);
    const Tokens tokens = preprocessor.run();
    parse(tokens, *shader);
    check(tokens, *shader);
    if (compiled) {
        shader->warnings.clear();  // they would be of our own text
        shader->main->name = compiled->name;
        for (size_t i = 0; i < shader->main->parameters.size(); ++i) {
            shader->main->parameters[i]->name = compiled->parameters.at(i);
        }
    }
    return shader;
}

}  // namespace texkiln::osl
