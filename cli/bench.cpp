// texkiln bench
#include <fmt/core.h>

#include "cli/console.h"
#include "cli/request_options.h"
#include "host/nodes/node_type.h"
#include "host/report/timings.h"
#include "host/support/atomic_file.h"

namespace texkiln::cli {
namespace {

constexpr int default_side = 512;

BenchReport measure(const Arguments& arguments) {
    const std::vector<std::string> backends = read_backends(arguments, "cuda,cpu,reference");
    const int runs = arguments.integer("--runs", 5, {1, 1000});
    const std::vector<std::string> sources =
        arguments.operands.empty() ? pattern_names() : arguments.operands;
    BenchReport report{describe_machine(read_request(arguments, "")), {}};
    ProgressBar bar;
    for (size_t i = 0; i < sources.size(); ++i) {
        check_not_input(arguments.text("--plot"), sources[i]);
        const std::vector<Timing> timings =
            benchmark(read_small_request(arguments, sources[i], default_side), backends, runs);
        report.timings.insert(report.timings.end(), timings.begin(), timings.end());
        bar.show(static_cast<double>(i + 1) / static_cast<double>(sources.size()));
    }
    return report;
}

int run(const Arguments& arguments) {
    if (arguments.has("--json") && arguments.has("--csv")) {
        throw InputError("choose one of --json and --csv");
    }
    check_not_input(arguments.text("--plot"), arguments.text("--baseline"));
    const double threshold = arguments.number("--threshold", 10, {0, 1e6});
    const BenchReport baseline =
        arguments.has("--baseline") ? read_baseline(arguments.text("--baseline")) : BenchReport{};
    const BenchReport report = measure(arguments);
    const auto format = arguments.has("--json")  ? timings_json
                        : arguments.has("--csv") ? timings_csv
                                                 : timings_text;
    fmt::print("{}", format(report));
    if (arguments.has("--plot")) {
        write_file(arguments.text("--plot"), timings_svg(report));
    }
    std::vector<std::string> faults = arguments.has("--baseline")
                                          ? regressions(report, baseline, threshold)
                                          : std::vector<std::string>();
    for (const Timing& timing : report.timings) {
        if (timing.status == Timing::Status::disagrees) {
            faults.push_back(timing.source + ": " + timing.reason);
        }
    }
    for (const std::string& fault : faults) {
        print_message("error", fault);
    }
    return faults.empty() ? success : images_differ;
}

}  // namespace

Command bench_command() {
    return {"bench",
            "Time each source on each backend, after checking that their images agree",
            "SOURCE...",
            "Default: every pattern. Without --size, each is shrunk to 512 texels",
            0,
            any_number,
            with_request_options(
                {{"--backends", "A,B", "Default cuda,cpu,reference"},
                 {"--runs", "N", "Timed runs, after the warm-up. Default 5"},
                 {"--csv", "", "Print the result as CSV"},
                 {"--plot", "FILE.svg", "Draw a chart"},
                 {"--baseline", "FILE.json",
                  "Fail if evaluation is slower than in this earlier --json"},
                 {"--threshold", "PERCENT", "How much slower counts as a regression. Default 10"}},
                {"depth", "compression", "mipmap"}),
            {"texkiln bench sprinkles knots --size 2k",
             "texkiln bench --backends cpu --json > old.json",
             "texkiln bench --backends cpu --baseline old.json --threshold 20"},
            run};
}

}  // namespace texkiln::cli
