// The functions of strings, which are all settled before the bake, and those that print.
#include <farmhash.h>
#include <fmt/core.h>
#include <regex.h>

#include <algorithm>
#include <charconv>

#include "host/lower/shader/intrinsics.h"
#include "host/lower/shader/printf.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

/// One combination of the values that a call's arguments could have.
struct Known {
    const Invocation& call;
    const std::vector<float>& values;

    const std::string& text(size_t i) const { return call.text(values[i]); }
    int64_t integer(size_t i) const { return std::bit_cast<int32_t>(values[i]); }

    TermId make(int64_t value) const { return call.graph().integer(static_cast<int32_t>(value)); }
    TermId make(const std::string& value) const {
        check_limit(call.machine.site, "the length of a string", std::ssize(value),
                    limits::string_length);
        call.machine.spend(std::ssize(value) / 8);
        return make(call.machine.scene.strings->number(value));
    }
};

std::vector<TermId> all_terms(const Invocation& call) {
    std::vector<TermId> terms;
    for (size_t i = 0; i < call.arguments.size(); ++i) {
        const ShaderValue value = call[i];
        terms.insert(terms.end(), value.terms.begin(), value.terms.end());
    }
    return terms;
}

std::vector<Type> types_after_format(const Invocation& call) {
    std::vector<Type> types;
    for (size_t i = 1; i < call.arguments.size(); ++i) {
        types.push_back(call.arguments[i].type);
    }
    return types;
}

Intrinsic settled(const std::function<TermId(const Known&)>& compute) {
    return [compute](const Invocation& call) {
        return call.result(
            call.machine.over_choices(all_terms(call), [&](const std::vector<float>& values) {
                return std::vector{compute({call, values})};
            }));
    };
}

/// The first argument is an array to fill, and the first term that `compute` gives is the result.
Intrinsic filling(
    const std::function<std::vector<TermId>(const Known&, std::vector<TermId> before)>& compute) {
    return [compute](const Invocation& call) {
        const std::vector<TermId> before = call[0].terms;
        std::vector<TermId> terms = all_terms(call);
        terms.erase(terms.begin(), terms.begin() + std::ssize(before));
        terms = call.machine.over_choices(terms, [&](const std::vector<float>& values) {
            return compute({call, values}, before);
        });
        call.machine.assign(call.arguments[0],
                            {call.arguments[0].type, {terms.begin() + 1, terms.end()}});
        return call.result({terms[0]});
    };
}

Intrinsic printing(const std::string& label) {
    return [label](const Invocation& call) {
        const auto text = [label, types = types_after_format(call),
                           strings = call.machine.scene.strings,
                           place = call.machine.site](std::span<const float> values) {
            const std::string message = formatted(types, values, *strings);
            return label.empty() ? message
                                 : place.prefix(fmt::format("{}: {}", label, trimmed(message)));
        };
        call.machine.print_call({text, label.empty()}, all_terms(call), call.graph().constant(1));
        return ShaderValue{};
    };
}

TermId substring(const Known& known) {
    const auto length = std::ssize(known.text(0));
    const int64_t start =
        std::clamp<int64_t>(known.integer(1) + (known.integer(1) < 0 ? length : 0), 0, length);
    return known.make(known.text(0).substr(start, std::max<int64_t>(known.integer(2), 0)));
}

/// The number that a text starts with, or 0.
template <class Number>
Number leading_number(std::string_view text) {
    text = trimmed(text);
    text.remove_prefix(text.starts_with('+') ? 1 : 0);
    Number number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

std::vector<TermId> split_text(const Known& known, std::vector<TermId> pieces) {
    constexpr std::string_view spaces = " \t\n\r\f\v";
    const std::string& separator = known.text(1);
    const int64_t most = std::clamp<int64_t>(known.integer(2), 0, std::ssize(pieces));
    int64_t count = 0;
    for (std::string_view rest = known.text(0); count < most;) {
        rest.remove_prefix(separator.empty() ? std::min(rest.find_first_not_of(spaces), rest.size())
                                             : 0);
        if (rest.empty() && (separator.empty() || count == 0)) {
            break;
        }
        const size_t end = count + 1 == most   ? rest.npos
                           : separator.empty() ? rest.find_first_of(spaces)
                                               : rest.find(separator);
        pieces[count++] = known.make(std::string(rest.substr(0, end)));
        if (end == rest.npos) {
            break;
        }
        rest.remove_prefix(end + separator.size());
    }
    pieces.insert(pieces.begin(), known.make(count));
    return pieces;
}

/// Back references and nested counts are what could make matching take for ever.
bool is_tame(const std::string& pattern) {
    int64_t copies = std::ssize(pattern);
    for (size_t at = 0; at < pattern.size() && copies <= limits::pattern_length; ++at) {
        const bool is_escape = pattern[at] == '\\';
        at += is_escape ? 1 : 0;
        if (is_escape && is_digit(pattern[at])) {
            return false;
        }
        const std::string_view counts =
            std::string_view(pattern).substr(at + 1, pattern.find('}', at) - at - 1);
        const bool repeats_group =
            at > 0 && std::string_view(")+}").find(pattern[at - 1]) != std::string_view::npos;
        copies *= pattern[at] == '+' && repeats_group ? 2
                  : pattern[at] == '{'
                      ? 1 + std::max<int64_t>(
                                leading_number<uint32_t>(counts),
                                leading_number<uint32_t>(counts.substr(counts.find(',') + 1)))
                      : 1;
    }
    return copies <= limits::pattern_length;
}

/// Takes the subject, the pattern, and whether all of the subject must match.
std::vector<TermId> match_pattern(const Known& known, std::vector<TermId> offsets) {
    const std::string& subject = known.text(0);
    const std::string pattern =
        replace_all(replace_all(known.text(1), "\\d", "[0-9]"), "\\D", "[^0-9]");
    regex_t compiled;
    if (!is_tame(pattern) || regcomp(&compiled, pattern.c_str(), REG_EXTENDED) != 0) {
        fail(known.call.machine.site, fmt::format("{} is not a POSIX extended regular expression, "
                                                  "or has back references or too many repeats",
                                                  quote(known.text(1))));
    }
    std::vector<regmatch_t> groups(compiled.re_nsub + 1);
    const bool is_found =
        regexec(&compiled, subject.c_str(), groups.size(), groups.data(), 0) == 0 &&
        (known.integer(2) == 0 || groups[0].rm_eo - groups[0].rm_so == std::ssize(subject));
    regfree(&compiled);
    known.call.machine.spend(1000 + std::ssize(subject) * std::ssize(pattern));
    for (size_t i = 0; i < offsets.size(); ++i) {
        const bool has_group = is_found && i / 2 < groups.size() && groups[i / 2].rm_so >= 0;
        offsets[i] = known.make(!has_group   ? std::ssize(subject)
                                : i % 2 == 0 ? groups[i / 2].rm_so
                                             : groups[i / 2].rm_eo);
    }
    offsets.insert(offsets.begin(), known.make(is_found ? 1 : 0));
    return offsets;
}

}  // namespace

void add_string_intrinsics(Intrinsics& table) {
    using K = const Known&;
    table["printf"] = printing("");
    table["warning"] = printing("warning");
    table["error"] = printing("error");
    table["format"] = settled([](K k) {
        return k.make(
            formatted(types_after_format(k.call), k.values, *k.call.machine.scene.strings));
    });
    table["concat"] = settled([](K k) {
        std::string whole;
        for (size_t i = 0; i < k.call.arguments.size() && whole.size() <= limits::string_length;
             ++i) {
            if (k.call.arguments[i].type != string_type) {
                fail(k.call.machine.site, "concat takes only strings; for numbers, use format");
            }
            whole += k.text(i);
        }
        return k.make(whole);
    });
    table["strlen"] = settled([](K k) { return k.make(std::ssize(k.text(0))); });
    table["startswith"] =
        settled([](K k) { return k.make(k.text(0).starts_with(k.text(1)) ? 1 : 0); });
    table["endswith"] = settled([](K k) { return k.make(k.text(0).ends_with(k.text(1)) ? 1 : 0); });
    table["substr"] = settled(substring);
    table["stoi"] = settled([](K k) {
        return k.make(
            std::clamp<int64_t>(leading_number<int64_t>(k.text(0)), INT32_MIN, INT32_MAX));
    });
    table["stof"] =
        settled([](K k) { return k.call.graph().constant(leading_number<float>(k.text(0))); });
    table["hash"] = settled([](K k) {
        return k.make(k.text(0).empty() ? 0 : static_cast<int32_t>(util::Fingerprint64(k.text(0))));
    });
    table["getchar"] = [](const Invocation& call) {
        return call.result(
            call.machine.over_choices({call.term(0)}, [&](const std::vector<float>& values) {
                std::vector<TermId> codes{call.graph().integer(0)};
                for (const char c : call.text(values[0]) + '\0') {
                    codes.push_back(call.graph().integer(c));
                }
                call.machine.spend(std::ssize(codes));
                return std::vector{pick(call.graph(), codes, call.term(1), -1)};
            }));
    };
    table["split"] = filling(split_text);
    table["match"] = filling(match_pattern);
}

}  // namespace texkiln::osl
