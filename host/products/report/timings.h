// The results of `bench`, as a table, JSON, CSV or a chart, and against a baseline.
#pragma once

#include <filesystem>

#include "host/products/timing/benchmark.h"

namespace texkiln {

struct BenchReport {
    MachineInfo machine;
    std::vector<Timing> timings;
};

std::string timings_text(const BenchReport& report);
std::string timings_json(const BenchReport& report);
std::string timings_csv(const BenchReport& report);
std::string timings_svg(const BenchReport& report);
/// The verdict, the table, the chart and the JSON, in one page.
std::string timings_html(const BenchReport& report);

/// Reads the evaluation times back from `timings_json`.
BenchReport read_baseline(const std::filesystem::path& path);

/// Describes each row whose evaluation is more than `percent` slower than in the baseline. Throws
/// an InputError if the two have no row in common, since that would always pass.
std::vector<std::string> regressions(const BenchReport& report, const BenchReport& baseline,
                                     double percent);

}  // namespace texkiln
