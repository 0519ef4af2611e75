// Parses names, types and expressions.
#pragma once

#include <algorithm>

#include "host/frontends/mdl/syntax.h"

namespace texkiln::mdl {

class ExpressionParser {
public:
    ExpressionParser(const Tokens& tokens, Syntax& syntax) : syntax_(syntax), tokens_(tokens) {}
    virtual ~ExpressionParser() = default;

protected:
    const Token& peek(size_t ahead = 0) const {
        return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
    }
    const Token& take() { return tokens_[std::min(at_++, tokens_.size() - 1)]; }
    bool accept(std::string_view text);
    void expect(std::string_view text);
    [[noreturn]] void refuse(std::string_view wanted) const;
    std::string simple_name();
    std::string qualified_name();
    /// The tokens from `first` up to here, as they were written.
    std::string spelling_since(size_t first) const;

    /// `uniform` and `varying` are read and dropped, since the graph finds out what varies.
    TypeName type_name();
    /// With commas, and without.
    const Expression* sequence();
    const Expression* expression();
    /// Reads the arguments, with their brackets.
    const Expression* call(const TypeName& callee);
    /// A type, and one or more variables of it, up to the semicolon.
    virtual void variables(std::vector<const Declaration*>& found) = 0;

    Syntax& syntax_;
    size_t at_ = 0;
    int depth_ = 0;

private:
    Expression* make(Expression::Kind kind, const Token& token,
                     std::vector<const Expression*> operands = {});
    const Expression* binary(int lowest);
    const Expression* unary();
    const Expression* let();
    const Expression* postfix();
    const Expression* primary();
    const Expression* named();
    const Expression* number();

    const Tokens& tokens_;
};

}  // namespace texkiln::mdl
