// Writes the man page from the commands' own descriptions.
#include <fmt/core.h>

#include "cli/command.h"
#include "host/support/text.h"
#include "host/texkiln.h"

namespace texkiln::cli {
namespace {

std::string roff(const std::string& text) {
    return "\\&" +
           replace_all(replace_all(replace_all(text, "\\", "\\e"), "-", "\\-"), "'", "\\(aq");
}

std::string section(const Command& command) {
    std::string page = fmt::format(".SS texkiln {} {}\n{}.\n", command.name, command.operands,
                                   roff(command.summary));
    if (!command.operands.empty()) {
        page += fmt::format(".TP\n.I {}\n{}\n", command.operands, roff(command.operand_help));
    }
    for (const Option& option : command.options) {
        page += fmt::format(".TP\n\\fB{}{}\\fR \\fI{}\\fR\n{}\n",
                            option.short_name.empty() ? "" : roff(option.short_name) + ", ",
                            roff(option.name), roff(option.placeholder), roff(option.help));
    }
    page += ".PP\n.EX\n";
    for (const std::string& example : command.examples) {
        page += roff(example) + "\n";
    }
    return page + ".EE\n";
}

}  // namespace

std::string man_page(const std::vector<Command>& commands) {
    std::string page = fmt::format(
        ".TH TEXKILN 1 \"\" \"texkiln {}\"\n.SH NAME\ntexkiln \\- bake procedural textures\n"
        ".SH SYNOPSIS\n.B texkiln\n.I COMMAND\n[\\fIOPTIONS\\fR]\n.SH DESCRIPTION\n{}\n.SH "
        "COMMANDS\n",
        version(), product_summary);
    for (const Command& command : commands) {
        page += section(command);
    }
    return page +
           fmt::format(
               ".SH ENVIRONMENT\n.TP\n.B TEXKILN_SIMD\nForces avx512, avx2, sse4, neon or scalar "
               "on the cpu backend.\n"
               ".SH EXIT STATUS\n{}\n.SH SEE ALSO\nThe manual, in share/doc/texkiln under "
               "the install prefix.",
               exit_status_help);
}

}  // namespace texkiln::cli
