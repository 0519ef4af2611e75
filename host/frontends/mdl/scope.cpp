// What names mean, in a module or in a block.
#include "host/frontends/mdl/scope.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using enum Declaration::Kind;

bool is_prototype_of(const Declaration& earlier, const Declaration& later) {
    const auto is_alike = [](const Declaration* a, const Declaration* b) {
        return a->type.name == b->type.name && a->type.is_array == b->type.is_array;
    };
    return earlier.kind == function && later.kind == function && earlier.body == nullptr &&
           earlier.value == nullptr && std::ranges::equal(earlier.members, later.members, is_alike);
}

}  // namespace

bool Entity::is_type() const {
    return declaration->kind == alias || declaration->kind == structure ||
           declaration->kind == enumeration;
}

bool Entity::is_function() const {
    return declaration->kind == function || declaration->kind == variant;
}

bool Entity::is_value() const {
    return declaration->kind == variable || declaration->kind == constant ||
           declaration->kind == enumerator;
}

Entity& Scope::declare(const Declaration& declaration) {
    Entity made{&declaration, this};
    if (declaration.kind == alias && !declaration.place.is_users()) {
        for (const Entity* const function : find(declaration.type.name, &Entity::is_function)) {
            Declaration& renamed = renamed_.emplace_back(*function->declaration);
            renamed.name = declaration.name;
            declare(renamed);
        }
        return declared.back();
    }
    for (Entity* const earlier : names_[declaration.name]) {
        if (earlier->home != this) {
            continue;
        }
        if (is_prototype_of(*earlier->declaration, declaration)) {
            earlier->partner = &definitions_.emplace_back(made);
            return *earlier;
        }
        if ((earlier->is_value() && made.is_value()) || (earlier->is_type() && made.is_type())) {
            fail(declaration.place,
                 fmt::format("{} is already declared, on line {}", quote(declaration.name),
                             earlier->declaration->place.location().line));
        }
    }
    Entity& entity = declared.emplace_back(made);
    Entities& meanings = names_[declaration.name];
    meanings.insert(entity.is_function() ? meanings.end() : meanings.begin(), &entity);
    for (size_t i = 0; declaration.kind == enumeration && i < declaration.members.size(); ++i) {
        declare(*declaration.members[i]).partner = &entity;
    }
    return entity;
}

void Scope::add(const std::string& name, Entity& entity) {
    Entities& meanings = names_[name];
    if (std::ranges::find(meanings, &entity) == meanings.end()) {
        meanings.push_back(&entity);
    }
}

Entities Scope::find(const std::string& name, bool (Entity::*test)() const) const {
    Entities found;
    for (const Scope* scope = this; scope != nullptr && found.empty(); scope = scope->outer_) {
        if (const auto meanings = scope->names_.find(name); meanings != scope->names_.end()) {
            std::ranges::copy_if(meanings->second, std::back_inserter(found), test);
        }
    }
    return found;
}

std::vector<std::string> Scope::names(bool (Entity::*test)() const) const {
    std::vector<std::string> found;
    for (const Scope* scope = this; scope != nullptr; scope = scope->outer_) {
        for (const auto& [name, meanings] : scope->names_) {
            if (!name.starts_with("__") && std::ranges::any_of(meanings, test)) {
                found.push_back(name);
            }
        }
    }
    return found;
}

}  // namespace texkiln::mdl
