// Parses types and expressions.
#include "host/frontends/osl/expression_parser.h"

#include <fmt/core.h>

#include <charconv>
#include <unordered_map>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Expression::Kind;

const std::unordered_map<std::string_view, Base>& basic_types() {
    static const std::unordered_map<std::string_view, Base> types{
        {"void", Base::none},       {"int", Base::integer},   {"float", Base::real},
        {"color", Base::color},     {"vector", Base::vector}, {"point", Base::point},
        {"normal", Base::normal},   {"matrix", Base::matrix}, {"string", Base::string},
        {"closure", Base::closure}, {"__any", Base::any}};
    return types;
}

bool is_keyword(std::string_view name) {
    static const std::set<std::string_view> words{"and",    "break",  "continue", "do", "else",
                                                  "for",    "if",     "not",      "or", "output",
                                                  "return", "struct", "while"};
    return words.contains(name) || basic_types().contains(name);
}

}  // namespace

bool ExpressionParser::accept(std::string_view text) {
    const bool matches = peek().is(text);
    at_ += matches ? 1 : 0;
    return matches;
}

void ExpressionParser::refuse(std::string_view wanted) const {
    const Token& found = peek();
    if (found.is("\"")) {
        fail(found.place, "this string never ends; close it with \" on the same line");
    }
    fail(found.place,
         fmt::format("expected {}, but found {}", wanted,
                     found.kind == Token::Kind::end ? "the end of the file" : quote(found.text)));
}

void ExpressionParser::expect(std::string_view text) {
    if (accept(text)) {
        return;
    }
    // A missing semicolon is shown where it belongs, and not on the next line.
    const Token& last = tokens_[std::min(at_, tokens_.size()) - 1];
    if (text == ";" && peek().starts_line &&
        last.place.file->text.compare(last.place.offset, last.text.size(), last.text) == 0) {
        fail({last.place.file, last.place.offset + static_cast<int>(last.text.size())},
             "expected ';' here; add one");
    }
    refuse(quote(text));
}

const Token& ExpressionParser::take_name() {
    if (peek().kind != Token::Kind::name || is_keyword(peek().text)) {
        refuse("a name");
    }
    return take();
}

bool ExpressionParser::is_type(const Token& token) const {
    return token.kind == Token::Kind::name &&
           (structs_.contains(token.text) ||
            (basic_types().contains(token.text) && !(token.is("__any") && token.place.is_users())));
}

Type ExpressionParser::type() {
    if (!is_type(peek())) {
        if (peek().kind != Token::Kind::name) {
            refuse("a type");
        }
        std::vector<std::string> known{"int",    "float",  "color",  "point", "vector",
                                       "normal", "matrix", "string", "void"};
        for (const auto& [name, record] : structs_) {
            known.push_back(name);
        }
        fail(peek().place, unknown_name("type", peek().text, known));
    }
    const Token& name = take();
    if (name.is("closure")) {
        expect("color");
    }
    const auto record = structs_.find(name.text);
    return record != structs_.end() ? Type{Base::record, 0, record->second}
                                    : Type{basic_types().at(name.text)};
}

Expression* ExpressionParser::make(Kind kind, const Token& token,
                                   std::vector<Expression*> operands) {
    const std::string_view text = token.is("and")   ? "&&"
                                  : token.is("or")  ? "||"
                                  : token.is("not") ? "!"
                                                    : token.text;
    Expression& made = shader_.expressions.emplace_back(
        Expression{kind, token.place, std::string(text), std::move(operands)});
    for (const Expression* const operand : made.operands) {
        made.height = std::max(made.height, operand->height + 1);
    }
    check_limit(token.place, "the depth of an expression", made.height, limits::shader_depth);
    return &made;
}

Expression* ExpressionParser::sequence() {
    Expression* const first = expression();
    const Token& comma = peek();
    std::vector<Expression*> all{first};
    while (accept(",")) {
        all.push_back(expression());
    }
    return all.size() == 1 ? first : make(Kind::sequence, comma, std::move(all));
}

Expression* ExpressionParser::update(const Token& symbol, Expression* target, Expression* change) {
    Expression* const value = make(Kind::binary, symbol, {make(Kind::replaced, symbol), change});
    value->text.pop_back();
    return make(Kind::assignment, symbol, {target, value});
}

Expression* ExpressionParser::increment(const Token& symbol, Expression* target) {
    return update(symbol, target, number({Token::Kind::number, "1", symbol.place}));
}

Expression* ExpressionParser::expression() {
    const Nesting nesting(depth_, peek().place, limits::shader_depth);
    Expression* const left = binary(1);
    const Token& symbol = peek();
    if (accept("?")) {
        Expression* const yes = sequence();
        expect(":");
        return make(Kind::choice, symbol, {left, yes, expression()});
    }
    return left;
}

Expression* ExpressionParser::binary(int lowest) {
    Expression* left = unary();
    for (int level = 0; (level = precedence(peek().text)) >= lowest;) {
        const Token& symbol = take();
        left = make(Kind::binary, symbol, {left, binary(level + 1)});
    }
    return left;
}

Expression* ExpressionParser::unary() {
    const Nesting nesting(depth_, peek().place, limits::shader_depth);
    const Token& first = peek();
    if (accept("-") || accept("+") || accept("!") || accept("not") || accept("~")) {
        return make(Kind::unary, first, {unary()});
    }
    if (accept("++") || accept("--")) {
        return increment(first, unary());
    }
    if (first.is("(") && peek(2).is(")") && basic_types().contains(peek(1).text)) {
        take();
        const Type target = type();
        take();
        Expression* const cast = make(Kind::construction, first, {unary()});
        cast->type = target;
        return cast;
    }
    return postfix();
}

Expression* ExpressionParser::postfix() {
    for (Expression* left = primary();;) {
        const Token& symbol = peek();
        if (!opens_metadata() && accept("[")) {
            left = make(Kind::index, symbol, {left, sequence()});
            expect("]");
        } else if (accept(".")) {
            left = make(Kind::member, take_name(), {left});
        } else if (accept("++") || accept("--")) {
            left = increment(symbol, left);
            left->is_postfix = true;
        } else if (accept("=")) {  // as in oslc, an assignment may follow any operator
            return make(Kind::assignment, symbol, {left, expression()});
        } else if (symbol.kind == Token::Kind::symbol && symbol.text.ends_with('=') &&
                   precedence(symbol.text) == 0) {
            take();
            return update(symbol, left, expression());
        } else {
            return left;
        }
    }
}

std::vector<Expression*> ExpressionParser::items(std::string_view closer) {
    std::vector<Expression*> found;
    while (!accept(closer)) {
        found.push_back(expression());
        if (!peek().is(closer) && !accept(",")) {
            refuse(fmt::format("',' or '{}'", closer));
        }
    }
    return found;
}

Expression* ExpressionParser::number(const Token& token) {
    Expression* const literal = make(Kind::literal, token);
    std::string_view text = token.text;
    const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
    if (is_hex || text.find_first_not_of("0123456789") == text.npos) {
        uint32_t whole = 0;
        const auto [end, error] = std::from_chars(
            text.data() + (is_hex ? 2 : 0), text.data() + text.size(), whole, is_hex ? 16 : 10);
        if (error != std::errc() || end != text.data() + text.size() ||
            (!is_hex && whole > 1u << 31)) {
            fail(token.place,
                 fmt::format("{} is no 32-bit integer; for a float, add a decimal point",
                             quote(text)));
        }
        literal->type = int_type;
        literal->number = static_cast<int32_t>(whole);
        return literal;
    }
    text.remove_suffix((text.back() | 0x20) == 'f' ? 1 : 0);
    const std::optional<double> value = parse_number(text);
    if (!value) {
        fail(token.place, fmt::format("{} is not a number, and a name cannot start with a digit",
                                      quote(token.text)));
    }
    literal->type = float_type;
    literal->number = *value;
    return literal;
}

Expression* ExpressionParser::primary() {
    const Token& first = peek();
    if (first.kind == Token::Kind::number) {
        return number(take());
    }
    if (first.kind == Token::Kind::string) {
        Expression* const literal = make(Kind::literal, first);
        literal->type = string_type;
        for (literal->text.clear(); peek().kind == Token::Kind::string;) {
            literal->text += string_value(take());
        }
        return literal;
    }
    if (accept("(")) {
        Expression* const inner = sequence();
        expect(")");
        return inner;
    }
    if (accept("{")) {
        return make(Kind::list, first, items("}"));
    }
    if (peek(1).is("(") && is_type(first)) {
        const Type made = type();
        expect("(");
        Expression* const construction =
            make(made.record != nullptr ? Kind::list : Kind::construction, first, items(")"));
        construction->type = made;
        return construction;
    }
    if (first.kind != Token::Kind::name || is_keyword(first.text)) {
        refuse("a value");
    }
    take();
    return accept("(") ? make(Kind::call, first, items(")")) : make(Kind::name, first);
}

}  // namespace texkiln::osl
