// Parses a module's imports, declarations and statements.
#include "host/frontends/mdl/parser.h"

#include <map>

#include "host/frontends/mdl/expression_parser.h"
#include "host/support/limits.h"

namespace texkiln::mdl {
namespace {

using Declarations = std::vector<const Declaration*>;
using Declared = Declaration::Kind;
using Kind = Statement::Kind;

class Parser : ExpressionParser {
public:
    using ExpressionParser::ExpressionParser;

    void module() {
        if (!accept("mdl") || !peek().text.starts_with("1.")) {
            fail(peek().place, "a module must start with its version, such as: mdl 1.7;");
        }
        take();
        expect(";");
        while (peek().kind != Token::Kind::end) {
            is_exporting_ = accept("export");
            if (accept("import")) {
                do {
                    import_qualified();
                } while (accept(","));
                expect(";");
            } else if (accept("using")) {
                peek(1).is("=") ? alias_path() : import_unqualified();
                expect(";");
            } else if (accept("module")) {
                annotations();
            } else if (!accept(";")) {
                global();
            }
        }
    }

private:
    /// The last part may be `*`.
    std::vector<std::string> path() {
        std::vector<std::string> parts(accept("::") ? 1 : 0);
        do {
            const Token& token = peek();
            if (token.kind == Token::Kind::string) {
                parts.push_back(osl::string_value(take()));
            } else if (accept(".") || accept("..") || accept("*")) {
                parts.emplace_back(token.text);
            } else {
                parts.push_back(simple_name());
            }
        } while (parts.back() != "*" && accept("::"));
        return parts;
    }

    void alias_path() {
        const std::string name = simple_name();
        expect("=");
        aliases_[name] = path();
    }

    void add_import(Import import) {
        import.qualifier = import.path;
        import.path.clear();
        for (const std::string& part : import.qualifier) {
            const auto alias = aliases_.find(part);
            const auto meant = alias != aliases_.end() ? alias->second : std::vector{part};
            import.path.insert(import.path.end(), meant.begin(), meant.end());
        }
        if (import.path.empty() || import.path.back().empty()) {
            fail(import.place, "an import names a module and then what it takes, as in ::df::*");
        }
        syntax_.imports.push_back(std::move(import));
    }

    void import_qualified() {
        Import import{peek().place, path()};
        if (import.path.back() != "*") {
            import.names = {import.path.back()};
        }
        import.path.pop_back();
        add_import(std::move(import));
    }

    void import_unqualified() {
        Import import{peek().place, path(), {}, true, is_exporting_};
        expect("import");
        if (!accept("*")) {
            do {
                import.names.push_back(simple_name());
            } while (accept(","));
        }
        add_import(std::move(import));
    }

    std::vector<const Expression*> annotations() {
        std::vector<const Expression*> found;
        if (!accept("[[")) {
            return found;
        }
        while (!accept("]")) {
            found.push_back(call({peek().place, qualified_name()}));
            if (!peek().is("]") && !accept(",")) {
                refuse("',' or ']]'");
            }
        }
        expect("]");
        return found;
    }

    Declaration& declare(Declared kind, const TypeName& type = {}) {
        const Place place = peek().place;
        Declaration& made =
            syntax_.all_declarations.emplace_back(Declaration{kind, simple_name(), place, type});
        made.is_exported = is_exporting_;
        return made;
    }

    /// A name with any value and annotations: a variable, parameter, field or enumerator.
    const Declaration* declarator(Declared kind, const TypeName& type) {
        Declaration& made = declare(kind, type);
        if (peek().is("(")) {
            made.value = call(type);
        } else if (accept("=")) {
            const size_t first = at_;
            made.value = expression();
            made.value_spelling = spelling_since(first);
        }
        made.annotations = annotations();
        return &made;
    }

    void declarators(Declared kind, Declarations& found) {
        const TypeName type = type_name();
        do {
            found.push_back(declarator(kind, type));
        } while (accept(","));
        expect(";");
    }

    void variables(Declarations& found) override { declarators(Declared::variable, found); }

    /// Reads what may stand inside a function as well as outside, if that comes next.
    bool type_or_constant(Declarations& found) {
        if (accept("const")) {
            declarators(Declared::constant, found);
            return true;
        }
        if (accept("typedef")) {
            found.push_back(&declare(Declared::alias, type_name()));
        } else if (accept("struct")) {
            found.push_back(structure());
        } else if (accept("enum")) {
            found.push_back(enumeration());
        } else {
            return false;
        }
        expect(";");
        return true;
    }

    const Declaration* structure() {
        Declaration& made = declare(Declared::structure);
        if (accept("in")) {
            qualified_name();
        }
        made.annotations = annotations();
        expect("{");
        while (!accept("}")) {
            variables(made.members);
        }
        return &made;
    }

    const Declaration* enumeration() {
        Declaration& made = declare(Declared::enumeration);
        made.annotations = annotations();
        expect("{");
        do {
            made.members.push_back(declarator(Declared::enumerator, {}));
        } while (accept(",") && !peek().is("}"));
        expect("}");
        return &made;
    }

    void global() {
        accept("declarative");
        if (accept("annotation") || accept("struct_category")) {
            Declaration& made = declare(Declared::annotation);
            if (peek().is("(")) {
                parameters(made);
            }
            annotations();
            expect(";");
            syntax_.declarations.push_back(&made);
        } else if (!type_or_constant(syntax_.declarations)) {
            syntax_.declarations.push_back(function());
        }
    }

    void parameters(Declaration& owner) {
        expect("(");
        while (!accept(")")) {
            owner.members.push_back(declarator(Declared::variable, type_name()));
            if (!peek().is(")") && !accept(",")) {
                refuse("',' or ')'");
            }
        }
    }

    const Declaration* function() {
        const TypeName result = type_name();
        annotations();
        Declaration& made = declare(Declared::function, result);
        if (peek().is("=") || peek().is(";")) {
            fail(made.place, "outside a function, a variable must be declared const");
        }
        if (peek().is("(") && peek(1).is("*")) {
            at_ += 2;
            expect(")");
            made.kind = Declared::variant;
        } else {
            parameters(made);
        }
        if (!accept("uniform")) {
            accept("varying");
        }
        made.annotations = annotations();
        if (made.kind == Declared::variant || peek().is("=")) {
            expect("=");
            made.value = sequence();
            expect(";");
        } else if (!accept(";")) {
            made.body = block();
        }
        return &made;
    }

    Statement* make(Kind kind) {
        return &syntax_.all_statements.emplace_back(Statement{kind, peek().place});
    }

    const Statement* block() {
        Statement* const made = make(Kind::block);
        expect("{");
        while (!accept("}")) {
            made->body.push_back(statement());
        }
        return made;
    }

    const Expression* bracketed() {
        expect("(");
        const Expression* const inner = sequence();
        expect(")");
        return inner;
    }

    /// Only in a declaration does one name follow another, or follow its square brackets.
    bool starts_variables() const {
        size_t ahead = peek().is("::") ? 1 : 0;
        while (peek(ahead + 1).is("::")) {
            ahead += 2;
        }
        if (peek(ahead++).kind != Token::Kind::name || peek().is("let")) {
            return false;
        }
        for (int open = 0; (open > 0 || peek(ahead).is("[")) && !peek(ahead).is(""); ++ahead) {
            open += peek(ahead).is("[") ? 1 : peek(ahead).is("]") ? -1 : 0;
        }
        return peek(ahead).kind == Token::Kind::name;
    }

    const Statement* simple_statement() {
        Statement* const made = make(Kind::declarations);
        if (type_or_constant(made->declarations)) {
            return made;
        }
        if (starts_variables()) {
            variables(made->declarations);
            return made;
        }
        made->kind = Kind::expression;
        made->expression = peek().is(";") ? nullptr : sequence();
        expect(";");
        return made;
    }

    const Statement* selection() {
        Statement* const made = make(Kind::selection);
        made->expression = bracketed();
        expect("{");
        while (!accept("}")) {
            Statement* const label = make(Kind::label);
            if (!accept("default")) {
                expect("case");
                label->expression = sequence();
            }
            expect(":");
            while (!peek().is("case") && !peek().is("default") && !peek().is("}")) {
                label->body.push_back(statement());
            }
            made->body.push_back(label);
        }
        return made;
    }

    const Statement* for_loop() {
        Statement* const around = make(Kind::block);
        Statement* const loop = make(Kind::loop);
        expect("(");
        around->body = {simple_statement(), loop};
        loop->expression = peek().is(";") ? nullptr : sequence();
        expect(";");
        loop->step = peek().is(")") ? nullptr : sequence();
        expect(")");
        loop->body = {statement()};
        return around;
    }

    const Statement* statement() {
        const osl::Nesting nesting(depth_, peek().place, limits::shader_depth);
        if (peek().is("{")) {
            return block();
        }
        if (accept("switch")) {
            return selection();
        }
        if (accept("for")) {
            return for_loop();
        }
        Statement* const made = make(Kind::loop);
        if (accept("if")) {
            made->kind = Kind::branch;
            made->expression = bracketed();
            made->body = {statement()};
            if (accept("else")) {
                made->body.push_back(statement());
            }
            return made;
        }
        if (accept("while")) {
            made->expression = bracketed();
            made->body = {statement()};
            return made;
        }
        if (accept("do")) {
            made->tests_first = false;
            made->body = {statement()};
            expect("while");
            made->expression = bracketed();
        } else if (accept("return")) {
            made->kind = Kind::leave_function;
            made->expression = sequence();
        } else if (accept("break")) {
            made->kind = Kind::leave;
        } else if (accept("continue")) {
            made->kind = Kind::next_round;
        } else {
            return simple_statement();
        }
        expect(";");
        return made;
    }

    bool is_exporting_ = false;
    std::map<std::string, std::vector<std::string>> aliases_;
};

}  // namespace

void parse(const Tokens& tokens, Syntax& syntax) { Parser(tokens, syntax).module(); }

}  // namespace texkiln::mdl
