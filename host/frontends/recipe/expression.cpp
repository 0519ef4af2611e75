// A precedence-climbing parser for expressions, with C's operators.
#include "host/frontends/recipe/expression.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

struct BinaryOperator {
    std::string_view symbol;
    int precedence;
};

// Longer symbols come before their prefixes.
constexpr std::array<BinaryOperator, 13> binary_operators{{{"||", 1},
                                                           {"&&", 2},
                                                           {"==", 3},
                                                           {"!=", 3},
                                                           {"<=", 4},
                                                           {">=", 4},
                                                           {"<", 4},
                                                           {">", 4},
                                                           {"+", 5},
                                                           {"-", 5},
                                                           {"*", 6},
                                                           {"/", 6},
                                                           {"%", 6}}};

class Parser {
public:
    explicit Parser(std::string_view text) : text_(text) {}

    std::vector<Step> parse() {
        // Three bare values are a vector, as in --set background=0,0,0.4.
        const int count = list();
        if (count == 2) {
            throw SyntaxError(text_.rfind(','),
                              "unexpected ','; write decimals with a point, as in "
                              "0.5, and a vector or colour with three numbers");
        }
        if (count > 1) {
            call("vec", 0, count);
        }
        if (!at_end()) {
            unexpected("an operator");
        }
        return std::move(steps_);
    }

private:
    bool at_end() {
        constexpr std::string_view no_break_space = "\u00A0";  // it comes with text from the web
        for (;; at_ += no_break_space.size()) {
            at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
            if (!text_.substr(at_).starts_with(no_break_space)) {
                return at_ == text_.size();
            }
        }
    }

    bool next_is(std::string_view symbol) {
        return !at_end() && text_.substr(at_).starts_with(symbol);
    }

    bool accept(std::string_view symbol) {
        const bool found = next_is(symbol);
        at_ += found ? symbol.size() : 0;
        return found;
    }

    void expect(std::string_view symbol) {
        if (!accept(symbol)) {
            unexpected(fmt::format("'{}'", symbol));
        }
    }

    [[noreturn]] void unexpected(std::string_view wanted) {
        const bool power = next_is("^") || (next_is("*") && at_ > 0 && text_[at_ - 1] == '*');
        throw SyntaxError(at_, fmt::format("expected {}, but found {}{}", wanted,
                                           at_end() ? "the end" : quote(text_.substr(at_), 16),
                                           power ? "; for a power, write pow(x, y)" : ""));
    }

    void call(std::string_view name, size_t offset, int count) {
        steps_.push_back({Step::Kind::call, offset, std::string(name), "", 0, count, at_});
    }

    /// Guards each way in which the parser can recurse.
    template <class Parse>
    void nested(Parse parse_inner) {
        if (++depth_ > limits::expression_depth) {
            throw SyntaxError(at_, fmt::format("the expression depth is past the limit of {}",
                                               limits::expression_depth));
        }
        parse_inner();
        --depth_;
    }

    int list() {
        int count = 0;
        do {
            nested([&] { conditional(); });
            ++count;
        } while (accept(","));
        return count;
    }

    void conditional() {
        binary(1);
        if (accept("?")) {
            const size_t offset = at_ - 1;
            nested([&] { conditional(); });
            expect(":");
            nested([&] { conditional(); });
            call("select", offset, 3);
        }
    }

    void binary(int least_precedence) {
        unary();
        for (;;) {
            const auto* const found = std::find_if(
                binary_operators.begin(), binary_operators.end(),
                [&](const BinaryOperator& candidate) { return next_is(candidate.symbol); });
            if (found == binary_operators.end() || found->precedence < least_precedence) {
                return;
            }
            const size_t offset = at_;
            at_ += found->symbol.size();
            binary(found->precedence + 1);
            call(found->symbol, offset, 2);
        }
    }

    void unary() {
        if (accept("-") || accept("!") || accept("+")) {
            const size_t offset = at_ - 1;
            nested([&] { unary(); });
            if (text_[offset] != '+') {
                call(text_.substr(offset, 1), offset, 1);
            }
            return;
        }
        primary();
        while (accept(".")) {
            const size_t offset = at_;
            steps_.push_back({Step::Kind::component, offset, word("a component, such as x")});
            steps_.back().end = at_;
        }
    }

    std::string word(std::string_view wanted) {
        const size_t start = at_;
        while (at_ < text_.size() && is_name_character(text_[at_])) {
            ++at_;
        }
        if (at_ == start) {
            unexpected(wanted);
        }
        return std::string(text_.substr(start, at_ - start));
    }

    void primary() {
        const char first = at_end() ? '\0' : text_[at_];
        const size_t offset = at_;
        if (accept("(")) {
            nested([&] { conditional(); });
            expect(")");
        } else if (accept("[")) {
            call("vec", offset, list());
            expect("]");
        } else if (accept("#")) {
            color(offset);
        } else if (is_digit(first) || first == '.') {
            number(offset);
        } else {
            name(offset);
        }
    }

    void color(size_t offset) {
        const std::string digits = lowercase(word("hex digits"));
        if ((digits.size() != 6 && digits.size() != 3) ||
            digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
            throw SyntaxError(offset, "write a hex colour with six digits, as in #ff5a8a");
        }
        steps_.push_back({Step::Kind::color, offset, digits});
    }

    void number(size_t offset) {
        const auto skip = [&](std::string_view characters) {
            at_ = std::min(text_.find_first_not_of(characters, at_), text_.size());
        };
        skip("0123456789.");
        if (at_ < text_.size() && (text_[at_] == 'e' || text_[at_] == 'E')) {
            ++at_;
            skip("+-");
            skip("0123456789");
        }
        const std::string_view digits = text_.substr(offset, at_ - offset);
        const std::optional<double> value = parse_number(digits);
        if (!value) {
            throw SyntaxError(offset, quote(digits) + " is not a number");
        }
        steps_.push_back({Step::Kind::number, offset, "", "", *value});
    }

    void name(size_t offset) {
        const std::string first = word("a number, a name or '('");
        if (accept("(")) {
            const int count = next_is(")") ? 0 : list();
            expect(")");
            call(first, offset, count);
        } else {
            const std::string member = accept(".") ? word("an output's name") : "";
            steps_.push_back({Step::Kind::reference, offset, first, member, 0, 0, at_});
        }
    }

    std::string_view text_;
    size_t at_ = 0;
    int depth_ = 0;
    std::vector<Step> steps_;
};

}  // namespace

std::vector<Step> parse_expression(std::string_view text) { return Parser(text).parse(); }

}  // namespace texkiln
