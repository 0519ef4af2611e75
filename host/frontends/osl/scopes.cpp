// The names that are in sight at a point in a shader.
#include "host/frontends/osl/scopes.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/text.h"

namespace texkiln::osl {

void Scope::add(Variable& variable) {
    const auto [entry, is_new] = variables_.emplace(variable.name, &variable);
    if (!is_new) {
        fail(variable.place,
             fmt::format("{} was declared already, on line {}; choose another name",
                         quote(variable.name), entry->second->place.location().line));
    }
}

Variable* Scope::variable(std::string_view name) const {
    const auto found = variables_.find(name);
    return found != variables_.end() ? found->second
           : outer_ != nullptr       ? outer_->variable(name)
                                     : nullptr;
}

std::vector<Function*> Scope::functions(std::string_view name) const {
    std::vector<Function*> all;
    for (const Scope* scope = this; scope != nullptr; scope = scope->outer_) {
        if (const auto found = scope->functions_.find(name); found != scope->functions_.end()) {
            all.insert(all.end(), found->second.rbegin(), found->second.rend());
        }
    }
    return all;
}

std::vector<std::string> Scope::names(bool of_functions) const {
    std::set<std::string_view> all;
    const auto gather = [&](const auto& table) {
        for (const auto& [name, meaning] : table) {
            all.insert(name);
        }
    };
    for (const Scope* scope = this; scope != nullptr; scope = scope->outer_) {
        of_functions ? gather(scope->functions_) : gather(scope->variables_);
    }
    std::erase_if(all, [](std::string_view name) { return name.starts_with("__"); });
    return {all.begin(), all.end()};
}

}  // namespace texkiln::osl
