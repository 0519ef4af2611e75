// The results of `bench`, as a table, JSON, CSV or a chart, and against a baseline.
#include "host/products/report/timings.h"

#include <fmt/core.h>

#include "host/products/report/json.h"
#include "host/products/report/markup.h"
#include "host/support/input_file.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

bool is_timed(const Timing& timing) { return timing.status == Timing::Status::timed; }
double texels_per_second(const Timing& timing) { return timing.texels() / timing.evaluate.median; }

std::string machine_text(const MachineInfo& machine) {
    return fmt::format("{}, {}, {} thread{}; {}", machine.cpu, machine.simd, machine.threads,
                       machine.threads == 1 ? "" : "s",
                       machine.gpu.empty() ? "no GPU"
                                           : fmt::format("GPU {}, driver for CUDA {}", machine.gpu,
                                                         machine.driver));
}

Json timing_json(const Timing& timing) {
    const auto figure = [&](double number) { return is_timed(timing) ? Json(number) : Json(); };
    const auto count = [&](double Timing::Counts::*member) {
        return timing.counts ? Json(*timing.counts.*member) : Json();
    };
    const BakeCost cost = timing.cost.value_or(BakeCost());
    const auto spent = [&](double number) { return timing.cost ? Json(number) : Json(); };
    return {{"source", timing.source},
            {"backend", timing.backend},
            {"device", timing.device},
            {"status", timing.status_name()},
            {"reason", timing.reason},
            {"width", timing.width},
            {"height", timing.height},
            {"samples", timing.samples},
            {"evaluate_seconds", figure(timing.evaluate.median)},
            {"evaluate_fastest_seconds", figure(timing.evaluate.fastest)},
            {"evaluate_slowest_seconds", figure(timing.evaluate.slowest)},
            {"texels_per_second", figure(texels_per_second(timing))},
            {"speedup", timing.speedup ? Json(*timing.speedup) : Json()},
            {"transfer_seconds", figure(timing.transfer.median)},
            {"encode_seconds", figure(timing.encode.median)},
            {"total_seconds", figure(timing.total.median)},
            {"cpu_seconds", spent(cost.cpu_seconds)},
            {"host_seconds", spent(cost.host_seconds)},
            {"ceiling", timing.ceiling() ? Json(*timing.ceiling()) : Json()},
            {"bytes_to_host_per_texel",
             spent(static_cast<double>(cost.bytes_to_host) / timing.texels())},
            {"bytes_to_device_per_texel",
             spent(static_cast<double>(cost.bytes_to_device) / timing.texels())},
            {"instructions_per_texel", count(&Timing::Counts::instructions_per_texel)},
            {"global_bytes_per_texel", count(&Timing::Counts::global_bytes_per_texel)},
            {"launches_per_tile", count(&Timing::Counts::launches_per_tile)}};
}

/// Quoted, and kept from being taken for a formula by a spreadsheet.
std::string csv_cell(const Json& value) {
    if (!value.is_string()) {
        return value.is_null() ? "" : value.dump();
    }
    std::string text = printable(value.get<std::string>());
    if (text.find_first_of("=+-@\t") == 0) {
        text.insert(0, "'");
    }
    return text.find_first_of(",\"\n") == std::string::npos
               ? text
               : '"' + replace_all(text, "\"", "\"\"") + '"';
}

std::string svg_bar(const Timing& timing, int y, double decades) {
    constexpr double left = 230;
    constexpr double room = 440;
    const double length =
        is_timed(timing)
            ? std::max(room * std::log10(texels_per_second(timing) / 1e4) / decades, 1.0)
            : 0;
    const char* const color = timing.backend == "cuda"  ? "#3a9d23"
                              : timing.backend == "cpu" ? "#2569c7"
                                                        : "#999";
    std::string label = is_timed(timing)
                            ? fmt::format("{:.1f} M/s", texels_per_second(timing) / 1e6)
                            : timing.status_name();
    label += timing.speedup && timing.backend != "reference"
                 ? fmt::format(" ({:.1f}x)", *timing.speedup)
                 : "";
    return fmt::format(
        "<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{}, {}</text>"
        "<rect x=\"{}\" y=\"{}\" width=\"{:.1f}\" height=\"14\" fill=\"{}\"/>"
        "<text x=\"{:.1f}\" y=\"{}\">{}</text>\n",
        left - 8, y + 12, escape_markup(timing.source), escape_markup(timing.backend), left, y,
        length, color, left + length + 6, y + 12, label);
}

}  // namespace

std::string timings_text(const BenchReport& report) {
    std::vector<std::vector<std::string>> rows{{"source", "backend", "size", "evaluate", "spread",
                                                "ns/texel", "Mtexel/s", "speed-up", "transfer",
                                                "encode", "whole bake", "GPU ceiling"}};
    const auto duration = [](const Spread& spread) {
        return fmt::format("{:.2f} ms", spread.median * 1e3);
    };
    for (const Timing& t : report.timings) {
        if (!is_timed(t)) {
            const std::string what =
                t.counts
                    ? fmt::format(
                          "{:.0f} instructions and {:.1f} global bytes for each texel, {:g} "
                          "launch{} for each tile",
                          t.counts->instructions_per_texel, t.counts->global_bytes_per_texel,
                          t.counts->launches_per_tile, t.counts->launches_per_tile == 1 ? "" : "es")
                    : t.reason;
            rows.push_back({t.source, t.backend, fmt::format("{}: {}", t.status_name(), what)});
            continue;
        }
        rows.push_back(
            {t.source, t.backend, fmt::format("{}x{}", t.width, t.height), duration(t.evaluate),
             fmt::format("{:.0f}%",
                         100 * (t.evaluate.slowest - t.evaluate.fastest) / t.evaluate.median),
             fmt::format("{:.2f}", 1e9 / texels_per_second(t)),
             fmt::format("{:.1f}", texels_per_second(t) / 1e6),
             t.speedup ? fmt::format("{:.1f}x", *t.speedup) : "-",
             t.backend == "cuda" ? duration(t.transfer) : "-", duration(t.encode),
             duration(t.total), t.ceiling() ? fmt::format("{:.1f}x", *t.ceiling()) : "-"});
    }
    return machine_text(report.machine) + "\n" + text_table(rows, "");
}

std::string timings_json(const BenchReport& report) {
    const MachineInfo& machine = report.machine;
    const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
    Json results = Json::array();
    for (const Timing& timing : report.timings) {
        results.push_back(timing_json(timing));
    }
    return json_text({{"machine",
                       {{"cpu", machine.cpu},
                        {"simd", machine.simd},
                        {"threads", machine.threads},
                        {"gpu", or_null(machine.gpu)},
                        {"driver", or_null(machine.driver)},
                        {"texkiln", version()}}},
                      {"results", results}});
}

std::string timings_csv(const BenchReport& report) {
    std::string csv;
    for (const Timing& timing : report.timings) {
        const Json row = timing_json(timing);
        std::vector<std::string> names;
        std::vector<std::string> cells;
        for (const auto& item : row.items()) {
            names.push_back(item.key());
            cells.push_back(csv_cell(item.value()));
        }
        csv += (csv.empty() ? join(names, ",") + "\n" : "") + join(cells, ",") + "\n";
    }
    return csv;
}

std::string timings_svg(const BenchReport& report) {
    double decades = 1;
    for (const Timing& timing : report.timings) {
        decades = is_timed(timing) ? std::max(decades, std::log10(texels_per_second(timing) / 1e4))
                                   : decades;
    }
    std::string bars;
    int y = 56;
    for (const Timing& timing : report.timings) {
        y += &timing != report.timings.data() && timing.source != (&timing - 1)->source ? 10 : 0;
        bars += svg_bar(timing, y, decades);
        y += 18;
    }
    return fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"820\" height=\"{}\" "
        "font-family=\"sans-serif\" "
        "font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
        "<text x=\"12\" y=\"22\" font-size=\"15\">Texels evaluated in a second (logarithmic, from "
        "10,000)</text>\n"
        "<text x=\"12\" y=\"40\" fill=\"#555\">{}</text>\n{}</svg>\n",
        y + 10, escape_markup(machine_text(report.machine)), bars);
}

std::string timings_html(const BenchReport& report) {
    std::string verdict;
    for (const Timing& timing : report.timings) {
        if (timing.status == Timing::Status::disagrees) {
            verdict = fmt::format("On {}, {}", timing.source, timing.reason);
        } else if (verdict.empty() && timing.backend == "cuda" && !is_timed(timing)) {
            verdict = "No GPU was timed: " + timing.reason;
        }
    }
    return fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>texkiln "
        "bench</title>\n"
        "<body style=\"font:15px sans-serif;margin:2em\">\n<h1>texkiln {}</h1>\n<p>{}</p>\n"
        "<pre>{}</pre>\n{}<details><summary>JSON</summary><pre>{}</pre></details>\n</body>\n</"
        "html>\n",
        version(),
        escape_markup(verdict.empty() ? "No two backends differed in any bit." : verdict),
        escape_markup(timings_text(report)), timings_svg(report),
        escape_markup(timings_json(report)));
}

BenchReport read_baseline(const std::filesystem::path& path) {
    BenchReport baseline{};
    try {
        const Json json = Json::parse(read_text_file(path, "baseline", 1 << 24));
        for (const Json& row : json.at("results")) {
            if (row.contains("evaluate_seconds") && !row.at("evaluate_seconds").is_null()) {
                Timing timing{row.at("source"), row.at("backend"), ""};
                timing.width = row.value("width", 0);
                timing.height = row.value("height", 0);
                timing.samples = row.value("samples", 0);
                timing.evaluate.median = row.at("evaluate_seconds");
                baseline.timings.push_back(timing);
            }
        }
    } catch (const Json::exception& error) {
        throw InputError(fmt::format("{} is not the output of bench --json: {}",
                                     quote(path.string()), printable(error.what())));
    }
    return baseline;
}

std::vector<std::string> regressions(const BenchReport& report, const BenchReport& baseline,
                                     double percent) {
    const auto key = [](const Timing& t) {
        return std::tie(t.source, t.backend, t.width, t.height, t.samples);
    };
    std::vector<std::string> found;
    bool matched = false;
    for (const Timing& now : report.timings) {
        for (const Timing& before : baseline.timings) {
            if (key(now) != key(before)) {
                continue;
            }
            matched = true;
            if (!is_timed(now)) {
                found.push_back(fmt::format("{} on {} is in the baseline, but was not timed: {}",
                                            now.source, now.backend, now.reason));
            } else if (now.evaluate.median > before.evaluate.median * (1 + percent / 100)) {
                found.push_back(fmt::format(
                    "{} on {} took {:.3g} s, against {:.3g} s in the baseline: over {}% slower",
                    now.source, now.backend, now.evaluate.median, before.evaluate.median, percent));
            }
        }
    }
    if (!matched) {
        throw InputError(
            "the baseline has no row with this run's source, backend, size and samples");
    }
    return found;
}

}  // namespace texkiln
