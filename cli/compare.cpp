// texkiln compare
#include "cli/request_options.h"
#include "cli/verdict_output.h"
#include "host/products/compare/files.h"
#include "host/support/input_file.h"

namespace texkiln::cli {
namespace {

int run_compare(const Arguments& arguments) {
    CompareOptions options{{arguments.number("--tolerance", 0, {0, 1e30})},
                           arguments.has("--report"),
                           arguments.text("--diff")};
    options.tolerance.parse_differing(arguments.text("--max-differing", "0"));
    for (const std::string& input : arguments.operands) {
        check_reports_spare(arguments, input);
    }
    const std::vector<Verdict> verdicts = compare_paths(typed_path(arguments.operands[0]),
                                                        typed_path(arguments.operands[1]), options);
    for (const Verdict& verdict : verdicts) {
        announce(arguments, verdict);
    }
    return conclude(arguments, verdicts, "texkiln compare");
}

}  // namespace

Command compare_command() {
    return {
        "compare",
        "Compare two EXR or PNG files, or two folders of them",
        "A B",
        "The two files or folders",
        2,
        2,
        with_verdict_options(
            {{"--tolerance", "ERROR", "Values this close count as equal. Default 0"},
             {"--max-differing", "N|P%", "How many texels may differ. Default 0"},
             {"--diff", "FILE.png", "Write a heatmap of the errors; for folders, name a folder"},
             json_option()}),
        {"texkiln compare gpu.exr cpu.exr",
         "texkiln compare new/ old/ --tolerance 1e-3 --max-differing 0.1%"},
        run_compare};
}

}  // namespace texkiln::cli
