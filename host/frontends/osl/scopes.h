// The names that are in sight at a point in a shader.
#pragma once

#include <unordered_map>

#include "host/frontends/osl/tree.h"

namespace texkiln::osl {

class Scope {
public:
    explicit Scope(const Scope* outer) : outer_(outer) {}

    /// Fails if this very scope has the name already.
    void add(Variable& variable);
    void add(Function& function) { functions_[function.name].push_back(&function); }

    Variable* variable(std::string_view name) const;
    /// The latest first.
    std::vector<Function*> functions(std::string_view name) const;
    /// All that a user might have meant.
    std::vector<std::string> names(bool of_functions) const;

private:
    const Scope* outer_;
    std::unordered_map<std::string_view, Variable*> variables_;
    std::unordered_map<std::string_view, std::vector<Function*>> functions_;
};

}  // namespace texkiln::osl
