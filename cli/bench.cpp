// texkiln bench
#include <fmt/core.h>

#include <algorithm>

#include "cli/console.h"
#include "cli/request_options.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/recipe/source.h"
#include "host/products/report/timings.h"
#include "host/support/system/atomic_file.h"

namespace texkiln::cli {
namespace {

/// Small images show a fast backend's overheads, and large ones would keep a slow one for hours.
int side_for(const Backend::Traits& backend) {
    return backend.is_emulated || backend.name == "reference" ? 128 : backend.is_gpu ? 4096 : 2048;
}

/// With no source: whole materials, the patterns, and the sphere samplers at a million draws.
std::vector<Exhibit> read_cases(const Arguments& arguments) {
    std::vector<std::string> sources = arguments.operands;
    if (sources.empty()) {
        sources = standard_sources();
        std::rotate(sources.begin(), sources.begin() + std::ssize(pattern_names()), sources.end());
    }
    std::vector<Exhibit> cases;
    for (const std::string& source : sources) {
        for (const char* const output : {"--plot", "--report"}) {
            check_not_input(arguments.text(output), source);
        }
        cases.push_back({read_request(arguments, source), source});
    }
    for (const std::string method : {"trig", "marsaglia", "cook"}) {
        if (arguments.operands.empty()) {
            Request request = read_request(arguments, "dots");
            request.assignments = {"method=" + method, "count=1000000", "radius=0.001"};
            request.settings["size"] = "2x1";  // so that drawing and binning are all the work
            cases.push_back({request, "a million dots, " + method});
        }
    }
    return cases;
}

BenchReport measure(const Arguments& arguments, const BenchReport& baseline) {
    const std::vector<std::string> backends = read_backends(arguments, "cuda,cpu,reference");
    const std::optional<int> runs = arguments.has("--runs")
                                        ? std::optional(arguments.integer("--runs", 1, {1, 1000}))
                                        : std::nullopt;
    const std::vector<Exhibit> cases = read_cases(arguments);
    BenchReport report{describe_machine(read_request(arguments, "")), {}};
    ProgressBar bar;
    for (size_t i = 0; i < cases.size(); ++i) {
        const auto sized = [&](const Backend::Traits& backend) {
            Request request = cases[i].request;
            for (const Timing& before : baseline.timings) {
                if (before.source == cases[i].label && before.backend == backend.name &&
                    before.width > 0) {
                    request.settings.try_emplace("size",
                                                 fmt::format("{}x{}", before.width, before.height));
                }
            }
            return with_side(request, side_for(backend), true);
        };
        for (Timing& timing :
             benchmark(cases[i].request, sized, backends, runs, arguments.text("--preset"))) {
            timing.source = cases[i].label;
            report.timings.push_back(std::move(timing));
        }
        bar.show(static_cast<double>(i + 1) / static_cast<double>(cases.size()));
    }
    return report;
}

int run_bench(const Arguments& arguments) {
    if (arguments.has("--json") && arguments.has("--csv")) {
        throw InputError("choose one of --json and --csv");
    }
    check_not_input(arguments.text("--plot"), arguments.text("--baseline"));
    check_not_input(arguments.text("--report"), arguments.text("--baseline"));
    const double threshold = arguments.number("--threshold", 10, {0, 1e6});
    const BenchReport baseline =
        arguments.has("--baseline") ? read_baseline(arguments.text("--baseline")) : BenchReport{};
    const BenchReport report = measure(arguments, baseline);
    const auto format = arguments.has("--json")  ? timings_json
                        : arguments.has("--csv") ? timings_csv
                                                 : timings_text;
    fmt::print("{}", format(report));
    if (arguments.has("--plot")) {
        write_file(arguments.text("--plot"), timings_svg(report));
    }
    if (arguments.has("--report")) {
        write_file(arguments.text("--report"), timings_html(report));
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
    return {
        "bench",
        "Time each source on each backend, after checking that their images agree",
        "SOURCE...",
        "Default: all that is shipped. Without --size, each backend gets a size that suits it",
        0,
        any_number,
        with_request_options(
            {{"--backends", "A,B", "Default cuda,cpu,reference"},
             {"--runs", "N", "Timed runs, after the warm-up. Default 5, or 1 on an emulated GPU"},
             {"--preset", "NAME", "Time the whole bake to an engine's files, in place of one EXR"},
             {"--csv", "", "Print the result as CSV"},
             {"--plot", "FILE.svg", "Draw a chart"},
             {"--report", "FILE.html", "Write one page with all of the results"},
             {"--baseline", "FILE.json",
              "Fail if evaluation is slower than in this earlier --json"},
             {"--threshold", "PERCENT", "How much slower counts as a regression. Default 10"}},
            {"depth", "compression", "mipmap"}),
        {"texkiln bench sprinkles knots --size 2k", "texkiln bench --report my-gpu.html",
         "texkiln bench --backends cpu --json > old.json",
         "texkiln bench --backends cpu --baseline old.json --threshold 20"},
        run_bench};
}

}  // namespace texkiln::cli
