// texkiln compile
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/bake/job.h"
#include "host/products/report/json.h"
#include "host/support/text.h"
#include "kernels/backend.h"
#include "kernels/ir/printer.h"

namespace texkiln::cli {
namespace {

int run_compile(const Arguments& arguments) {
    const std::vector<std::string> forms{"graph", "program", "plan", "ptx"};
    const std::string& form =
        forms[choose("--emit form", arguments.text("--emit", "program"), forms)];
    Job job(read_request(arguments, arguments.operands[0]));
    const Compiled compiled = job.compile(job.settings, {.lists_graph = form == "graph"}).compiled;
    const auto text_of = [&](const Stage& stage) {
        const Program& program = stage.schedule.program;
        return form == "graph"  ? stage.graph_text
               : form == "plan" ? cpu_plan_text(program)
               : form == "ptx"  ? kernel_ptx(program)
                                : program_text(program);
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
            "Show what the compiler makes of a source",
            "SOURCE",
            source_help,
            1,
            1,
            with_request_options({{"--emit", "graph|program|plan|ptx",
                                   "What to print: the graph of terms, the program (the default), "
                                   "the CPU's plan, or the GPU's kernel"}},
                                 {}),
            {"texkiln compile wood --emit program", "texkiln compile wood --emit ptx > wood.ptx"},
            run_compile};
}

}  // namespace texkiln::cli
