// Gives each expression its type, and each name its meaning.
#pragma once

#include "host/frontends/osl/scopes.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

/// An expression may be checked again, with another expectation.
class ExpressionChecker {
public:
    virtual ~ExpressionChecker() = default;

protected:
    explicit ExpressionChecker(Shader& shader) : shader_(shader) {}

    /// `expected` only settles which overload is meant.
    Type check(Expression& expression, const Type& expected = {});
    /// Checks a value that is stored as `wanted`.
    void check_stored(Expression& value, const Type& wanted);
    void check_condition(Expression& condition);

    /// The prelude's functions are checked when they are first called.
    virtual void ensure_checked(Function& function) = 0;

    /// Where the checker stands.
    struct Context {
        Scope* scope = nullptr;
        Function* function = nullptr;
        Variables* writes = nullptr;  ///< The variables that the innermost loop writes, or the
                                      ///< function if there is no loop.
        bool is_in_loop = false;
    };

    Shader& shader_;
    Context context_;

private:
    Type type_of(Expression& expression, const Type& expected);
    Type check_index(Expression& index);
    Type check_member(Expression& member);
    Type check_operator(Expression& operation, const Type& expected);
    Type check_choice(Expression& choice, const Type& expected);
    Type check_assignment(Expression& assignment);
    Type check_construction(Expression& construction);
    Type check_list(Expression& list);
    Type check_call(Expression& call, const Type& expected);
    Function* resolve(Expression& call, const std::vector<Function*>& candidates,
                      const Type& expected);
    [[noreturn]] void refuse_call(const Expression& call,
                                  const std::vector<Function*>& candidates) const;
    Type bind(Expression& call, Function& function);
    /// False if the expression names no variable.
    bool note_write(const Expression& target);

    std::vector<Type> replaced_;
};

}  // namespace texkiln::osl
