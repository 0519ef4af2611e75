// Obeys a shader's directives, as C's preprocessor would.
#pragma once

#include <set>

#include "host/frontends/osl/macros.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

class Preprocessor {
public:
    /// The files and warnings go into `shader`.
    Preprocessor(const ShaderChoice& choice, Shader& shader) : choice_(choice), shader_(shader) {}

    /// The prelude's tokens, the shader's, and an `end`. They last as long as this object.
    Tokens run();

private:
    struct Conditional {
        Place place;
        bool is_active, was_taken, has_else = false;
    };

    void read(const SourceFile& file);
    void flush();
    bool choose_branch(const Token& name, std::span<const Token> rest,
                       std::vector<Conditional>& open);
    void obey(const Token& name, std::span<const Token> rest);
    void include(const Token& directive, std::span<const Token> rest);
    const SourceFile* find(const std::string& name, const SourceFile& from);
    const SourceFile* find_ours(const std::string& name, SourceFile::Origin origin);
    const SourceFile& load(const std::filesystem::path& path);

    const ShaderChoice& choice_;
    Shader& shader_;
    Macros macros_;
    Tokens unexpanded_, output_;
    std::set<const SourceFile*> finished_;  ///< The files with `#pragma once`.
    int depth_ = 0;
};

}  // namespace texkiln::osl
