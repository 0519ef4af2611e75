// The verdicts of `compare` and `verify`, for people and for CI systems.
#include "host/products/report/verdicts.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/products/report/json.h"
#include "host/products/report/markup.h"

namespace texkiln {
namespace {

using Outcome = Verdict::Outcome;

/// A heading, and a row for each channel with an error. Empty if none has one.
std::vector<std::vector<std::string>> channel_table(const Verdict& verdict) {
    std::vector<std::vector<std::string>> rows;
    for (const ImageDifference& image : verdict.images) {
        const bool has_errors = std::any_of(
            image.channels.begin(), image.channels.end(),
            [](const auto& channel) { return channel.largest > 0 || channel.differing > 0; });
        for (size_t i = 0; has_errors && i < image.channels.size(); ++i) {
            const ChannelDifference& channel = image.channels[i];
            const bool erred = channel.largest > 0 || channel.differing > 0;
            rows.push_back(
                {image.label.empty() ? channel.name
                                     : fmt::format("{} ({})", channel.name, image.label),
                 std::to_string(channel.differing), fmt::format("{:.6g}", channel.largest),
                 erred ? fmt::format("{},{}", channel.x, channel.y) : "-",
                 erred ? fmt::format("{:.9g} vs {:.9g}", channel.first_value, channel.second_value)
                       : "-",
                 fmt::format("{:.6g}", image.rmse(channel)),
                 fmt::format("{:.2f} dB", image.psnr(channel))});
        }
    }
    if (!rows.empty()) {
        rows.insert(rows.begin(),
                    {"channel", "differing", "largest error", "at", "values", "RMSE", "PSNR"});
    }
    return rows;
}

Json image_json(const ImageDifference& image) {
    Json channels = Json::array();
    for (const ChannelDifference& channel : image.channels) {
        channels.push_back(
            {{"name", channel.name},
             {"differing", channel.differing},
             {"largest_error", json_number(channel.largest)},
             {"at",
              channel.largest > 0 || channel.differing > 0 ? Json{channel.x, channel.y} : Json()},
             {"rmse", json_number(image.rmse(channel))},
             {"psnr", json_number(image.psnr(channel))}});
    }
    return {{"label", image.label},
            {"width", image.width},
            {"height", image.height},
            {"differing_texels", image.differing_texels},
            {"channels", channels}};
}

std::string base64(const std::vector<uint8_t>& bytes) {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (size_t i = 0; i < bytes.size(); i += 3) {
        const size_t count = std::min<size_t>(3, bytes.size() - i);
        uint32_t group = 0;
        for (size_t j = 0; j < 3; ++j) {
            group = group << 8 | (j < count ? bytes[i + j] : 0);
        }
        for (size_t j = 0; j < 4; ++j) {
            text += j <= count ? digits[group >> (18 - 6 * j) & 63] : '=';
        }
    }
    return text;
}

std::string html_section(const Verdict& verdict) {
    std::string html = fmt::format(
        "<section>\n<h2><span class=\"{0}\">{0}</span> {1}</h2>\n<p>{2}</p>\n",
        verdict.outcome_name(), escape_markup(verdict.name), escape_markup(verdict.summary()));
    const std::array<std::string, 3> captions{
        verdict.first, verdict.second,
        "difference: blue is 1e-6, red 1e-4, yellow 0.01 and white 1"};
    for (size_t i = 0; i < verdict.previews.size(); ++i) {
        html += fmt::format(
            "<figure><img alt=\"\" "
            "src=\"data:image/png;base64,{}\"><figcaption>{}</figcaption></figure>\n",
            base64(verdict.previews[i]), escape_markup(captions.at(i)));
    }
    html += "<table>\n";
    for (const std::vector<std::string>& row : channel_table(verdict)) {
        html += "<tr>";
        for (const std::string& cell : row) {
            html += "<td>" + escape_markup(cell) + "</td>";
        }
        html += "</tr>\n";
    }
    return html + "</table>\n</section>\n";
}

ptrdiff_t count_outcome(const std::vector<Verdict>& verdicts, Outcome outcome) {
    return std::count_if(verdicts.begin(), verdicts.end(),
                         [&](const Verdict& verdict) { return verdict.outcome == outcome; });
}

}  // namespace

std::string verdict_text(const Verdict& verdict) {
    const bool names_itself = verdict.second.ends_with(verdict.name);
    return printable(fmt::format("{}: {}{} vs {}: {}\n", verdict.outcome_name(),
                                 names_itself ? "" : verdict.name + ", ", verdict.first,
                                 verdict.second, verdict.summary())) +
           text_table(channel_table(verdict), "  ");
}

std::string verdicts_json(const std::vector<Verdict>& verdicts) {
    Json results = Json::array();
    for (const Verdict& verdict : verdicts) {
        Json images = Json::array();
        for (const ImageDifference& image : verdict.images) {
            images.push_back(image_json(image));
        }
        results.push_back({{"name", verdict.name},
                           {"first", verdict.first},
                           {"second", verdict.second},
                           {"outcome", verdict.outcome_name()},
                           {"problems", verdict.problems},
                           {"images", images}});
    }
    return json_text({{"passed", exit_status(verdicts) == 0}, {"results", results}});
}

std::string verdicts_junit(const std::vector<Verdict>& verdicts, std::string_view suite) {
    const ptrdiff_t failures = count_outcome(verdicts, Outcome::different);
    const ptrdiff_t errors =
        std::ssize(verdicts) - failures - count_outcome(verdicts, Outcome::same);
    std::string xml = fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
        "<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n",
        escape_markup(suite), verdicts.size(), failures, errors);
    for (const Verdict& verdict : verdicts) {
        xml +=
            fmt::format(R"(<testcase name="{}" classname="{} vs {}">)", escape_markup(verdict.name),
                        escape_markup(verdict.first), escape_markup(verdict.second));
        if (verdict.outcome != Outcome::same) {
            xml +=
                fmt::format("<{0} message=\"{1}\">{2}</{0}>",
                            verdict.outcome == Outcome::different ? "failure" : "error",
                            escape_markup(verdict.summary()), escape_markup(verdict_text(verdict)));
        }
        xml += "</testcase>\n";
    }
    return xml + "</testsuite>\n</testsuites>\n";
}

std::string verdicts_html(const std::vector<Verdict>& verdicts, std::string_view title) {
    constexpr std::string_view style =
        "body{font:15px sans-serif;margin:2em auto;max-width:75em;padding:0 1em;color:#222}"
        "section{border-top:1px solid #ccc;margin-top:1.5em}"
        "h2 span{color:#fff;background:#c62828;border-radius:4px;padding:2px 8px;font-size:70%}"
        "h2 span.same{background:#2e7d32}"
        "figure{display:inline-block;vertical-align:top;width:32%;margin:0 .5% 1em "
        "0;overflow-wrap:anywhere}"
        "img{width:100%;image-rendering:pixelated}td{padding:2px 1.5em 2px "
        "0}tr:first-child{font-weight:bold}";
    std::string html = fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta "
        "charset=\"utf-8\">\n<title>{0}</title>\n"
        "<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n<p>{2} of {3} are the same.</p>\n",
        escape_markup(title), style, count_outcome(verdicts, Outcome::same), verdicts.size());
    for (const Verdict& verdict : verdicts) {
        html += html_section(verdict);
    }
    return html + "</body>\n</html>\n";
}

}  // namespace texkiln
