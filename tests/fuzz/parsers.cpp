// Feeds one input to a parser that we wrote. Anything but success or an InputError is a bug.
#include "tests/fuzz/parsers.h"

#include "host/bake/file_names.h"
#include "host/lower/compile.h"
#include "host/lower/recipe/resolved.h"
#include "host/lower/recipe/source.h"

namespace texkiln {
namespace {

constexpr std::string_view base_recipe =
    "nodes = {n.type = 'noise', k.type = 'knots', r.type = 'ramp', t.type = 'tenprint', w.type = "
    "'wiggles',"
    " b.type = 'bands', m.type = 'normal'}\nvalues.x = 1\noutputs.a = 'x * n.fac * k.fac * r.fac * "
    "t.fac * w.fac'";

/// What compiles must also be written back in a form that we can read.
void compile_and_reread(const Recipe& recipe, const std::map<std::string, std::string>& flags) {
    for (const NodeSpec& node : recipe.nodes) {
        if (node.type.text == "image" || node.type.text == "osl" || node.type.text == "mdl" ||
            node.type.text == "branches") {
            return;  // these read files or take seconds
        }
    }
    const Settings settings = resolve_settings(recipe, flags);
    Assets assets;
    compile(recipe, settings, assets, {}, {.probe = true});
    try {
        parse_recipe(resolved_recipe(recipe, settings), "header");
    } catch (const InputError& error) {
        throw std::logic_error(error.what());
    }
}

void compile_shader(const std::string& text, bool is_mdl = false) {
    Recipe recipe = parse_recipe(is_mdl ? "nodes.s.type = 'mdl'\noutputs.a = 's.color'"
                                        : "nodes.s.type = 'osl'\noutputs.a = 's.out'",
                                 "fuzz");
    recipe.nodes[0].entries.push_back({"source", Literal::from_text(text, {"fuzz"}), {"fuzz"}});
    Assets assets;
    compile(recipe, resolve_settings(recipe, {}), assets, {}, {.probe = text.size() % 2 == 0});
}

void feed(char parser, const std::string& text) {
    if (parser == 'o' || parser == 'c' || parser == 'm') {
        compile_shader(parser == 'c' ? "OpenShadingLanguage 1.00\n" + text : text, parser == 'm');
        return;
    }
    Recipe recipe = parse_recipe(parser == 'r' ? text : base_recipe, "fuzz");
    std::map<std::string, std::string> flags;
    if (parser == 'n') {
        NameTemplate(text).expand("color", -7, 1001);
        NameTemplate(text).with("_{output}");
        return;
    }
    if (parser == 'e' || parser == 't') {
        recipe.outputs[0].value = Literal::from_text(text, {"fuzz", 1, 1});
        flags["tileable"] = parser == 't' ? "true" : "false";
    } else if (parser == 'a') {
        apply_assignment(recipe, text);
    } else if (parser == 's') {
        flags[text.substr(0, text.find('='))] = text.substr(text.find('=') + 1);
    }
    compile_and_reread(recipe, flags);
}

}  // namespace

bool feed_parser(std::string_view input) {
    try {
        feed(input.empty() ? 'e' : input[0], std::string(input.substr(input.empty() ? 0 : 1)));
        return true;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace texkiln

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
    texkiln::feed_parser({data, size});
    return 0;
}
