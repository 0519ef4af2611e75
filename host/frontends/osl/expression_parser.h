// Parses types and expressions.
#pragma once

#include <map>

#include "host/frontends/osl/lexer.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

class ExpressionParser {
protected:
    ExpressionParser(const Tokens& tokens, Shader& shader) : shader_(shader), tokens_(tokens) {}

    const Token& peek(size_t ahead = 0) const {
        return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
    }
    const Token& take() { return tokens_[std::min(at_++, tokens_.size() - 1)]; }
    bool accept(std::string_view text);
    void expect(std::string_view text);
    [[noreturn]] void refuse(std::string_view wanted) const;
    const Token& take_name();

    bool is_type(const Token& token) const;
    bool opens_metadata() const { return peek().is("[") && peek(1).is("["); }
    Type type();

    /// With commas, and without.
    Expression* sequence();
    Expression* expression();

    Shader& shader_;
    std::map<std::string, const Struct*, std::less<>> structs_;
    size_t at_ = 0;
    int depth_ = 0;

private:
    Expression* make(Expression::Kind kind, const Token& token,
                     std::vector<Expression*> operands = {});
    Expression* update(const Token& symbol, Expression* target, Expression* change);
    Expression* increment(const Token& symbol, Expression* target);
    Expression* binary(int lowest);
    Expression* unary();
    Expression* postfix();
    Expression* primary();
    Expression* number(const Token& token);
    std::vector<Expression*> items(std::string_view closer);

    const Tokens& tokens_;
};

}  // namespace texkiln::osl
