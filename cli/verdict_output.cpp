// The reports that compare and verify share.
#include "cli/verdict_output.h"

#include <fmt/core.h>

#include <algorithm>

#include "cli/console.h"
#include "host/products/report/verdicts.h"
#include "host/support/system/atomic_file.h"

namespace texkiln::cli {

std::vector<Option> with_verdict_options(std::vector<Option> own) {
    own.push_back({"--junit", "FILE", "Write a JUnit XML report"});
    own.push_back(
        {"--report", "FILE.html", "Write one page with both images and their difference"});
    return own;
}

void check_reports_spare(const Arguments& arguments, const std::string& input) {
    check_not_input(arguments.text("--junit"), input);
    check_not_input(arguments.text("--report"), input);
}

void announce(const Arguments& arguments, const Verdict& verdict) {
    if (verdict.outcome >= Verdict::Outcome::unreadable) {
        print_message("error", verdict.summary());
    } else if (!arguments.has("--json")) {
        fmt::print("{}", verdict_text(verdict));
        std::fflush(stdout);
    }
}

int conclude(const Arguments& arguments, const std::vector<Verdict>& verdicts,
             const std::string& title) {
    if (arguments.has("--json")) {
        fmt::print("{}", verdicts_json(verdicts));
    } else if (verdicts.size() > 1) {
        const auto same = [](const Verdict& verdict) {
            return verdict.outcome == Verdict::Outcome::same;
        };
        fmt::print("{} of {} are the same\n", std::count_if(verdicts.begin(), verdicts.end(), same),
                   verdicts.size());
    }
    if (arguments.has("--junit")) {
        write_file(arguments.text("--junit"), verdicts_junit(verdicts, title));
    }
    if (arguments.has("--report")) {
        write_file(arguments.text("--report"), verdicts_html(verdicts, title));
    }
    return exit_status(verdicts);
}

}  // namespace texkiln::cli
