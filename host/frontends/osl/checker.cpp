// Checks a parsed shader's declarations and statements.
#include "host/frontends/osl/checker.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/frontends/osl/expression_checker.h"
#include "host/frontends/osl/overloads.h"
#include "host/frontends/osl/parser.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Statement::Kind;

bool has_same_signature(const Function& a, const Function& b) {
    return a.result == b.result &&
           std::equal(a.parameters.begin(), a.parameters.end(), b.parameters.begin(),
                      b.parameters.end(),
                      [](const Variable* x, const Variable* y) { return x->type == y->type; });
}

class Checker : ExpressionChecker {
public:
    Checker(const Tokens& tokens, Shader& shader) : ExpressionChecker(shader), tokens_(tokens) {}

    void run() {
        add_globals(Base::point, {"P", "Ps"});
        add_globals(Base::vector, {"I", "dPdu", "dPdv", "dPdtime"});
        add_globals(Base::normal, {"N", "Ng"});
        add_globals(Base::real, {"u", "v", "time", "dtime"});
        add_globals(Base::closure, {"Ci"});
        Scope file(&prelude_);
        context_.scope = &file;
        for (Statement* const declaration : shader_.declarations) {
            if (declaration->place.file->origin == SourceFile::Origin::prelude) {
                prelude_.add(*declaration->function);
            } else {
                define(*declaration->function);
            }
        }
    }

    const Function* in_prelude(const std::string& name, const std::vector<Expression*>& arguments) {
        Function* const found = best_overload(prelude_.functions(name), arguments, {});
        if (found != nullptr) {
            ensure_checked(*found);
        }
        return found;
    }

private:
    void add_globals(Base base, std::initializer_list<const char*> names) {
        for (const char* const name : names) {
            prelude_.add(*shader_.globals.emplace_back(
                shader_.add_variable(name, {base}, shader_.main->place)));
        }
    }

    /// A function comes into sight only after its own body, so nothing can recur.
    void define(Function& function) {
        check_function(function, *context_.scope);
        const std::vector<Function*> earlier = context_.scope->functions(function.name);
        const bool only_repeats =
            function.body == nullptr &&
            std::any_of(earlier.begin(), earlier.end(), [&](const Function* other) {
                return has_same_signature(function, *other);
            });
        if (&function != shader_.main && !only_repeats) {
            context_.scope->add(function);
        }
    }

    void ensure_checked(Function& function) override {
        if (!function.is_checked && function.body != nullptr) {
            parse_body(tokens_, shader_, function);
            check_function(function, prelude_);
        }
    }

    void check_function(Function& function, const Scope& outer) {
        function.is_checked = true;
        if (function.body == nullptr) {
            return;
        }
        Scope scope(&outer);
        const Context before = std::exchange(context_, {&scope, &function, &function.writes});
        for (Variable* const parameter : function.parameters) {
            if (parameter->initial != nullptr) {
                check_stored(*parameter->initial, parameter->type);
            } else if (&function == shader_.main) {
                shader_.warn(parameter->place,
                             fmt::format("the parameter {} needs a default, and is given 0",
                                         quote(parameter->name)));
            }
            parameter->owner = &function;
            scope.add(*parameter);
        }
        check_statement(*function.body);
        std::erase_if(function.writes,
                      [&](const Variable* variable) { return variable->owner == &function; });
        context_ = before;
    }

    void declare(Variable& variable) {
        if (variable.initial != nullptr) {
            check_stored(*variable.initial, variable.type);
            variable.type.length = variable.type.length == Type::unsized
                                       ? variable.initial->type.length
                                       : variable.type.length;
        }
        if (variable.type.length == Type::unsized) {
            fail(variable.place, "this array needs a length, or values in braces");
        }
        variable.owner = context_.function;
        context_.scope->add(variable);
        context_.writes->insert(&variable);
        if (context_.function == shader_.main) {
            shader_.locals.push_back(&variable);
        }
    }

    void check_block(Statement& block) {
        Scope scope(context_.scope);
        Scope* const outer = std::exchange(context_.scope, &scope);
        for (Statement* const statement : block.body) {
            check_statement(*statement);
        }
        context_.scope = outer;
    }

    void check_loop(Statement& loop) {
        const Context before =
            std::exchange(context_, {context_.scope, context_.function, &loop.writes, true});
        if (loop.expression != nullptr) {
            check_condition(*loop.expression);
        }
        if (loop.step != nullptr) {
            check_effect(*loop.step);
        }
        check_block(loop);
        context_ = before;
        context_.writes->insert(loop.writes.begin(), loop.writes.end());
    }

    void check_effect(Expression& expression) {
        if (check(expression).is(Base::list)) {
            fail(expression.place, "braces need a type to stand for; use a constructor");
        }
    }

    void check_return(const Statement& jump) {
        const Function& function = *context_.function;
        if (jump.expression != nullptr) {
            check_stored(*jump.expression, function.result);
        } else if (!function.result.is(Base::none)) {
            fail(jump.place,
                 fmt::format("{} must return a {}", quote(function.name), function.result.text()));
        }
    }

    void check_statement(Statement& statement) {
        switch (statement.kind) {
            case Kind::expression:
                if (statement.expression != nullptr) {
                    check_effect(*statement.expression);
                }
                break;
            case Kind::declaration:
                for (Variable* const variable : statement.variables) {
                    declare(*variable);
                }
                break;
            case Kind::function: define(*statement.function); break;
            case Kind::branch: check_condition(*statement.expression); [[fallthrough]];
            case Kind::block: check_block(statement); break;
            case Kind::loop: check_loop(statement); break;
            case Kind::leave_function: check_return(statement); break;
            case Kind::next_round:
            case Kind::leave_loop:
                if (!context_.is_in_loop) {
                    fail(statement.place,
                         "there is no loop around this; to leave a function, use return");
                }
                break;
        }
    }

    const Tokens& tokens_;
    Scope prelude_{nullptr};
};

}  // namespace

PreludeFinder check(const Tokens& tokens, Shader& shader) {
    const auto checker = std::make_shared<Checker>(tokens, shader);
    checker->run();
    return std::bind_front(&Checker::in_prelude, checker);
}

}  // namespace texkiln::osl
