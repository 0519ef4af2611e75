// The preprocessor's macros, and their expansion.
#include "host/frontends/osl/macros.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Token::Kind;

std::string in_quotes(const std::string& text) {
    return '"' + replace_all(replace_all(text, "\\", "\\\\"), "\"", "\\\"") + '"';
}

}  // namespace

void Macros::spend(const Place& place, size_t tokens) {
    check_limit(place, "the number of tokens, with includes and macros expanded,",
                spent_ += static_cast<int64_t>(tokens), limits::shader_tokens);
}

void Macros::define(std::span<const Token> line) {
    Macro macro;
    size_t at = 1;
    macro.takes_arguments = line.size() > 1 && line[1].is("(") && !line[1].follows_space;
    if (macro.takes_arguments) {
        for (at = 2; at < line.size() && !line[at].is(")"); ++at) {
            macro.is_variadic = line[at].is("...");
            if (macro.is_variadic || line[at].kind == Kind::name) {
                macro.parameters.push_back(macro.is_variadic ? "__VA_ARGS__" : line[at].text);
                check_limit(line[at].place, "the number of a macro's parameters",
                            std::ssize(macro.parameters), limits::expression_depth);
            } else if (!line[at].is(",")) {
                fail(line[at].place, "a macro's parameters are names, with commas between them");
            }
        }
        if (at++ == line.size()) {
            fail(line[1].place, "this list of parameters never ends; close it with )");
        }
    }
    macro.body.assign(line.begin() + static_cast<ptrdiff_t>(at), line.end());
    macros_[line[0].text] = std::move(macro);
}

Token Macros::make(std::string text, const Place& place) {
    spend(place, text.size() / 4);
    const Tokens tokens = lex(spellings_.emplace_back(std::move(text)), place);
    if (tokens.size() != 1) {
        fail(place, fmt::format("## makes {}, which is not one token", quote(spellings_.back())));
    }
    return {tokens[0].kind, tokens[0].text, place};
}

Token Macros::take(Tokens& waiting) {
    const Token token = waiting.back();
    waiting.pop_back();
    if (token.kind == Kind::end) {
        macros_.at(token.text).is_expanding = false;
    }
    return token;
}

bool Macros::opens_call(Tokens& waiting) {
    while (!waiting.empty() && waiting.back().kind == Kind::end) {
        take(waiting);
    }
    return !waiting.empty() && waiting.back().is("(");
}

std::vector<Tokens> Macros::take_arguments(Tokens& waiting, const Token& name, const Macro& macro) {
    std::vector<Tokens> arguments(1);
    take(waiting);
    for (int depth = 0;;) {
        if (waiting.empty()) {
            fail(name.place, fmt::format("this call of the macro {} never ends; close it with )",
                                         quote(name.text)));
        }
        const Token token = take(waiting);
        depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
        if (depth < 0) {
            break;
        }
        if (token.is(",") && depth == 0 &&
            !(macro.is_variadic && arguments.size() == macro.parameters.size())) {
            arguments.emplace_back();
        } else if (token.kind != Kind::end) {
            arguments.back().push_back(token);
        }
    }
    const size_t wanted = macro.parameters.size();
    if ((wanted == 0 && arguments.size() == 1 && arguments[0].empty()) ||
        (macro.is_variadic && arguments.size() + 1 == wanted)) {
        arguments.resize(wanted);
    }
    if (arguments.size() != wanted) {
        fail(name.place, fmt::format("the macro {} takes {} arguments, not {}", quote(name.text),
                                     wanted, arguments.size()));
    }
    return arguments;
}

Tokens Macros::substitute(const Token& name, const Macro& macro,
                          const std::vector<Tokens>& arguments) {
    const Tokens& body = macro.body;
    const auto parameter = [&](size_t at) {
        const auto& names = macro.parameters;
        return at < body.size()
                   ? std::find(names.begin(), names.end(), body[at].text) - names.begin()
                   : std::ssize(names);
    };
    std::vector<std::optional<Tokens>> expanded(arguments.size());
    Tokens result;
    bool has_left = false;
    for (size_t at = 0; at < body.size(); ++at) {
        const bool is_pasted = body[at].is("##") && at + 1 < body.size();
        at += is_pasted ? 1 : 0;
        Token own = body[at];
        own.place = name.place;
        std::span<const Token> piece(&own, 1);
        if (own.is("#") && parameter(at + 1) < std::ssize(arguments)) {
            own = make(in_quotes(spelling(arguments[parameter(++at)])), name.place);
        } else if (const auto which = parameter(at); which < std::ssize(arguments)) {
            const bool is_raw = is_pasted || (at + 1 < body.size() && body[at + 1].is("##"));
            if (!is_raw && !expanded[which]) {
                expanded[which] = expand(arguments[which]);
            }
            piece = is_raw ? arguments[which] : *expanded[which];
        }
        spend(name.place, piece.size() + 1);
        const bool follows_comma = is_pasted && has_left && result.back().is(",");
        const bool joins = is_pasted && has_left && !follows_comma && !piece.empty();
        if (joins) {
            result.back() = make(std::string(result.back().text).append(piece[0].text), name.place);
        } else if (follows_comma && piece.empty()) {
            result.pop_back();  // as GNU's ", ## __VA_ARGS__" has it
        }
        result.insert(result.end(), piece.begin() + (joins ? 1 : 0), piece.end());
        if (!joins && !piece.empty()) {
            result[result.size() - piece.size()].follows_space =
                at == 0 ? name.follows_space : body[at].follows_space;
        }
        has_left = !piece.empty() || (is_pasted && has_left && !follows_comma);
    }
    return result;
}

Tokens Macros::expand(std::span<const Token> input) {
    if (input.empty()) {
        return {};
    }
    const Nesting nesting(depth_, input[0].place, limits::expression_depth);
    spend(input[0].place, input.size());
    Tokens waiting(input.rbegin(), input.rend());
    Tokens output;
    output.reserve(input.size());
    while (!waiting.empty()) {
        Token token = take(waiting);
        if (token.kind == Kind::end) {
            continue;
        }
        const auto found =
            token.kind == Kind::name && !token.is_final ? macros_.find(token.text) : macros_.end();
        if (token.is("__LINE__") || token.is("__FILE__")) {
            spend(token.place, token.place.offset / 1024);
            token = make(token.is("__LINE__") ? std::to_string(token.place.location().line)
                                              : in_quotes(token.place.file->name),
                         token.place);
        }
        token.is_final = token.is_final || (found != macros_.end() && found->second.is_expanding);
        if (found == macros_.end() || token.is_final ||
            (found->second.takes_arguments && !opens_call(waiting))) {
            output.push_back(token);
            continue;
        }
        Macro& macro = found->second;
        const Tokens body = substitute(
            token, macro,
            macro.takes_arguments ? take_arguments(waiting, token, macro) : std::vector<Tokens>());
        macro.is_expanding = true;
        waiting.push_back({Kind::end, token.text, token.place});
        waiting.insert(waiting.end(), body.rbegin(), body.rend());
    }
    return output;
}

}  // namespace texkiln::osl
