// Turns a compiled shader back into OSL. Its jumps always nest, so each becomes a statement again,
// and a temporary that is read just once goes back into the expression that reads it.
#include "host/frontends/oso/decompile.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "host/frontends/oso/operations.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::oso {
namespace {

using Kind = Symbol::Kind;

bool is_loop(const Instruction& instruction) {
    return instruction.name == "for" || instruction.name == "while" ||
           instruction.name == "dowhile";
}

bool is_call(const Instruction& instruction) {
    return instruction.name.starts_with("functioncall");
}

std::string declared(const Symbol& symbol, int number) {
    return fmt::format("{} s{}{}", symbol.type, number,
                       symbol.length == 0  ? ""
                       : symbol.length < 0 ? "[]"
                                           : fmt::format("[{}]", symbol.length));
}

/// Writes one section's instructions.
class Writer {
public:
    Writer(const Object& object, const Section& section, int first_line)
        : object_(object), line_(first_line) {
        for (int i = section.first; i < section.end; ++i) {
            const Instruction& instruction = object.instructions[i];
            for (const int symbol : instruction.arguments) {
                Use& use = uses_.try_emplace(symbol, Use{i, i}).first->second;
                use.last = i;
                ++use.count;
            }
        }
        for (const auto& [symbol, use] : uses_) {
            const Symbol& own = object.symbols[symbol];
            if (own.kind == Kind::local || own.kind == Kind::temporary ||
                (own.kind == Kind::constant && own.length != 0)) {
                undeclared_.emplace(use.first, symbol);
            }
        }
    }

    /// Each variable is declared in the innermost block that holds all its uses. Only a temporary
    /// is declared inside a loop, since any other may be meant to last from one round to the next.
    std::string block(int first, int end) {
        std::string body = statements(first, end);
        body += flushed();
        std::string declarations;
        for (auto next = undeclared_.lower_bound(first);
             next != undeclared_.end() && next->first < end;) {
            const int number = next->second;
            const Symbol& symbol = object_.symbols[number];
            const bool is_own =
                uses_[number].last < end && (symbol.kind == Kind::temporary || loops_ == 0);
            if (is_own && !uses_[number].is_gone && !symbol.type.empty()) {
                declarations +=
                    declared(symbol, number) +
                    (symbol.kind == Kind::constant ? " = " + value_of(object_, symbol) : "") + "; ";
            }
            next = is_own ? undeclared_.erase(next) : std::next(next);
        }
        return "{ " + declarations + body + "} ";
    }

private:
    struct Use {
        int first, last;
        int count = 0;
        bool is_gone = false;  ///< It needs no variable.
    };

    std::string text_of(int number) {
        const Symbol& symbol = object_.symbols[number];
        if (const auto found = pending_.find(number); found != pending_.end()) {
            uses_[number].is_gone = true;
            return pending_.extract(found).mapped();
        }
        return symbol.kind == Kind::global                           ? symbol.name
               : symbol.kind == Kind::constant && symbol.length == 0 ? value_of(object_, symbol)
                                                                     : fmt::format("s{}", number);
    }

    /// What is pending has no effects, but must be stored before anything that has.
    std::string flushed() {
        std::string text;
        for (const auto& [number, value] : std::exchange(pending_, {})) {
            text += fmt::format("s{} = {}; ", number, value);
        }
        return text;
    }

    /// Gives the statement without its semicolon, or nothing if its value is pending or unused.
    std::string plain(const Instruction& instruction, std::string& before) {
        const std::string& access = instruction.access;
        const bool is_pure = access.size() == instruction.arguments.size() &&
                             access.starts_with('w') &&
                             access.find_first_not_of('r', 1) == std::string::npos;
        std::vector<std::string> arguments;
        for (size_t i = 0; i < instruction.arguments.size(); ++i) {
            if (pending_.contains(instruction.arguments[i]) &&
                (i >= access.size() || access[i] != 'r')) {
                before += flushed();
            }
            arguments.push_back(text_of(instruction.arguments[i]));
        }
        const auto [text, has_result] = operation_of(object_, instruction, arguments);
        if (has_result && is_pure) {
            constexpr size_t longest = 300;
            const int number = instruction.arguments[0];
            const Symbol& result = object_.symbols[number];
            const bool is_simple = result.kind == Kind::temporary && result.length == 0;
            if (is_simple && uses_[number].count == 1) {
                uses_[number].is_gone = true;
                return "";
            }
            if (is_simple && uses_[number].count == 2 && text.size() < longest &&
                result.type != "closure color") {
                // The cast converts as the assignment would, and picks among overloads as that
                // would.
                const bool needs_cast = result.type != "int" && result.type != "string";
                pending_[number] =
                    needs_cast ? fmt::format("(({})({}))", result.type, text) : "(" + text + ")";
                return "";
            }
        }
        before += flushed();
        return has_result ? arguments[0] + " = " + text : text;
    }

    void check_jumps(int at, int end) const {
        const Instruction& instruction = object_.instructions[at];
        const size_t wanted = is_loop(instruction)       ? 4
                              : instruction.name == "if" ? 2
                              : is_call(instruction)     ? 1
                                                         : 0;
        const std::vector<int>& jumps = instruction.jumps;
        if (jumps.size() != wanted ||
            (wanted > 0 && (instruction.arguments.size() != 1 || jumps.front() <= at ||
                            jumps.back() > end || !std::ranges::is_sorted(jumps)))) {
            object_.refuse(instruction.line,
                           "this instruction's jumps are not those of a compiled shader");
        }
        if (depth_ > limits::shader_depth / 3) {
            object_.refuse(instruction.line, "the shader is nested too deeply");
        }
    }

    std::string statements(int first, int end) {
        std::string text;
        ++depth_;
        for (int at = first; at < end;) {
            const Instruction& instruction = object_.instructions[at];
            check_jumps(at, end);
            text.append(std::max(instruction.line - line_, 0), '\n');
            line_ = std::max(line_, instruction.line);
            const std::string& name = instruction.name;
            if (!instruction.jumps.empty()) {
                text += name == "if" ? branch(at) : is_loop(instruction) ? loop(at) : call(at);
            } else if (name == "return" || name == "break" || name == "continue") {
                has_returned_ = has_returned_ || name == "return";
                text += flushed();
                text += name + "; ";
            } else if (name != "end" && name != "nop" && name != "useparam") {
                const std::string statement = plain(instruction, text);
                text += statement.empty() ? "" : statement + "; ";
            }
            at = instruction.jumps.empty() ? at + 1 : instruction.jumps.back();
        }
        --depth_;
        return text;
    }

    std::string branch(int at) {
        const Instruction& instruction = object_.instructions[at];
        const std::string condition = text_of(instruction.arguments[0]);
        std::string text = flushed() + fmt::format("if ({}) ", condition);
        text += block(at + 1, instruction.jumps[0]);
        if (instruction.jumps[0] < instruction.jumps[1]) {
            text += "else " + block(instruction.jumps[0], instruction.jumps[1]);
        }
        return text;
    }

    /// The compiler has inlined the function. It is one again only if it has a `return`.
    std::string call(int at) {
        const std::string before = flushed();
        const bool outer = std::exchange(has_returned_, false);
        const std::string body = block(at + 1, object_.instructions[at].jumps[0]);
        return before + (std::exchange(has_returned_, outer)
                             ? fmt::format("void f{0}() {1}f{0}(); ", at, body)
                             : body);
    }

    /// A loop's test and its step are expressions, so one that is more becomes a function.
    std::string loop(int at) {
        const Instruction& instruction = object_.instructions[at];
        const std::vector<int>& jumps = instruction.jumps;
        std::string text = statements(at + 1, jumps[0]);
        text += flushed();
        ++loops_;
        std::string test = statements(jumps[0], jumps[1]);
        std::string condition = text_of(instruction.arguments[0]);
        test += flushed();
        if (!trimmed(test).empty()) {
            test = fmt::format("int test{}() {{ {}return {}; }} ", at, test, condition);
            condition = fmt::format("test{}()", at);
        }
        const std::string body = block(jumps[1], jumps[2]);
        const int line = line_;
        std::string step = statements(jumps[2], jumps[3]);
        step = replace_all(step + flushed(), "\n", "");
        line_ = line;
        --loops_;
        text += test;
        if (instruction.name == "dowhile") {
            return text + fmt::format("do {}while ({}); ", body, condition);
        }
        if (std::ranges::count(step, ';') == 1 && step.ends_with("; ")) {
            step.resize(step.size() - 2);
        } else if (!step.empty()) {
            text += fmt::format("void step{}() {{ {}}} ", at, step);
            step = fmt::format("step{}()", at);
        }
        return text + fmt::format("for (; {}; {}) {}", condition, step, body);
    }

    const Object& object_;
    std::map<int, Use> uses_;
    std::multimap<int, int> undeclared_;  ///< Symbols, by the instruction that first uses each.
    std::map<int, std::string> pending_;  ///< The values of temporaries that are yet to be read.
    int line_, depth_ = 0, loops_ = 0;
    bool has_returned_ = false;
};

/// Adds a function that works out a parameter's default from the earlier ones, and gives its call.
std::string computed_default(const Object& object, const Section& section, int number,
                             std::string& functions) {
    const Symbol& symbol = object.symbols[number];
    const Instruction& only = object.instructions[section.first];
    if (section.end == section.first + 1 && only.name == "assign" && only.arguments.size() == 2 &&
        object.symbols[only.arguments[1]].kind == Kind::global) {
        return object.symbols[only.arguments[1]].name;
    }
    std::vector<std::string> formal;
    std::vector<std::string> actual;
    for (int i = 0; i < number; ++i) {
        if (object.symbols[i].kind <= Kind::output && !object.symbols[i].type.empty()) {
            formal.push_back(declared(object.symbols[i], i));
            actual.push_back(fmt::format("s{}", i));
        }
    }
    const std::string body = Writer(object, section, INT32_MAX).block(section.first, section.end);
    const auto function = [&](const std::string& suffix, const std::string& result) {
        functions +=
            fmt::format("{} default{}{}({}) {{ {}; {}return s{}{}; }} ", symbol.type, number,
                        suffix, join(formal), declared(symbol, number), body, number, result);
        return fmt::format("default{}{}({})", number, suffix, join(actual));
    };
    // No function can return an array.
    constexpr int longest = 64;
    if (symbol.length < 0 || symbol.length > longest) {
        object.refuse(symbol.line, "this array is too long for its default to be computed");
    }
    std::vector<std::string> items(symbol.length);
    for (int i = 0; i < symbol.length; ++i) {
        items[i] = function(fmt::format("_{}", i), fmt::format("[{}]", i));
    }
    return symbol.length == 0 ? function("", "") : "{" + join(items) + "}";
}

}  // namespace

Decompiled decompile(std::string_view oso, const std::string& file) {
    const Object object = parse(oso, file);
    Decompiled made{"", object.name, {}};
    std::vector<std::string> parameters;
    for (int number = 0; number < std::ssize(object.symbols); ++number) {
        const Symbol& symbol = object.symbols[number];
        if (symbol.kind > Kind::output || symbol.type.empty()) {
            continue;
        }
        const auto section = std::ranges::find(object.sections, number, &Section::parameter);
        const bool is_computed = section != object.sections.end() && section->first < section->end;
        parameters.push_back(fmt::format(
            "{}{} = {}{}", symbol.kind == Kind::output ? "output " : "", declared(symbol, number),
            is_computed ? computed_default(object, *section, number, made.text)
                        : value_of(object, symbol),
            symbol.metadata.empty() ? "" : " [[" + join(symbol.metadata) + "]]"));
        made.parameters.push_back(symbol.name);
        if (made.text.size() > 4 * limits::shader_bytes) {
            object.refuse(symbol.line, "the parameters' defaults are too large");
        }
    }
    const Section& main = object.sections.back();
    made.text += fmt::format("shader compiled({}) {{ {}}}\n", join(parameters),
                             Writer(object, main, 1).block(main.first, main.end));
    return made;
}

}  // namespace texkiln::oso
