// What names mean, in a module or in a block.
#pragma once

#include <list>

#include "host/frontends/mdl/emitter.h"
#include "host/frontends/mdl/syntax.h"

namespace texkiln::mdl {

class Scope;

/// One meaning of a name. Its type or value is worked out when it is first used.
struct Entity {
    const Declaration* declaration;
    Scope* home;
    /// An enumerator's enumeration, or the definition of a function that was declared earlier.
    Entity* partner = nullptr;
    std::optional<Type> type = {};
    std::optional<Value> value = {};
    bool is_resolving = false;

    bool is_type() const;
    bool is_function() const;
    bool is_value() const;
};

using Entities = std::vector<Entity*>;

class Scope {
public:
    explicit Scope(const Scope* outer) : outer_(outer) {}

    /// An enumeration brings its enumerators. Fails if the name has a meaning that rules it out.
    Entity& declare(const Declaration& declaration);
    /// Gives an entity of another scope a name here.
    void add(const std::string& name, Entity& entity);

    /// The innermost meanings of a name that pass a test.
    Entities find(const std::string& name, bool (Entity::*test)() const) const;
    std::vector<std::string> names(bool (Entity::*test)() const) const;

    std::list<Entity> declared;

private:
    const Scope* outer_;
    std::map<std::string, Entities> names_;
    std::list<Entity> definitions_;
    std::list<Declaration>
        renamed_;  ///< In our own modules, `typedef` gives a function a second name.
};

}  // namespace texkiln::mdl
