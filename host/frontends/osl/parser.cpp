// Parses declarations and statements.
#include "host/frontends/osl/parser.h"

#include <fmt/core.h>

#include <utility>

#include "host/frontends/osl/expression_parser.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Statement::Kind;

class Parser : ExpressionParser {
public:
    Parser(const Tokens& tokens, Shader& shader) : ExpressionParser(tokens, shader) {}

    void file() {
        while (peek().kind != Token::Kind::end) {
            if (accept("struct")) {
                record();
            } else if (accept("shader") || accept("surface") || accept("displacement") ||
                       accept("volume") || accept("light")) {
                main();
            } else if (!accept(";")) {
                const Type result = type();
                if (!peek(1).is("(") && !(peek(1).is("[") && peek(2).is("["))) {
                    fail(peek().place,
                         "OSL has no variables outside a function; use #define, or move this into "
                         "the shader");
                }
                shader_.declarations.push_back(function(result));
            }
        }
        if (shader_.main == nullptr) {
            fail(peek().place,
                 "there is no shader here; write one as: shader NAME(output float fac = 0) { fac = "
                 "u; }");
        }
    }

    void body(Function& function) {
        at_ = function.body_token;
        function.body = block();
    }

private:
    Statement* skipped_block(Function& function) {
        function.body_token = at_;
        for (int open = 0; (open += peek().is("{") ? 1 : peek().is("}") ? -1 : 0) > 0;) {
            take();
        }
        return make(Kind::block, take().place);
    }

    Statement* make(Kind kind, const Place& place) {
        return &shader_.statements.emplace_back(Statement{kind, place});
    }

    void record() {
        const Token& name = take_name();
        Struct& made = shader_.structs.emplace_back(Struct{std::string(name.text)});
        for (expect("{"); !accept("}"); expect(";")) {
            const Type base = type();
            do {
                const Variable& field = *declarator(base);
                if (field.type.length == Type::unsized ||
                    find_named(made.fields, field.name) != nullptr) {
                    fail(field.place,
                         "a field needs a name of its own, and if it is an array, a length");
                }
                made.fields.push_back({field.name, field.type, made.size});
                made.depth =
                    std::max(made.depth, base.record != nullptr ? base.record->depth + 1 : 1);
                check_limit(field.place, "the count of numbers in a struct",
                            made.size += field.type.size(), limits::array_numbers);
                check_limit(field.place, "the depth of structs", made.depth,
                            limits::expression_depth);
            } while (accept(","));
        }
        expect(";");
        if (made.fields.empty() || !structs_.emplace(made.name, &made).second) {
            fail(name.place,
                 fmt::format("the struct {} is empty, or was declared before", quote(name.text)));
        }
    }

    /// Takes any `[N]` or `[]`.
    Type with_length(Type base) {
        if (opens_metadata() || !accept("[")) {
            return base;
        }
        base.length = Type::unsized;
        if (!peek().is("]")) {
            const Expression& length = *expression();
            if (length.kind != Expression::Kind::literal || length.type != int_type ||
                length.number < 1) {
                fail(
                    length.place,
                    "an array's length must be a plain whole number from 1 up, or a macro for one");
            }
            check_limit(length.place, "the count of numbers in an array",
                        static_cast<int64_t>(length.number) * base.size(), limits::array_numbers);
            base.length = static_cast<int>(length.number);
        }
        expect("]");
        return base;
    }

    Variable* declarator(const Type& base) {
        const Token& name = take_name();
        if (base.is(Base::none)) {
            fail(name.place, "only a function can be void");
        }
        return shader_.add_variable(std::string(name.text), with_length(base), name.place);
    }

    std::vector<Metadatum> metadata() {
        std::vector<Metadatum> found;
        if (!opens_metadata()) {
            return found;
        }
        for (take(), take(); !accept("]");) {
            const Type base = with_length(type()).element();
            const Token& name = take_name();
            with_length(base);
            expect("=");
            found.push_back({std::string(name.text), expression()});
            if (!peek().is("]")) {
                expect(",");
            }
        }
        expect("]");
        return found;
    }

    void parameters(Function& owner) {
        for (expect("("); !accept(")");) {
            if (accept(",")) {  // oslc lets one be doubled
                continue;
            }
            if (peek().is("void") && peek(1).is(")")) {
                take();
            } else if (!owner.place.is_users() && accept("...")) {
                owner.is_variadic = true;
            } else {
                const bool is_output = accept("output");
                Variable& parameter = *owner.parameters.emplace_back(declarator(type()));
                parameter.is_parameter = true;
                parameter.is_output = is_output;
                parameter.initial = &owner == shader_.main && accept("=") ? expression() : nullptr;
                parameter.metadata = metadata();
            }
            if (!peek().is(")") && !accept(",")) {
                refuse("',' or ')'");
            }
        }
    }

    Function& start_function(const Type& result) {
        const Token& name = take_name();
        return shader_.functions.emplace_back(Function{std::string(name.text), name.place, result});
    }

    void main() {
        if (shader_.main != nullptr) {
            fail(peek().place,
                 "a file may hold only one shader; move this one to a file of its own");
        }
        shader_.main = &start_function({});
        shader_.main->metadata = metadata();
        parameters(*shader_.main);
        shader_.main->body = block();
        // It takes its place in line, since it sees only what is declared before it.
        shader_.declarations.push_back(make(Kind::function, shader_.main->place));
        shader_.declarations.back()->function = shader_.main;
    }

    Statement* function(const Type& result) {
        Function& made = start_function(result);
        metadata();  // oslc lets it stand where a shader's does
        parameters(made);
        made.metadata = metadata();
        const bool can_wait = depth_ == 0 && made.place.file->origin == SourceFile::Origin::prelude;
        made.body = accept(";") ? nullptr : can_wait ? skipped_block(made) : block();
        Statement* const statement = make(Kind::function, made.place);
        statement->function = &made;
        return statement;
    }

    Statement* block() {
        Statement* const made = make(Kind::block, peek().place);
        for (expect("{"); !accept("}");) {
            if (peek().kind == Token::Kind::end) {
                fail(made->place, "this block never ends; close it with }");
            }
            add_statement(*made);
        }
        return made;
    }

    void add_statement(Statement& owner) {
        Statement* const outer = std::exchange(block_, &owner);
        Statement* const added = statement();
        owner.body.push_back(added);
        block_ = outer;
    }

    /// A statement in a scope of its own.
    Statement* scoped() {
        Statement* const made = make(Kind::block, peek().place);
        add_statement(*made);
        return made->body.size() == 1 && made->body[0]->kind == Kind::block ? made->body[0] : made;
    }

    /// An `if` with no braces opens no scope, so what it declares is there after it too.
    Statement* side() {
        if (is_type(peek()) && peek(1).kind == Token::Kind::name && peek(2).is("=")) {
            Statement* const hoisted =
                block_->body.emplace_back(make(Kind::declaration, peek().place));
            hoisted->variables = {declarator(type())};
            --at_;  // its name starts an assignment
        }
        return scoped();
    }

    Expression* condition() {
        expect("(");
        Expression* const found = sequence();
        expect(")");
        return found;
    }

    Statement* declaration() {
        Statement* const made = make(Kind::declaration, peek().place);
        const Type base = type();
        if (peek(1).is("(")) {
            return function(base);
        }
        do {
            Variable& variable = *made->variables.emplace_back(declarator(base));
            variable.initial = accept("=") ? expression() : nullptr;
        } while (accept(","));
        expect(";");
        return made;
    }

    Statement* simple_statement() {
        const bool has_two_names = peek().kind == Token::Kind::name &&
                                   peek(1).kind == Token::Kind::name && !peek(1).starts_line &&
                                   !peek().is("not") && precedence(peek(1).text) == 0;
        if (has_two_names || (is_type(peek()) && peek(1).kind == Token::Kind::name)) {
            return declaration();
        }
        Statement* const made = make(Kind::expression, peek().place);
        made->expression = peek().is(";") ? nullptr : sequence();
        expect(";");
        return made;
    }

    Statement* for_loop(const Place& place) {
        Statement* const outer = make(Kind::block, place);
        Statement* const loop = make(Kind::loop, place);
        expect("(");
        outer->body = {simple_statement(), loop};
        loop->expression = peek().is(";") ? nullptr : sequence();
        expect(";");
        loop->step = peek().is(")") ? nullptr : sequence();
        expect(")");
        loop->body = {scoped()};
        return outer;
    }

    Statement* while_loop(const Token& keyword) {
        Statement* const loop = make(Kind::loop, keyword.place);
        loop->tests_first = keyword.is("while");
        loop->expression = loop->tests_first ? condition() : nullptr;
        loop->body = {scoped()};
        if (!loop->tests_first) {
            expect("while");
            loop->expression = condition();
            expect(";");
        }
        return loop;
    }

    Statement* statement() {
        const Token& first = peek();
        const Nesting nesting(depth_, first.place, limits::shader_depth);
        if (first.is("{")) {
            return block();
        }
        if (accept("for")) {
            return for_loop(first.place);
        }
        if (accept("while") || accept("do")) {
            return while_loop(first);
        }
        if (accept("if")) {
            Statement* const branch = make(Kind::branch, first.place);
            branch->expression = condition();
            branch->body = {side()};
            if (accept("else")) {
                branch->body.push_back(side());
            }
            return branch;
        }
        if (accept("return") || accept("break") || accept("continue")) {
            Statement* const jump = make(first.is("return")  ? Kind::leave_function
                                         : first.is("break") ? Kind::leave_loop
                                                             : Kind::next_round,
                                         first.place);
            jump->expression = first.is("return") && !peek().is(";") ? sequence() : nullptr;
            expect(";");
            return jump;
        }
        if (accept("struct")) {
            record();
            return make(Kind::expression, first.place);
        }
        return simple_statement();
    }

    Statement* block_ = nullptr;  ///< The one that the next statement goes into.
};

}  // namespace

void parse(const Tokens& tokens, Shader& shader) { Parser(tokens, shader).file(); }

void parse_body(const Tokens& tokens, Shader& shader, Function& function) {
    Parser(tokens, shader).body(function);
}

}  // namespace texkiln::osl
