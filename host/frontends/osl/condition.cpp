// The value of the expression after `#if`.
#include "host/frontends/osl/condition.h"

#include <cstdlib>
#include <map>

#include "host/support/limits.h"

namespace texkiln::osl {
namespace {

/// Overflow wraps, and dividing by zero gives 0.
int64_t operate(std::string_view symbol, int64_t a, int64_t b) {
    const auto x = static_cast<uint64_t>(a);
    const auto y = static_cast<uint64_t>(b);
    const auto quotient = static_cast<uint64_t>(b == 0 || b == -1 ? x * y : a / b);
    const std::map<std::string_view, uint64_t> results{{"||", x != 0 || y != 0},
                                                       {"or", x != 0 || y != 0},
                                                       {"&&", x != 0 && y != 0},
                                                       {"and", x != 0 && y != 0},
                                                       {"|", x | y},
                                                       {"^", x ^ y},
                                                       {"&", x & y},
                                                       {"==", a == b},
                                                       {"!=", a != b},
                                                       {"<", a < b},
                                                       {"<=", a <= b},
                                                       {">", a > b},
                                                       {">=", a >= b},
                                                       {"<<", x << (y & 63)},
                                                       {">>", a >> (y & 63)},
                                                       {"+", x + y},
                                                       {"-", x - y},
                                                       {"*", x * y},
                                                       {"/", quotient},
                                                       {"%", x - quotient * y}};
    return static_cast<int64_t>(results.at(symbol));
}

class Calculator {
public:
    explicit Calculator(Tokens tokens) : tokens_(std::move(tokens)) {}

    int64_t whole() {
        const int64_t value = choice();
        expect("");
        return value;
    }

private:
    const Token& next() const { return tokens_[std::min(at_, tokens_.size() - 1)]; }
    [[noreturn]] void refuse() const {
        fail(next().place,
             "a condition must be an expression of whole numbers, macros and defined(NAME)");
    }

    bool accept(std::string_view text) {
        const bool matches = next().is(text);
        at_ += matches ? 1 : 0;
        return matches;
    }

    void expect(std::string_view text) {
        if (!accept(text)) {
            refuse();
        }
    }

    int64_t choice() {
        const Nesting nesting(depth_, next().place, limits::expression_depth);
        const int64_t condition = binary(1);
        if (!accept("?")) {
            return condition;
        }
        const int64_t yes = choice();
        expect(":");
        const int64_t no = choice();
        return condition != 0 ? yes : no;
    }

    int64_t binary(int lowest) {
        int64_t value = operand();
        while (precedence(next().text) >= lowest) {
            const std::string_view symbol = tokens_[at_++].text;
            value = operate(symbol, value, binary(precedence(symbol) + 1));
        }
        return value;
    }

    int64_t operand() {
        const Nesting nesting(depth_, next().place, limits::expression_depth);
        const Token& token = next();
        if (accept("(")) {
            const int64_t value = choice();
            expect(")");
            return value;
        }
        if (accept("+") || accept("-")) {
            return operate(token.text, 0, operand());
        }
        if (accept("!") || accept("not") || accept("~")) {
            return token.is("~") ? ~operand() : operate("==", operand(), 0);
        }
        if (token.kind != Token::Kind::number && token.kind != Token::Kind::name) {
            refuse();
        }
        ++at_;
        return token.is("true") ? 1 : std::strtoll(std::string(token.text).c_str(), nullptr, 0);
    }

    Tokens tokens_;
    size_t at_ = 0;
    int depth_ = 0;
};

}  // namespace

bool condition_holds(const Token& directive, std::span<const Token> line, Macros& macros) {
    Tokens tokens;
    for (size_t at = 0; at < line.size(); ++at) {
        tokens.push_back(line[at]);
        if (line[at].is("defined")) {
            const size_t brackets = at + 1 < line.size() && line[at + 1].is("(") ? 1 : 0;
            if (at + 1 + 2 * brackets >= line.size()) {
                fail(line[at].place, "write defined(NAME)");
            }
            tokens.back() = {Token::Kind::number,
                             macros.has(line[at + 1 + brackets].text) ? "1" : "0", line[at].place};
            at += 1 + 2 * brackets;
        }
    }
    tokens = macros.expand(tokens);
    tokens.push_back({Token::Kind::end, "", directive.place});
    return Calculator(std::move(tokens)).whole() != 0;
}

}  // namespace texkiln::osl
