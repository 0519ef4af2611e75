// A module as it was written. The parser builds it, and nothing changes it afterwards.
#pragma once

#include <deque>

#include "host/frontends/mdl/lexer.h"

namespace texkiln::mdl {

struct Declaration;
struct Expression;
struct Statement;

/// A type, or whatever is called. Here, as everywhere, a qualified name has no `::` at its start.
struct TypeName {
    Place place = {};
    std::string name = {};
    bool is_array = false;
    const Expression* length = nullptr;
    std::string deferred_length = {};  ///< The N of `[<N>]`.
};

struct Expression {
    enum class Kind : uint8_t {
        boolean,
        integer,
        real,
        string,
        name,
        member,
        index,
        call,
        cast,
        unary,
        prefix,
        postfix,
        binary,
        assignment,
        choice,
        sequence,
        let,
    };

    Kind kind;
    Place place;
    std::string text = {};  ///< A name, an operator, or a string's value.
    std::vector<const Expression*> operands = {};
    double number = 0;
    TypeName type = {};                    ///< What is called, or cast to.
    std::vector<std::string> labels = {};  ///< For each argument, its name if it has one.
    std::vector<const Declaration*> declarations = {};
    int height = 1;
};

struct Declaration {
    /// A variant is a function declared with `(*)`. An alias is a `typedef`.
    enum class Kind : uint8_t {
        variable,
        constant,
        alias,
        structure,
        enumeration,
        enumerator,
        function,
        variant,
        annotation,
    };

    Kind kind;
    std::string name;
    Place place;
    TypeName type = {};
    /// An initial value, a default, or the expression that defines a function.
    const Expression* value = nullptr;
    std::string value_spelling = {};
    std::vector<const Declaration*> members = {};  ///< Parameters, fields or enumerators.
    const Statement* body = nullptr;
    std::vector<const Expression*> annotations = {};  ///< Each is a call.
    bool is_exported = false;
};

struct Statement {
    enum class Kind : uint8_t {
        expression,
        declarations,
        block,
        branch,
        selection,
        /// One `case` of a selection, or with no expression its `default`.
        label,
        loop,
        next_round,
        leave,
        leave_function,
    };

    Kind kind;
    Place place;
    const Expression* expression = nullptr;
    std::vector<const Statement*> body = {};
    std::vector<const Declaration*> declarations = {};
    const Expression* step = nullptr;
    bool tests_first = true;
};

struct Import {
    Place place;
    /// An empty first part stands for a leading `::`. Others may be `.` or `..`.
    std::vector<std::string> path = {};
    std::vector<std::string> names = {};  ///< None means all.
    bool is_unqualified = false, is_exported = false;
    std::vector<std::string> qualifier = {};  ///< The path as it was written, with any aliases.
};

struct Syntax {
    std::vector<Import> imports;
    std::vector<const Declaration*> declarations;

    // These own what the tree points to.
    std::deque<Expression> all_expressions;
    std::deque<Statement> all_statements;
    std::deque<Declaration> all_declarations;
};

}  // namespace texkiln::mdl
