// Obeys a shader's directives, as C's preprocessor would.
#include "host/frontends/osl/preprocessor.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/osl/condition.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/driver/embedded_file.h"

namespace texkiln {

std::span<const EmbeddedFile> osl_library();

namespace osl {
namespace {

namespace fs = std::filesystem;
using Origin = SourceFile::Origin;

std::string definition(const std::string& flag) {
    const size_t equals = flag.find('=');
    if (!is_name(flag.substr(0, flag.find_first_of("=("))) ||
        flag.find_first_of("\n\r") != flag.npos) {
        throw InputError(
            fmt::format("--define {}: write NAME or NAME=VALUE, on one line", quote(flag)));
    }
    return fmt::format("#define {} {}", flag.substr(0, equals),
                       equals == flag.npos ? "1" : flag.substr(equals + 1));
}

std::span<const Token> named(const Token& directive, std::span<const Token> rest) {
    if (rest.empty() || rest[0].kind != Token::Kind::name) {
        fail(directive.place, fmt::format("#{} needs a macro's name", directive.text));
    }
    return rest;
}

}  // namespace

Tokens Preprocessor::run() {
    output_.reserve(1 << 16);  // the prelude alone is tens of thousands
    read(*find_ours("stdosl.h", Origin::prelude));
    for (const std::string& flag : choice_.defines) {
        read(shader_.files.emplace_back(SourceFile{"--define", definition(flag)}));
    }
    const SourceFile& main = choice_.text ? shader_.files.emplace_back(SourceFile{
                                                choice_.path.filename().string(), *choice_.text})
                                          : load(choice_.path);
    read(main);
    output_.push_back(
        {Token::Kind::end, "", {&main, static_cast<int>(main.text.find_last_not_of(" \t\n") + 1)}});
    return std::move(output_);
}

void Preprocessor::flush() {
    const Tokens expanded = macros_.expand(unexpanded_);
    output_.insert(output_.end(), expanded.begin(), expanded.end());
    unexpanded_.clear();
}

void Preprocessor::read(const SourceFile& file) {
    const Tokens tokens = lex(file.text, {&file});
    macros_.spend({&file}, 64 + file.text.size() / 16);
    std::vector<Conditional> open;
    for (auto first = tokens.begin(); first != tokens.end();) {
        const std::span<const Token> line(
            first, std::find_if(first + 1, tokens.end(),
                                [](const Token& token) { return token.starts_line; }));
        first += std::ssize(line);
        const bool is_active = open.empty() || open.back().is_active;
        if (!line[0].is("#")) {
            unexpanded_.insert(unexpanded_.end(), line.begin(),
                               is_active ? line.end() : line.begin());
        } else if (line.size() > 1 && !choose_branch(line[1], line.subspan(2), open) && is_active) {
            flush();
            obey(line[1], line.subspan(2));
        }
    }
    if (!open.empty()) {
        fail(open.back().place, "this condition never ends; close it with #endif");
    }
    flush();
}

/// False if the directive is not one of the conditional ones.
bool Preprocessor::choose_branch(const Token& name, std::span<const Token> rest,
                                 std::vector<Conditional>& open) {
    const auto holds = [&] {
        return name.text.ends_with("def")
                   ? macros_.has(named(name, rest)[0].text) == name.is("ifdef")
                   : name.is("else") || condition_holds(name, rest, macros_);
    };
    if (name.is("if") || name.is("ifdef") || name.is("ifndef")) {
        open.push_back({name.place, false, !open.empty() && !open.back().is_active});
    } else if (!name.is("elif") && !name.is("else") && !name.is("endif")) {
        return false;
    } else if (open.empty() || (open.back().has_else && !name.is("endif"))) {
        fail(name.place, fmt::format("this #{} has no #if to go with", name.text));
    }
    if (name.is("endif")) {
        open.pop_back();
        return true;
    }
    Conditional& conditional = open.back();
    conditional.is_active = !conditional.was_taken && holds();
    conditional.was_taken = conditional.was_taken || conditional.is_active;
    conditional.has_else = name.is("else");
    return true;
}

void Preprocessor::obey(const Token& name, std::span<const Token> rest) {
    if (name.is("define")) {
        macros_.define(named(name, rest));
    } else if (name.is("undef")) {
        macros_.undefine(named(name, rest)[0].text);
    } else if (name.is("include")) {
        include(name, rest);
    } else if (name.is("error")) {
        fail(name.place, "the shader says " + quote(spelling(rest)));
    } else if (name.is("warning")) {
        shader_.warn(name.place, "the shader says " + quote(spelling(rest)));
    } else if (name.is("pragma")) {
        if (!rest.empty() && rest[0].is("once")) {
            finished_.insert(name.place.file);
        } else if (!rest.empty() && (rest[0].is("error") || rest[0].is("warning"))) {
            obey(rest[0], rest.subspan(1));
        }
    } else if (!name.is("line") && name.kind != Token::Kind::number) {
        fail(name.place, unknown_name("directive", name.text,
                                      {"define", "undef", "include", "if", "ifdef", "ifndef",
                                       "elif", "else", "endif", "pragma", "error", "warning"}));
    }
}

void Preprocessor::include(const Token& directive, std::span<const Token> rest) {
    const bool is_computed = !rest.empty() && rest[0].kind == Token::Kind::name;
    const std::string written = is_computed ? spelling(macros_.expand(rest)) : spelling(rest);
    const size_t end = written.find_first_of("\">", 1);
    if (end == written.npos || (written[0] != '"' && written[0] != '<')) {
        fail(directive.place, "write #include \"FILE\"");
    }
    const std::string name = written.substr(1, end - 1);
    if (name == "stdosl.h" || name.ends_with("/stdosl.h")) {
        return;
    }
    const SourceFile* const file =
        located(rest[0].place.location(), [&] { return find(name, *directive.place.file); });
    if (file == nullptr) {
        fail(rest[0].place,
             fmt::format("cannot find {}; name its folder with --include", quote(name)));
    }
    if (!finished_.contains(file)) {
        check_limit(rest[0].place, "the depth of includes (does a file include itself?)", ++depth_,
                    limits::include_depth);
        read(*file);
        --depth_;
    }
}

const SourceFile* Preprocessor::find(const std::string& name, const SourceFile& from) {
    if (from.origin != Origin::user) {
        return find_ours(name, from.origin);
    }
    std::vector<fs::path> folders{(from.path.empty() ? choice_.path : from.path).parent_path()};
    folders.insert(folders.end(), choice_.includes.begin(), choice_.includes.end());
    for (const fs::path& folder : folders) {
        std::error_code ignored;
        if (const fs::path path = typed_path(name, folder); fs::exists(path, ignored)) {
            return &load(path);
        }
    }
    return find_ours(name, Origin::companion);
}

const SourceFile* Preprocessor::find_ours(const std::string& name, Origin origin) {
    const auto library = osl_library();
    const EmbeddedFile* const found =
        name.ends_with(".h") ? find_named(library, name.substr(0, name.size() - 1) + "osl")
                             : nullptr;
    if (found == nullptr) {
        return nullptr;
    }
    const SourceFile* const known = find_named(shader_.files, "<" + name + ">");
    return known != nullptr ? known
                            : &shader_.files.emplace_back(
                                  SourceFile{"<" + name + ">", std::string(found->text), origin});
}

const SourceFile& Preprocessor::load(const fs::path& path) {
    for (const SourceFile& file : shader_.files) {
        std::error_code ignored;
        if (!file.path.empty() && fs::equivalent(file.path, path, ignored)) {
            return file;
        }
    }
    return shader_.files.emplace_back(SourceFile{
        path.string(), read_text_file(path, "shader", limits::shader_bytes), Origin::user, path});
}

}  // namespace osl
}  // namespace texkiln
