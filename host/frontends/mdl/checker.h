// Checks what a material uses, and turns it into the tree that OSL's lowering takes.
//
// A function is checked when it is first called, and again for each set of argument types, so the
// length of a size-deferred array is a constant. The methods are in checker.cpp (names and types),
// expressions.cpp, calls.cpp and statements.cpp.
#pragma once

#include "host/frontends/mdl/modules.h"
#include "host/frontends/osl/checker.h"

namespace texkiln::mdl {

/// What a call needs to know of a function, a variant, or a struct's constructor.
struct Signature {
    struct Parameter {
        const Declaration* declaration;
        Type type;
        const Expression* initial;
        Scope* initial_scope = nullptr;  ///< Where a variant's own default was written.
    };

    Entity* entity;  ///< For a variant, what it is a variant of.
    std::vector<Parameter> parameters = {};
    bool is_elementwise = false;  ///< A function of ours on scalars, which takes vectors too.
};

/// For each parameter, any value that it is given.
using Arguments = std::vector<std::optional<Value>>;

class Checker {
public:
    Checker(Emitter& emit, Modules& modules, osl::PreludeFinder find_in_prelude)
        : emit_(emit), modules_(modules), find_in_prelude_(std::move(find_in_prelude)) {}

    const Signature& signature(Entity& entity);
    Value invoke(const Place& place, const Signature& callee, const Arguments& arguments);
    /// Calls one of our own functions in `__builtins.mdl`.
    Value invoke_built_in(const Place& place, const std::string& name, const Values& arguments);
    Type type(const TypeName& name, Scope& scope);
    Value value(const Expression& expression, Scope& scope);

    /// The value of a parameter that is given none. The scope holds the earlier parameters.
    Value default_of(const Signature::Parameter& parameter, Scope& scope);
    /// Gives a parameter's name its value in a scope, and names any deferred length.
    void bind(const Declaration& parameter, const Value& value, Scope& scope);
    Scope& open_scope(const Scope& outer) { return scopes_.emplace_back(&outer); }

private:
    struct Instance {
        std::vector<std::optional<Type>> given;
        const osl::Function* function;
        Type result;
    };

    /// A loop or a `switch`, which `break` leaves.
    struct Breakable {
        osl::Statement* loop;
        std::optional<Value> continues = {};  ///< In a `switch`, whether `continue` left it.
        bool is_continued = false;
    };

    /// The function that is being checked.
    struct Frame {
        Type result = {};
        bool has_return = false;
        std::vector<Breakable> breakables = {};
    };

    // checker.cpp
    [[noreturn]] static void refuse_name(const Place& place, std::string_view kind,
                                         const std::string& name, std::vector<std::string> known);
    template <class Work>
    void resolve(Entity& entity, const Work& work);
    std::optional<Type> named_type(const std::string& name, const Scope& scope);
    Type type_of(Entity& entity);
    Type define_structure(Entity& entity);
    Type define_enumeration(Entity& entity);
    Value value_of(Entity& entity);
    int constant_integer(const Expression& expression, Scope& scope);
    Value zero(const Place& place, const Type& type);
    Value initial_value(const Place& place, const Type& type, const Expression* initial,
                        Scope& scope);
    void declare(const Declaration& declaration, Scope& scope, Statements& into);

    // expressions.cpp
    Value name(const Expression& expression, Scope& scope);
    Value member(const Expression& expression, Scope& scope);
    Value index(const Expression& expression, Scope& scope);
    Value cast(const Expression& expression, Scope& scope);
    Value assignment(const Expression& expression, Scope& scope);
    Value let(const Expression& expression, Scope& scope);
    Value condition(const Expression& expression, Scope& scope);
    Values values(const std::vector<const Expression*>& expressions, Scope& scope);
    void note_write(const osl::Expression& target);

    // calls.cpp
    Signature variant_signature(Entity& entity);
    const Signature& overload(const Expression& call, const Entities& candidates,
                              const Values& given);
    Value call(const Expression& expression, Scope& scope);
    Value call_prelude(const Expression& expression, const Values& given);
    Value construct(const Expression& expression, const Type& type, Values given);
    Value construct_array(const Place& place, Type type, Values items);
    const Instance& instance(const Place& place, const Signature& callee,
                             const Arguments& arguments);
    void define(const Signature& callee, Scope& scope, const Values& parameters, Statements& body);

    // statements.cpp
    osl::Statement* block(const std::vector<const Statement*>& statements, const Place& place,
                          const Scope& outer);
    void statement(const Statement& statement, Scope& scope, Statements& into);
    osl::Statement* loop(const Statement& statement, Scope& scope);
    osl::Statement* selection(const Statement& statement, Scope& scope);
    Statements cases(const Statement& selection, const Value& chosen, Scope& scope);
    void jump(const Statement& statement, Statements& into);
    osl::Statement* returning(const Value& value);

    Emitter& emit_;
    Modules& modules_;
    osl::PreludeFinder find_in_prelude_;
    Frame frame_;
    int depth_ = 0;
    std::deque<Scope> scopes_;
    std::deque<Definition> definitions_;
    std::deque<Declaration> declarations_;  ///< Those that nobody wrote, and likewise expressions.
    std::deque<Expression> expressions_;
    std::map<const Entity*, Signature> signatures_;
    std::multimap<const Signature*, Instance> instances_;
    std::set<const Entity*> open_functions_;
    std::set<const osl::Variable*> constants_;
};

}  // namespace texkiln::mdl
