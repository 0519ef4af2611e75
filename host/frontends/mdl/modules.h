// Finds and reads modules, and carries out their imports.
#pragma once

#include "host/frontends/mdl/scope.h"

namespace texkiln::mdl {

struct Module {
    Syntax syntax;
    Scope scope;
    Entities exports = {};
    bool is_complete = false;
};

class Modules {
public:
    Modules(const osl::ShaderChoice& choice, osl::Shader& shader);

    /// The module that was chosen.
    Module& main() const { return *main_; }
    /// What every module sees without an import.
    Scope& built_ins() const { return built_ins_->scope; }
    /// The file that a module means by a texture's name, or that name if there is none.
    std::string resource(const std::string& name, const Place& place) const;

private:
    Module& add(const std::string& key, osl::SourceFile file);
    Module* standard(const std::string& name);
    Module* in_file(const std::filesystem::path& path);
    Module& find(const Import& import);
    void carry_out(const Import& import, Module& into);

    osl::Shader& shader_;
    std::vector<std::filesystem::path> roots_;
    std::map<std::string, Module> modules_;
    Module* built_ins_ = nullptr;
    Module* main_ = nullptr;
    int64_t tokens_ = 0;
    int depth_ = 0;
};

}  // namespace texkiln::mdl
