// Reads a shader: text in, and a checked tree out.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "host/frontends/osl/tree.h"

namespace texkiln::osl {

struct ShaderChoice {
    std::filesystem::path path;
    /// If there is text, the path only names it, and says where its includes are.
    std::optional<std::string> text = {};
    std::vector<std::string> includes = {}, defines = {};
    bool is_mdl = false;
    std::string material = {};  ///< Which of an MDL module's exports.

    auto operator<=>(const ShaderChoice&) const = default;
};

struct Shader {
    Function* main = nullptr;
    std::vector<Statement*> declarations;  ///< The functions outside it, the prelude's first.
    std::vector<Variable*> globals;
    std::vector<Variable*> locals;            ///< The variables of the shader's own body.
    std::vector<Variable*> constants;         ///< Each may use those before it.
    std::vector<Variable*> unset_parameters;  ///< Those that have no default of their own.
    bool is_material = false;  ///< Its `normal` output is a direction in tangent space.
    std::vector<std::string> warnings;

    void warn(const Place& place, std::string_view message);
    Variable* add_variable(std::string name, Type type, Place place);
    const Variable& global(std::string_view name) const;

    // These own what the tree points to.
    std::deque<SourceFile> files;
    std::deque<Struct> structs;
    std::deque<Expression> expressions;
    std::deque<Statement> statements;
    std::deque<Variable> variables;
    std::deque<Function> functions;
};

/// Throws an InputError at the first mistake.
std::shared_ptr<const Shader> read_shader(const ShaderChoice& choice);

}  // namespace texkiln::osl
