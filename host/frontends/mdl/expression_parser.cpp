// Parses names, types and expressions.
#include "host/frontends/mdl/expression_parser.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Kind = Expression::Kind;

int precedence(const Token& token) {
    return token.kind == Token::Kind::symbol ? osl::precedence(token.is(">>>") ? ">>" : token.text)
                                             : 0;
}

bool is_assignment(const Token& token) {
    return token.kind == Token::Kind::symbol && token.text.ends_with('=') && precedence(token) == 0;
}

}  // namespace

bool ExpressionParser::accept(std::string_view text) {
    const bool is_there = peek().is(text);
    at_ += is_there ? 1 : 0;
    return is_there;
}

void ExpressionParser::expect(std::string_view text) {
    if (!accept(text)) {
        refuse(quote(text));
    }
}

void ExpressionParser::refuse(std::string_view wanted) const {
    fail(peek().place,
         fmt::format("expected {}, but found {}", wanted,
                     peek().kind == Token::Kind::end ? "the end of the file" : quote(peek().text)));
}

std::string ExpressionParser::simple_name() {
    if (peek().kind != Token::Kind::name) {
        refuse("a name");
    }
    const std::string_view text = take().text;
    return std::string(text[0] == '\'' ? text.substr(1, text.size() - 2) : text);
}

std::string ExpressionParser::qualified_name() {
    accept("::");
    std::string name = simple_name();
    while (accept("::")) {
        name += "::" + simple_name();
    }
    return name;
}

std::string ExpressionParser::spelling_since(size_t first) const {
    return osl::spelling(std::span(tokens_).subspan(first, at_ - first));
}

TypeName ExpressionParser::type_name() {
    if (!accept("uniform")) {
        accept("varying");
    }
    TypeName type{peek().place, qualified_name(), accept("[")};
    if (type.is_array) {
        if (accept("<")) {
            type.deferred_length = simple_name();
            expect(">");
        } else if (!peek().is("]")) {
            type.length = expression();
        }
        expect("]");
    }
    return type;
}

Expression* ExpressionParser::make(Kind kind, const Token& token,
                                   std::vector<const Expression*> operands) {
    Expression& made = syntax_.all_expressions.emplace_back(
        Expression{kind, token.place, std::string(token.text), std::move(operands)});
    for (const Expression* const operand : made.operands) {
        made.height = std::max(made.height, operand->height + 1);
    }
    check_limit(token.place, "the depth of nesting", made.height, limits::shader_depth);
    return &made;
}

const Expression* ExpressionParser::sequence() {
    const Token& first = peek();
    std::vector<const Expression*> items{expression()};
    while (accept(",")) {
        items.push_back(expression());
    }
    return items.size() == 1 ? items[0] : make(Kind::sequence, first, items);
}

const Expression* ExpressionParser::expression() {
    const osl::Nesting nesting(depth_, peek().place, limits::shader_depth);
    const Expression* const left = binary(1);
    const Token& symbol = peek();
    if (accept("?")) {
        const Expression* const yes = sequence();
        expect(":");
        return make(Kind::choice, symbol, {left, yes, expression()});
    }
    if (is_assignment(symbol)) {
        take();
        return make(Kind::assignment, symbol, {left, expression()});
    }
    return left;
}

const Expression* ExpressionParser::binary(int lowest) {
    const Expression* left = unary();
    while (precedence(peek()) >= lowest) {
        const Token& symbol = take();
        left = make(Kind::binary, symbol, {left, binary(precedence(symbol) + 1)});
    }
    return left;
}

const Expression* ExpressionParser::unary() {
    const osl::Nesting nesting(depth_, peek().place, limits::shader_depth);
    const Token& symbol = peek();
    if (accept("++") || accept("--")) {
        return make(Kind::prefix, symbol, {unary()});
    }
    if (accept("-") || accept("+") || accept("!") || accept("~")) {
        return make(Kind::unary, symbol, {unary()});
    }
    return symbol.is("let") ? let() : postfix();
}

const Expression* ExpressionParser::let() {
    const Token& word = take();
    std::vector<const Declaration*> found;
    if (accept("{")) {
        while (!accept("}")) {
            variables(found);
        }
    } else {
        variables(found);
    }
    expect("in");
    Expression* const made = make(Kind::let, word, {unary()});
    made->declarations = std::move(found);
    return made;
}

const Expression* ExpressionParser::postfix() {
    const Expression* whole = primary();
    for (;;) {
        const Token& symbol = peek();
        if (accept("++") || accept("--")) {
            whole = make(Kind::postfix, symbol, {whole});
        } else if (accept(".")) {
            Expression* const member = make(Kind::member, peek(), {whole});
            member->text = simple_name();
            whole = member;
        } else if (accept("[")) {
            const Expression* const index = sequence();
            expect("]");
            whole = whole->kind == Kind::name && peek().is("(")
                        ? call({whole->place, whole->text, true, index})
                        : make(Kind::index, symbol, {whole, index});
        } else {
            return whole;
        }
    }
}

const Expression* ExpressionParser::call(const TypeName& callee) {
    std::vector<const Expression*> arguments;
    std::vector<std::string> labels;
    expect("(");
    while (!accept(")")) {
        const bool is_named = peek().kind == Token::Kind::name && peek(1).is(":");
        if (!is_named && !labels.empty() && !labels.back().empty()) {
            fail(peek().place, "an argument that follows a named one needs a name too");
        }
        labels.push_back(is_named ? simple_name() : "");
        at_ += is_named ? 1 : 0;
        arguments.push_back(expression());
        if (!peek().is(")") && !accept(",")) {
            refuse("',' or ')'");
        }
    }
    Expression* const made =
        make(Kind::call, {Token::Kind::name, callee.name, callee.place}, std::move(arguments));
    made->type = callee;
    made->labels = std::move(labels);
    return made;
}

const Expression* ExpressionParser::primary() {
    const Token& token = peek();
    if (token.kind == Token::Kind::number) {
        return number();
    }
    if (token.kind == Token::Kind::string) {
        Expression* const made = make(Kind::string, token);
        for (made->text.clear(); peek().kind == Token::Kind::string;) {
            made->text += osl::string_value(take());
        }
        return made;
    }
    if (accept("true") || accept("false")) {
        Expression* const made = make(Kind::boolean, token);
        made->number = token.is("true") ? 1 : 0;
        return made;
    }
    if (accept("(")) {
        const Expression* const inner = sequence();
        expect(")");
        return inner;
    }
    if (token.kind != Token::Kind::name && !token.is("::")) {
        refuse("a value");
    }
    return named();
}

const Expression* ExpressionParser::named() {
    const Token& token = peek();
    if (token.is("cast") && peek(1).is("<")) {
        at_ += 2;
        const TypeName type = type_name();
        expect(">");
        expect("(");
        Expression* const made = make(Kind::cast, token, {expression()});
        expect(")");
        made->type = type;
        return made;
    }
    const std::string name = qualified_name();
    const bool is_array = peek().is("[") && peek(1).is("]");
    at_ += is_array ? 2 : 0;
    if (is_array || peek().is("(")) {
        return call({token.place, name, is_array});
    }
    return make(Kind::name, {Token::Kind::name, name, token.place});
}

const Expression* ExpressionParser::number() {
    const Token& token = take();
    std::string text = lowercase(token.text);
    const bool is_hex = text.starts_with("0x");
    if (is_hex || std::ranges::all_of(text, is_digit)) {
        uint32_t bits = 0;
        const char* const end = text.data() + text.size();
        const auto read = std::from_chars(text.data() + (is_hex ? 2 : 0), end, bits,
                                          is_hex           ? 16
                                          : text[0] == '0' ? 8
                                                           : 10);
        if (read.ec != std::errc() || read.ptr != end) {
            fail(token.place, fmt::format("{} is not an int of 32 bits", quote(token.text)));
        }
        Expression* const made = make(Kind::integer, token);
        made->number = static_cast<int32_t>(bits);
        return made;
    }
    if (text.ends_with('f') || text.ends_with('d')) {
        text.pop_back();
    }
    const std::optional<double> value = parse_number(text);
    if (!value) {
        fail(token.place, fmt::format("{} is not a number", quote(token.text)));
    }
    Expression* const made = make(Kind::real, token);
    made->number = std::min<double>(*value, std::numeric_limits<float>::max());
    return made;
}

}  // namespace texkiln::mdl
