// texkiln compile
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/bake/job.h"
#include "host/products/report/json.h"
#include "host/support/text.h"
#include "kernels/backend.h"

namespace texkiln::cli {
namespace {

int run(const Arguments& arguments) {
    const std::vector<std::string> forms{"program", "ptx"};
    const std::string& form =
        forms[choose("--emit form", arguments.text("--emit", "program"), forms)];
    Job job(read_request(arguments, arguments.operands[0]));
    const Compiled compiled = job.compile(job.settings).compiled;
    const auto text_of = [&](const Stage& stage) {
        return form == "ptx" ? kernel_ptx(stage.schedule.program)
                             : program_text(stage.schedule.program);
    };
    std::string text;
    for (size_t i = 0; i < compiled.stages.size(); ++i) {
        if (!compiled.stages[i].schedule.program.channels.empty()) {
            text += fmt::format("// stage {}\n{}\n", i, text_of(compiled.stages[i]));
        }
    }
    text += (text.empty() ? "" : "// the image\n") + text_of(compiled.image);
    fmt::print("{}", arguments.has("--json") ? json_text({{form, text}}) : text);
    return success;
}

}  // namespace

Command compile_command() {
    return {"compile",
            "Show the program that a source becomes, or its GPU kernel",
            "SOURCE",
            source_help,
            1,
            1,
            with_request_options({{"--emit", "program|ptx", "What to print. Default program"}}, {}),
            {"texkiln compile wood --emit program", "texkiln compile wood --emit ptx > wood.ptx"},
            run};
}

}  // namespace texkiln::cli
