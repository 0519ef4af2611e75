// Finds and reads modules, and carries out their imports.
#include "host/frontends/mdl/modules.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "host/frontends/mdl/parser.h"
#include "host/support/file_watch.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/driver/embedded_file.h"

namespace texkiln {

std::span<const EmbeddedFile> mdl_library();

namespace mdl {
namespace {

namespace fs = std::filesystem;
using Origin = osl::SourceFile::Origin;

fs::path folder_of(const Place& place) { return fs::path(place.file->name).parent_path(); }

std::string key_of(const fs::path& path) {
    std::error_code ignored;
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored).string();
}

/// After the user's folders come the module's own and those above it, one of which is its root.
std::vector<fs::path> search_path(const osl::ShaderChoice& choice) {
    std::vector<fs::path> roots;
    for (const std::string& folder : choice.includes) {
        roots.push_back(typed_path(folder));
    }
    for (const char* const name : {"MDL_USER_PATH", "MDL_SYSTEM_PATH"}) {
        const char* const list = std::getenv(name);
        for (const std::string& folder : split(list != nullptr ? list : "", ':')) {
            if (!folder.empty()) {
                roots.emplace_back(folder);
            }
        }
    }
    for (fs::path folder = key_of(choice.path); folder.has_relative_path();) {
        roots.push_back(folder = folder.parent_path());
    }
    return roots;
}

/// An enumerator comes with its enumeration.
bool is_asked_for(const Entity& entity, const std::string& name) {
    return entity.declaration->name == name || (entity.is_value() && entity.partner != nullptr &&
                                                entity.partner->declaration->name == name);
}

std::string qualifier_of(std::vector<std::string> parts) {
    std::erase_if(
        parts, [](const std::string& part) { return part.empty() || part == "." || part == ".."; });
    return join(parts, "::") + "::";
}

}  // namespace

Modules::Modules(const osl::ShaderChoice& choice, osl::Shader& shader)
    : shader_(shader), roots_(search_path(choice)) {
    built_ins_ = standard("__builtins");
    main_ = &add(
        key_of(choice.path),
        {choice.path.string(),
         choice.text ? *choice.text : read_text_file(choice.path, "module", limits::shader_bytes),
         Origin::user, choice.text ? "" : choice.path});
}

Module& Modules::add(const std::string& key, osl::SourceFile file) {
    const Tokens tokens = lex(shader_.files.emplace_back(std::move(file)));
    const osl::Nesting nesting(depth_, tokens[0].place, limits::shader_depth);
    check_limit(tokens[0].place, "the number of tokens in all modules",
                tokens_ += std::ssize(tokens), limits::shader_tokens);
    Module& module =
        modules_.emplace(key, Module{{}, Scope(built_ins_ != nullptr ? &built_ins() : nullptr)})
            .first->second;
    parse(tokens, module.syntax);
    for (const Import& import : module.syntax.imports) {
        carry_out(import, module);
    }
    for (const Declaration* const declaration : module.syntax.declarations) {
        module.scope.declare(*declaration);
    }
    for (Entity& entity : module.scope.declared) {
        if (entity.declaration->is_exported) {
            module.exports.push_back(&entity);
        }
    }
    module.is_complete = true;
    return module;
}

Module* Modules::standard(const std::string& name) {
    const std::string key = "<" + name + ".mdl>";
    if (modules_.contains(key)) {
        return &modules_.at(key);
    }
    const auto library = mdl_library();
    const EmbeddedFile* const found = find_named(library, name + ".mdl");
    return found != nullptr ? &add(key, {key, std::string(found->text), Origin::prelude}) : nullptr;
}

Module* Modules::in_file(const fs::path& path) {
    FileWatch::note(path);
    std::error_code ignored;
    if (!fs::is_regular_file(path, ignored)) {
        return nullptr;
    }
    const std::string key = key_of(path);
    return modules_.contains(key) ? &modules_.at(key)
                                  : &add(key, {path.lexically_normal().string(),
                                               read_text_file(path, "module", limits::shader_bytes),
                                               Origin::user, path});
}

/// A path with neither `::` nor a dot before it is looked for beside its module first.
Module& Modules::find(const Import& import) {
    const bool is_absolute = import.path[0].empty();
    const bool is_relative = import.path[0] == "." || import.path[0] == "..";
    const std::string name =
        join({import.path.begin() + (is_absolute ? 1 : 0), import.path.end()}, "/");
    const bool is_ours = !import.place.is_users();
    Module* found = is_relative || (name.starts_with("__") && !is_ours) ? nullptr : standard(name);
    if (found == nullptr && !is_absolute) {
        found = in_file(folder_of(import.place) / (name + ".mdl"));
    }
    for (size_t i = 0; found == nullptr && !is_relative && i < roots_.size(); ++i) {
        found = in_file(roots_[i] / (name + ".mdl"));
    }
    if (found == nullptr) {
        fail(import.place, fmt::format("there is no module {}{}", quote(name + ".mdl"),
                                       is_relative ? " beside this one"
                                                   : "; name the folder that it is under with "
                                                     "--include or MDL_USER_PATH"));
    }
    if (!found->is_complete) {
        fail(import.place, "modules cannot import one another in a circle");
    }
    return *found;
}

void Modules::carry_out(const Import& import, Module& into) {
    const Module& from = find(import);
    const auto take = [&](Entity* entity, const std::string& qualifier) {
        const std::string& name = entity->declaration->name;
        into.scope.add(qualifier + name, *entity);
        if (import.is_unqualified) {
            into.scope.add(name, *entity);
        }
        if (import.is_exported) {
            into.exports.push_back(entity);
        }
    };
    const std::string qualifier = qualifier_of(import.qualifier);
    std::set<std::string> missing(import.names.begin(), import.names.end());
    for (Entity* const entity : from.exports) {
        const auto names_it = [&](const std::string& name) { return is_asked_for(*entity, name); };
        if (import.names.empty() || std::ranges::any_of(import.names, names_it)) {
            take(entity, qualifier);
            missing.erase(entity->declaration->name);
        }
    }
    check_limit(import.place, "the number of names that a module exports", std::ssize(into.exports),
                limits::array_numbers);
    // What a standard module of ours lacks matters only to what uses it, which will then say so.
    const bool is_standard =
        !from.syntax.declarations.empty() && !from.syntax.declarations[0]->place.is_users();
    if (!missing.empty() && !is_standard) {
        fail(import.place, fmt::format("the module {} does not export {}",
                                       quote(import.path.back()), quote(*missing.begin())));
    }
}

std::string Modules::resource(const std::string& name, const Place& place) const {
    std::vector<fs::path> folders = roots_;
    if (!name.starts_with('/')) {
        folders.insert(folders.begin(), key_of(folder_of(place) / "."));
    }
    const bool has_tiles = name.find('<') != std::string::npos;
    for (const fs::path& folder : folders) {
        const fs::path path = (folder / fs::path(name).relative_path()).lexically_normal();
        std::error_code ignored;
        if (has_tiles ? fs::is_directory(path.parent_path(), ignored)
                      : fs::is_regular_file(path, ignored)) {
            return path.string();
        }
    }
    return name;
}

}  // namespace mdl
}  // namespace texkiln
