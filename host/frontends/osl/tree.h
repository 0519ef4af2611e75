// A shader's syntax tree. The parser builds it, and the checker fills in what names mean.
#pragma once

#include <optional>
#include <set>

#include "host/frontends/osl/place.h"
#include "host/frontends/osl/type.h"
#include "kernels/patterns/pattern.h"

namespace texkiln::osl {

struct Variable;
struct Function;

struct Expression {
    enum class Kind : uint8_t {
        literal,
        name,
        index,
        member,
        unary,
        binary,
        choice,
        sequence,
        assignment,
        /// The value that the assignment around it is about to replace, as in `+=`.
        replaced,
        call,
        /// A constructor or a cast.
        construction,
        list,
    };

    Kind kind;
    Place place;
    std::string text = {};  ///< A name, an operator, or a string's value.
    std::vector<Expression*> operands = {};
    Type type = {};
    double number = 0;        ///< A literal's value, or a member's offset.
    bool is_postfix = false;  ///< An assignment that gives the value that it replaced.
    int height = 1;
    Variable* variable = nullptr;
    const Function* function = nullptr;  ///< What a call or an overloaded operator calls.
};

struct Metadatum {
    std::string name;
    const Expression* value;
};

/// A name that may be given for an int.
struct Choice {
    std::string name;
    int value;
};

struct Variable {
    int number;  ///< This variable's place among all of the shader's variables.
    std::string name;
    Type type;
    Place place;
    Expression* initial = nullptr;
    std::vector<Metadatum> metadata = {};
    bool is_parameter = false, is_output = false;
    bool is_used = false, is_written = false;
    const Function* owner = nullptr;  ///< None for a global.

    // What MDL says of a parameter.
    std::string type_spelling = {}, default_spelling = {};
    std::vector<Choice> choices = {};
    std::optional<Range> hard_range = {}, soft_range = {};
};

struct ByNumber {
    bool operator()(const Variable* a, const Variable* b) const { return a->number < b->number; }
};
using Variables = std::set<const Variable*, ByNumber>;

struct Statement {
    enum class Kind : uint8_t {
        expression,
        declaration,
        function,
        block,
        branch,
        loop,
        next_round,
        leave_loop,
        leave_function
    };

    Kind kind;
    Place place;
    Expression* expression = nullptr;  ///< Also a condition, or what is returned.
    /// A block's statements, a branch's one or two sides, or a loop's body.
    std::vector<Statement*> body = {};
    Expression* step = nullptr;
    bool tests_first = true;
    std::vector<Variable*> variables = {};
    Function* function = nullptr;
    Variables writes = {};  ///< All that a loop may assign, through calls too.
};

struct Function {
    std::string name;
    Place place;
    Type result;
    std::vector<Variable*> parameters = {};
    bool is_variadic = false;
    std::vector<Metadatum> metadata = {};
    Statement* body = nullptr;  ///< None for a closure, or for what the lowering supplies.
    Variables writes = {};      ///< What it may assign, but for its own variables.
    bool is_checked = false;
    size_t body_token =
        0;  ///< Where a prelude function's body starts. It is empty until it is parsed.

    std::string signature() const;
};

}  // namespace texkiln::osl
